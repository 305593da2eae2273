package sem_test

import (
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

const related = "the rows are related"

// numbered returns rows that start with their number, followed by so many words.
func numbered(from, to, words int) sem.Table {
	texts := make([]string, 0, to-from)
	for i := from; i < to; i++ {
		texts = append(texts, strconv.Itoa(i)+strings.Repeat(" word", words))
	}
	return sem.Texts("text", texts...)
}

func id(row string) int {
	number, _, _ := strings.Cut(row, " ")
	n, err := strconv.Atoi(number)
	if err != nil {
		panic("a row without its number: " + row)
	}
	return n
}

// relation is the truth about numbered rows.
type relation func(left, right int) bool

// chance is a fixed relation that holds for about that share of all pairs.
func chance(share float64) relation {
	return func(left, right int) bool {
		x := uint64(left)<<32 + uint64(right) + 0x9e3779b97f4a7c15
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		return float64((x^x>>31)>>11)/(1<<53) < share
	}
}

func identity(left, right int) bool { return left == right }

func (r relation) pairs(left, right []string) (pairs [][2]int) {
	rights := make([]int, len(right))
	for y, row := range right {
		rights[y] = id(row)
	}
	for x, row := range left {
		l := id(row)
		for y, number := range rights {
			if r(l, number) {
				pairs = append(pairs, [2]int{x, y})
			}
		}
	}
	return pairs
}

func column(t sem.Table) []string {
	texts := make([]string, len(t.Rows))
	for i, row := range t.Rows {
		texts[i] = row[0]
	}
	return texts
}

func (r relation) over(left, right sem.Table) [][2]int { return r.pairs(column(left), column(right)) }

// model returns a simulated model that knows r, and keeps the rows with even numbers.
func (r relation) model(c semtest.Config) *semtest.Model {
	c.Pairs, c.Keep = r.pairs, func(row string) bool { return id(row)%2 == 0 }
	return semtest.New(c)
}

func zip(p sem.Pairs) (pairs [][2]int) {
	for i, left := range p.Left {
		pairs = append(pairs, [2]int{left, p.Right[i]})
	}
	return pairs
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// on puts a model and no cache before other options.
func on(model llm.Model, opts ...sem.Option) []sem.Option {
	return append([]sem.Option{sem.Model(model), sem.NoCache()}, opts...)
}

// exactJoin fails unless the join is complete and returns exactly the true pairs.
func exactJoin(t testing.TB, truth relation, left, right sem.Table, opts []sem.Option) sem.Step {
	t.Helper()
	got, err := sem.Join(left, right, related, opts...)
	must(t, err)
	if want := truth.over(left, right); !slices.Equal(zip(got), want) {
		t.Fatalf("got %d pairs, want %d\n%v", len(got.Left), len(want), got.Step)
	}
	return got.Step
}

// exactFilter does the same for the filter that keeps even numbers.
func exactFilter(t testing.TB, table sem.Table, opts []sem.Option) sem.Step {
	t.Helper()
	got, err := sem.Filter(table, "the number is even", opts...)
	must(t, err)
	var want []int
	for i, row := range column(table) {
		if id(row)%2 == 0 {
			want = append(want, i)
		}
	}
	if !slices.Equal(got.Index, want) {
		t.Fatalf("kept %v, want %v", got.Index, want)
	}
	return got.Step
}

const testKey = "sk-test-0123456789abcdef"

// served returns a client that reaches the model over HTTP.
func served(t testing.TB, m *semtest.Model) *openai.Client {
	server := httptest.NewServer(m)
	t.Cleanup(server.Close)
	return openai.New(openai.Config{BaseURL: server.URL + "/v1", APIKey: testKey, Model: "simulated", Identity: "test"})
}

// cost is the tokens read and twice the tokens written.
func cost(u llm.Usage) float64 { return float64(u.Input + 2*u.Output) }

func shuffled(t sem.Table, seed uint64) sem.Table {
	t.Rows = slices.Clone(t.Rows)
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(t.Rows), func(i, j int) { t.Rows[i], t.Rows[j] = t.Rows[j], t.Rows[i] })
	return t
}

func expect[T any](t testing.TB, what string, got T, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("%s = %s, want %s", what, text, want)
	}
}
