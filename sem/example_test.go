package sem_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func ExampleJoin() {
	model := semtest.New(semtest.Config{Match: strings.Contains})
	ads, searches := sem.Texts("ad", "oak table", "red bike"), sem.Texts("search", "sofa", "table")

	pairs, err := sem.Join(ads, searches, "{ad} satisfies {search}", sem.Model(model), sem.NoCache(), sem.How("left"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs.Left, pairs.Right)
	// Output: [0 1] [1 -1]
}
