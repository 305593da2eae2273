package frame_test

import (
	"errors"
	"fmt"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// simulated stands in for a real model in these examples. Without it, the model comes
// from OPENAI_API_KEY, OPENAI_BASE_URL and SEM_MODEL.
func simulated() sem.Option {
	return sem.Shared(sem.NoCache(), sem.Model(semtest.New(semtest.Config{
		Keep:  func(ad string) bool { return !strings.Contains(ad, "bike") },
		Match: func(ad, search string) bool { return strings.Contains(ad, search) },
	})))
}

const adsCSV = "id,text,price\n1,oak table,19.90\n2,red bike,80\n3,green sofa,120\n"

func ExampleFrame_SemJoin() {
	ads := frame.ParseCSV(strings.NewReader(adsCSV)).With(simulated())
	searches := frame.ParseCSV(strings.NewReader("id,text\n7,sofa\n8,table\n"))

	out := ads.
		SemFilter("{text} offers furniture").
		SemJoin(searches, "{text:left} satisfies {text:right}").
		Select([]string{"id_left", "price", "text_right"})
	fmt.Print(out)
	fmt.Println(out.Report().Paid().Calls, "calls")
	// Output:
	// id_left  price  text_right
	// 1        19.90  table
	// 3        120    sofa
	// [2 rows × 3 columns]
	// 2 calls
}

func ExampleFrame_Explain() {
	ads := frame.ParseCSV(strings.NewReader(adsCSV)).With(simulated())
	plan := ads.Explain().SemJoin(ads, "the ads compete")
	for _, e := range plan.Estimates {
		fmt.Println(e.Strategy, e.High.Calls)
	}
	fmt.Println("chosen:", plan.Strategy)
	// Output:
	// tuple 9
	// block 1
	// adaptive 1
	// chosen: block
}

func ExampleFrame_Partial() {
	ads := frame.ParseCSV(strings.NewReader(adsCSV)).With(simulated())
	out := ads.SemFilter("{text} offers furniture", sem.BlockRows(2), sem.MaxCalls(1))

	var undecided *sem.UndecidedError
	if errors.As(out.Err, &undecided) {
		fmt.Println("undecided rows:", undecided.Parts[0].Left, "budget:", errors.Is(out.Err, sem.ErrBudget))
		fmt.Println("kept so far:", out.Partial().Col("text").Records())
	}
	// Output:
	// undecided rows: [2] budget: true
	// kept so far: [oak table]
}
