package frame_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const supportCSV = `product,text
kettle,my parcel is late
kettle,the parcel is lost
lamp,I want a refund
lamp,no refund yet
lamp,the parcel was wet
fan,good day
`

// supportTickets has a simulated model that counts rows, and takes frequent words for themes.
func supportTickets() frame.Frame {
	return frame.ParseCSV(strings.NewReader(supportCSV)).With(sem.NoCache(), sem.Model(semtest.New(semtest.Config{
		Summary: func(_ string, texts []string) string { return fmt.Sprintf("%d, such as %q", len(texts), texts[0]) },
	})))
}

func ExampleFrame_SemAgg() {
	fmt.Print(supportTickets().SemAgg("complaints", "sum up the complaints in {text}"))
	// Output:
	// complaints
	// 6, such as "my parcel is late"
	// [1 row × 1 column]
}

func ExampleGroups_SemAgg() {
	fmt.Print(supportTickets().GroupBy("product").SemAgg("complaints", "sum up the complaints in {text}"))
	// Output:
	// product  complaints
	// kettle   2, such as "my parcel is late"
	// lamp     3, such as "I want a refund"
	// fan      1, such as "good day"
	// [3 rows × 2 columns]
}

func ExampleFrame_SemCluster() {
	themed := supportTickets().SemCluster("theme", "what {text} is about", 2)
	fmt.Println(themed.Themes())
	fmt.Print(themed.Select([]string{"text", "theme"}))
	// Output:
	// [parcel refund other]
	// text                theme
	// my parcel is late   parcel
	// the parcel is lost  parcel
	// I want a refund     refund
	// no refund yet       refund
	// the parcel was wet  parcel
	// good day            other
	// [6 rows × 2 columns]
}

func TestSemAggIsOneStepThatKeepsFinishedGroups(t *testing.T) {
	groups := supportTickets().GroupBy("product")
	if plan := groups.Explain().SemAgg("gist", "sum up {text}"); plan.Err != nil || plan.Estimates[0].High.Calls != 3 {
		t.Errorf("planned %v", plan)
	}
	out := groups.SemAgg("gist", "sum up {text}", sem.MaxCalls(1))
	if steps := out.Report().Steps; !errors.Is(out.Err, sem.ErrBudget) || len(steps) != 1 || steps[0].Undecided != 3 {
		t.Errorf("%v\n%v", out.Err, out.Report())
	}
	wantDocumentRows(t, out.Partial(), []string{"product", "gist"}, []string{"lamp", `3, such as "I want a refund"`})

	none := supportTickets().Subset([]int{})
	wantDocumentRows(t, none.SemAgg("text", "sum up {text}"), []string{"text"}, []string{""})
	wantDocumentRows(t, none.GroupBy("product").SemAgg("gist", "sum up {text}"), []string{"product", "gist"})
	for want, err := range map[string]error{
		"not taken": groups.SemAgg("product", "sum up").Err, `no column "maker"`: supportTickets().GroupBy("maker").Explain().SemAgg("gist", "sum up").Err,
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if themes := supportTickets().Themes(); themes != nil {
		t.Errorf("a chain without SemCluster has the themes %q", themes)
	}
}
