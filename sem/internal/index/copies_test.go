package index

import (
	"fmt"
	"testing"
)

func TestNearCopiesAreToldFromNeighboursAndTemplates(t *testing.T) {
	rows := [][]string{
		{"Quill paper shredder PS-14"}, {"QUILL PS14 paper shredder"}, {"Quill paper shreder PS-14"}, {"shredder, paper, Quill PS-14 (new)"},
		{"Communist Party of India"}, {"Communist Party of China"},
		{"17 Margarethe Oyelaran-Whitcombe, Hawthorn Crescent, Aberystwyth"}, {"52 Margarethe Oyelaran-Whitcombe, Hawthorn Crescent, Aberystwyth"},
	}
	for i := range 40 {
		rows = append(rows, []string{fmt.Sprint("Payment received with thanks from the customer's current account for invoice ", 1000+i)})
	}
	c, err := Loose.NewCorpusWithin(t.Context(), [2][][]string{rows}, Background{CopiesOnce: true})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(c.Originals[0][:8], c.Originals[0].Copies()), "[0 0 0 0 4 5 6 6] 4"; got != want {
		t.Errorf("the originals and the count of copies are %s, want %s", got, want)
	}
}
