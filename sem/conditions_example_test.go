package sem_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func ExampleWithinDays() {
	model := semtest.New(semtest.Config{Match: func(payee, supplier string) bool { return strings.EqualFold(payee[:4], supplier[:4]) }})
	payments := sem.Table{Columns: []string{"payee", "paid", "amount", "reference"}, Rows: [][]string{
		{"ACME LTD 0042", "04/03/2024", "$1,299.00", ""},
		{"ACME LTD 0042", "25/03/2024", "$1,299.00", ""},
		{"CARD 7781", "26/03/2024", "$19.90", "B-17"},
	}}
	invoices := sem.Table{Columns: []string{"supplier", "due", "total", "number"}, Rows: [][]string{
		{"Acme Limited", "Mar 27, 2024", "1299", "A-2"},
		{"Acme Limited", "Mar 1, 2024", "1299", "A-1"},
		{"Bolt & Co", "Mar 26, 2024", "20", "B-17"},
	}}

	pairs, err := sem.Join(payments, invoices, "{payee} is {supplier}", sem.Model(model), sem.NoCache(),
		sem.WithinDays("paid", "due", 3), sem.Within("amount", "total", 0.1), sem.MatchIfEqual("reference", "number"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs.Left, pairs.Right)
	fmt.Println(strings.Join(pairs.Step.Plan.Notes, "\n"))
	// Output:
	// [0 1 2] [1 0 2]
	// WithinDays("paid", "due", 3) prunes 4 of 9 pairs, and leaves 5
	// Within("amount", "total", 0.1) prunes 2 of 5 pairs, and leaves 3
	// MatchIfEqual("reference", "number") settles 1 pair with no model
}

func ExampleWhere() {
	model := semtest.New(semtest.Config{Match: strings.EqualFold})
	offers := sem.Table{Columns: []string{"item", "shop"}, Rows: [][]string{{"Kettle", "north"}, {"kettle", "north"}, {"KETTLE", "south"}}}

	pairs, err := sem.Join(offers, offers, "{item:left} is {item:right}", sem.Model(model), sem.NoCache(),
		sem.EachPairOnce(), sem.Where(func(a, b sem.Row) bool { return a.Text("shop") != b.Text("shop") }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs.Left, pairs.Right)
	// Output: [0 1] [2 2]
}
