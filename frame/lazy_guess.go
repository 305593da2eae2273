package frame

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/series"
)

// The two ends of a range.
const (
	least = iota
	most
)

// world is one end of what may reach a step.
type world struct {
	// rows stand for count rows, which may be more.
	rows  Frame
	count float64
	// whole numbers the columns. Those with one number, unless it is 0, have all their
	// combinations of cells among the rows, however many those stand for.
	whole []int
}

// guess is what is known of the rows that reach a step.
type guess struct {
	worlds [2]world
	// exact says that both worlds are the very rows.
	exact bool
	// guessed says which columns hold stand-ins for cells that a model has yet to write.
	guessed []bool
}

func worldOf(f Frame) world { return world{rows: f, count: float64(f.Nrow())} }

func exactly(f Frame) guess {
	return guess{worlds: [2]world{worldOf(f), worldOf(f)}, exact: true, guessed: make([]bool, f.Ncol())}
}

func (g guess) guesses(name string) bool {
	column := (&stage{shape: g.worlds[most].rows}).place(name)
	return column >= 0 && g.guessed[column]
}

// scale is how many rows each row stands for.
func (w world) scale() float64 { return max(1, w.count/float64(max(1, w.rows.Nrow()))) }

func (w world) wholeOf(column int) int {
	switch {
	case w.scale() == 1:
		return 1
	case w.whole == nil:
		return 0
	}
	return w.whole[column]
}

// scaleFor is scale for a step that reads some columns, and pays for equal rows once.
func (w world) scaleFor(names []string) float64 {
	places, groups := placesOf(w.rows.Names()), map[int]bool{}
	for _, name := range names {
		groups[w.wholeOf(max(0, places[name]-1))] = true
	}
	if len(groups) == 1 && !groups[0] {
		return 1
	}
	return w.scale()
}

// only returns the world of some of the rows.
func (w world) only(rows []int) world {
	if len(rows) == w.rows.Nrow() {
		return w
	}
	return world{rows: w.rows.Subset(append([]int{}, rows...)), count: math.Ceil(float64(len(rows)) * w.scale())}
}

func (w world) first(n float64) world {
	if n = math.Ceil(n); n < float64(w.rows.Nrow()) {
		return worldOf(w.rows.Head(int(n)))
	}
	w.count = min(w.count, n)
	return w
}

// shownTo returns the columns that a filter reads, under the names that it knows them by.
func (g guess) shownTo(st *stage, reads []int) guess {
	g.guessed = make([]bool, len(reads))
	for end, w := range g.worlds {
		shown := world{rows: w.rows.Select(reads), count: w.count}
		for _, column := range reads {
			shown.whole = append(shown.whole, w.wholeOf(column))
		}
		if err := shown.rows.SetNames(st.plan.Sent[0]...); err != nil {
			shown.rows = shown.rows.fail(err)
		}
		g.worlds[end] = shown
	}
	return g
}

// mostStandIns limits the rows that are made up for an estimate.
const mostStandIns = 5000

// madeUp returns a world of count rows that a step might make of others. seen is what it
// made of a sample, if there was one.
func (st *stage) madeUp(in [2]world, count float64, end int, seen Frame) world {
	sizes := [2]int{in[0].rows.Nrow(), in[1].rows.Nrow()}
	n := int(min(count, float64(max(sizes[0], sizes[1], mostStandIns))))
	var picks [2][]int
	if st.joins() {
		picks = pairsOf(sizes, n, end, st.kindOfJoin())
	} else {
		if end == most && st.freeText {
			n = min(n, mostStandIns)
		}
		picks[0] = sampleOf(rowRange(0, sizes[0]), n, 0)
		for n = max(len(picks[0]), min(n, 1)); len(picks[0]) < n; {
			picks[0] = append(picks[0], -1)
		}
		for i := range n {
			picks[1] = append(picks[1], min(i, sizes[1]-1))
		}
	}
	var b builder
	w, kinds := world{count: count}, st.shape.Types()
	for column, name := range st.shape.Names() {
		side, whole := st.from[column][0], 0
		if side < 0 {
			b.add(name, kinds[column], st.standIns(name, kinds[column], n, end, seen), nil)
		} else {
			source := st.from[column][1]
			b.take(in[side].rows, in[side].rows.Names()[source], name, picks[side])
			if group := in[side].wholeOf(source); group > 0 && n >= sizes[side] {
				whole = 2*group + side
			}
		}
		w.whole = append(w.whole, whole)
	}
	w.rows = b.into(in[0].rows)
	return w
}

// pairsOf returns n pairs of rows, with as many different rows as can be at the high end,
// and few at the low end.
func pairsOf(sizes [2]int, n, end int, how string) (picks [2][]int) {
	for side, size := range sizes {
		keeps := how == "outer" || how == [2]string{"left", "right"}[side] || how == "semi" || how == "anti"
		if end == least && !keeps {
			size = min(size, int(math.Sqrt(float64(n))))
		}
		for i := range n {
			switch {
			case size == 0:
				picks[side] = append(picks[side], -1)
			case side == 0 || end == least && keeps:
				picks[side] = append(picks[side], i%size)
			case end == least:
				picks[side] = append(picks[side], i/size%size)
			default: // one further each time that the pairs would start over
				period := max(1, sizes[0]) / divisor(max(1, sizes[0]), size) * size
				picks[side] = append(picks[side], (i+i/period)%size)
			}
		}
	}
	return picks
}

func divisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// standIns returns n cells for a new column: short and alike at the low end, and long and
// different at the high end, unless labels or a sample say more.
func (st *stage) standIns(name string, kind series.Type, n, end int, seen Frame) []string {
	const longestAnswer = 160
	models, different := []string{"?"}, end == most
	switch {
	case kind == series.Bool:
		models, different = []string{"true", "false"}[:end+1], false
	case kind != series.String:
		models = []string{"1"}
	case st.labels != nil:
		models, different = st.labels[:max(1, end*len(st.labels))], false
	case st.themes > 0 && end == most:
		models, different = nil, false
		for i := range st.themes {
			models = append(models, "a theme of some words "+strconv.Itoa(i))
		}
	case seen.Nrow() > 0:
		models = textsOf(seen.Col(name))
		different = different || len(slices.Compact(slices.Sorted(slices.Values(models)))) == len(models)
	case end == most:
		models = []string{strings.Repeat("word ", longestAnswer)}
	}
	cells := make([]string, n)
	for i := range cells {
		if cells[i] = models[i%len(models)]; different {
			cells[i] += strconv.Itoa(i)
		}
	}
	return cells
}
