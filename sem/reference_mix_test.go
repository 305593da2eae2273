package sem_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// textsFit shows the model the texts and not the keys.
const textsFit = "{text:left} fits {text:right}"

// seeded makes rapid try the same cases each time. Its flags, such as -rapid.seed and
// -rapid.checks, still win on the command line.
func seeded(t *testing.T, checks int) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			must(t, f.Value.Set(value))
			t.Cleanup(func() { must(t, f.Value.Set(f.DefValue)) })
		}
	}
}

// drawTable returns numbered texts and keys, with repeats, blanks and stray spaces.
func drawTable(t *rapid.T, name string) sem.Table {
	row := rapid.Custom(func(t *rapid.T) []string {
		number := rapid.IntRange(0, 40).Draw(t, "number")
		text := strconv.Itoa(number) + strings.Repeat(" word", number%5*3)
		return []string{
			rapid.SampledFrom([]string{text, text, text, text, text, text, text + " ", "", " "}).Draw(t, "text"),
			rapid.SampledFrom([]string{"a", "b", " a", "b", "c", "", " "}).Draw(t, "key"),
		}
	})
	size := rapid.SampledFrom([]int{8, 16, 3, 0}).Draw(t, name+" size")
	return sem.Table{Columns: []string{"text", "key"}, Rows: rapid.SliceOfN(row, size, size+3).Draw(t, name)}
}

func withKeys(t sem.Table) sem.Table {
	t.Columns = []string{"text", "key"}
	for i := range t.Rows {
		t.Rows[i] = append(t.Rows[i], "a")
	}
	return t
}

// mix is a choice of options, and the truth that the simulated models answer by.
type mix struct {
	strategy, how, verify, labelBy string
	limit, blockRows, concurrency  int
	best, equal, grouped           bool
	recall                         float64

	context int
	// share of all pairs match by chance, and equal numbers too if sameNumbers is set.
	share                  float64
	sameNumbers, symmetric bool
}

// drawMix draws what applies to a dedup as well as to a join.
func drawMix(t *rapid.T) mix {
	return mix{
		how:         "inner",
		share:       rapid.SampledFrom([]float64{0.15, 0.03, 0.6, 1, 0}).Draw(t, "share"),
		context:     rapid.SampledFrom([]int{400, 8192}).Draw(t, "context"),
		strategy:    rapid.SampledFrom([]string{"auto", "adaptive", "block", "tuple"}).Draw(t, "Strategy"),
		verify:      rapid.SampledFrom([]string{"", "", "Verify", "VerifyWith", "Reasons"}).Draw(t, "verify"),
		blockRows:   rapid.SampledFrom([]int{0, 0, 3, 7, 1}).Draw(t, "BlockRows"),
		concurrency: rapid.SampledFrom([]int{1, 3, 16}).Draw(t, "Concurrency"),
		equal:       rapid.SampledFrom([]bool{false, false, true}).Draw(t, "Equal"),
		grouped:     rapid.Bool().Draw(t, "GroupedAnswers"),
	}
}

func drawJoinMix(t *rapid.T) mix {
	m := drawMix(t)
	m.how = rapid.SampledFrom([]string{"inner", "left", "right", "outer", "semi", "anti"}).Draw(t, "How")
	m.limit = rapid.SampledFrom([]int{0, 0, 0, 1, 4, 11, 40}).Draw(t, "Limit")
	m.best = rapid.SampledFrom([]bool{false, false, true}).Draw(t, "Best")
	m.recall = rapid.SampledFrom([]float64{0, 0, 0, 0.5, 1}).Draw(t, "Recall")
	m.labelBy = rapid.SampledFrom([]string{"", "", "", "free", "given"}).Draw(t, "LabelBy")
	return m
}

const labelCount = 6

// truth returns the relation with that share of chance matches. A larger share takes
// in a smaller one. Under LabelBy a row's label decides it, and is a number too.
func (m mix) truth(share float64) relation {
	return func(l, r int) bool {
		if m.labelBy != "" {
			l, r = l%labelCount, r%labelCount
		}
		if m.symmetric {
			l, r = min(l, r), max(l, r)
		}
		return m.sameNumbers && l == r || chance(share)(l, r)
	}
}

// between returns the truth by row position.
func (m mix) between(left, right sem.Table) relation {
	return func(l, r int) bool {
		text, key := strings.TrimSpace(left.Rows[l][0]), strings.TrimSpace(left.Rows[l][1])
		otherText, otherKey := strings.TrimSpace(right.Rows[r][0]), strings.TrimSpace(right.Rows[r][1])
		if text == "" || otherText == "" || m.equal && (key == "" || key != otherKey) {
			return false
		}
		return m.truth(m.share)(id(text), id(otherText))
	}
}

// preference is a fixed score that follows neither table's order.
func preference(left, right string) float64 {
	return rand.New(rand.NewPCG(uint64(id(left)), uint64(id(right)))).Float64()
}

// options also returns a count of the requests to its models. Where matches are
// verified, the first answers hold false ones, so that skipping the check shows.
func (m mix) options(dir string) (opts []sem.Option, requests func() int) {
	exact, loose := m.truth(m.share), m.truth(m.share*2)
	first := semtest.New(semtest.Config{
		Context: m.context, Score: preference,
		Answer: func(_, row string) string { return fmt.Sprint(id(row) % labelCount) },
		Pairs: func(left, right []string) [][2]int {
			if m.verify == "VerifyWith" || m.verify != "" && len(left)*len(right) > 1 {
				return loose.pairs(left, right)
			}
			return exact.pairs(left, right)
		},
	})
	second := exact.model(semtest.Config{Name: "strict", Score: preference})
	opts = []sem.Option{sem.Model(first), sem.CacheDir(dir), sem.Strategy(m.strategy), sem.How(m.how), sem.Concurrency(m.concurrency)}
	add := func(wanted bool, option sem.Option) {
		if wanted {
			opts = append(opts, option)
		}
	}
	add(m.verify == "Verify", sem.Verify())
	add(m.verify == "VerifyWith", sem.VerifyWith(second))
	add(m.verify == "Reasons", sem.Reasons())
	add(m.labelBy == "free", sem.LabelBy("the remainder"))
	add(m.labelBy == "given", sem.LabelBy("the remainder", "0", "1", "2", "3", "4", "5"))
	add(m.limit > 0, sem.Limit(m.limit))
	add(m.blockRows > 0, sem.BlockRows(m.blockRows))
	add(m.best, sem.Best())
	add(m.equal, sem.Equal("key", "key"))
	add(m.grouped, sem.GroupedAnswers())
	add(m.recall > 0, sem.Recall(m.recall))
	return opts, func() int { return first.Meter().Requests + second.Meter().Requests }
}
