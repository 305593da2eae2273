package pairs

import (
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/parallel"
)

// Describer turns a pair into features from 0 to 1, kept as bytes from 0 to 255.
type Describer struct {
	// Names says what each feature is, in plain words. Related features share a name.
	Names []string

	*Space
	columns [2][]column
	links   []link
	marks   [2][]string // packed, or nil once they are released
	// mass holds, row after row, the weight of each column's terms and then of the row's words.
	mass    [2][]float32
	codeUse map[string]int32 // how many rows have a code, where that is more than two
}

// NewDescriber prepares the features of a space. Columns are linked by what they hold in
// the likely matches, unless the space has a layout.
func NewDescriber(ctx context.Context, s *Space, likely [][2]int32) (*Describer, error) {
	d := &Describer{Space: s, codeUse: map[string]int32{}}
	uses, rightSurplus := map[string]int32{}, map[string]int{}
	for side, t := range s.Tables {
		var err error
		if s.given.Layout == nil {
			d.columns[side] = readColumns(t)
		} else if d.columns[side], err = s.given.Layout.read(t, side); err != nil {
			return nil, err
		}
		d.marks[side], d.mass[side] = make([]string, len(t.Cells)), make([]float32, len(t.Cells)*(len(d.columns[side])+1))
		parallel.For(ctx, len(t.Cells), func() func(int) {
			marker, probe := marker{spelling: s.spelling}, s.corpus.NewProbe()
			return func(row int) {
				d.marks[side][row] = marker.pack(index.Row(t.Cells, row), d.columns[side])
				probe.Set(&s.corpus.Documents[side][row])
				d.weigh(probe, d.masses(side, int32(row)))
			}
		})
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var m marks
		for _, packed := range d.marks[side] {
			m.unpack(packed)
			for _, code := range m.codes {
				uses[code]++
			}
		}
		index.Surplus(s.Originals(side), func(to []string, row int32) []string {
			m.unpack(d.marks[side][row])
			return append(to, m.codes...)
		}, func(code string) { uses[code], rightSurplus[code] = uses[code]-1, rightSurplus[code]+side })
	}
	for code, own := range uses {
		if n := max(own, int32(s.given.WithWord(code)+1-rightSurplus[code])); n > 2 {
			d.codeUse[code] = n
		}
	}
	if s.given.Layout == nil {
		d.links = d.align(likely)
	} else {
		d.links = s.given.Layout.Links
	}
	d.name()
	return d, nil
}

// Release frees what makes describing many pairs fast. Any pair can still be described.
func (d *Describer) Release() {
	d.marks = [2][]string{}
	heap.Trim(d.Rows())
}

func (d *Describer) marksOf(side int, row int32, m *marker) string {
	if d.marks[side] == nil {
		return m.pack(d.Tables[side].Cells[row], d.columns[side])
	}
	return d.marks[side][row]
}

func (d *Describer) masses(side int, row int32) []float32 {
	width := len(d.columns[side]) + 1
	return d.mass[side][int(row)*width:][:width]
}

func (d *Describer) weigh(row *index.Probe, masses []float32) {
	for i, t := range row.Terms {
		spread(masses, row.Columns[i], row.Weights[i])
		if d.corpus.IsWord[t] {
			masses[len(masses)-1] += row.Weights[i]
		}
	}
}

// spread adds a weight to each of the columns.
func spread(sums []float32, columns uint16, weight float32) {
	for ; columns != 0; columns &= columns - 1 {
		sums[bits.TrailingZeros16(columns)] += weight
	}
}

// overlap is the weight of the terms that two rows share.
type overlap struct {
	all, words, rarestWord float32
	columns                [2][index.MaskColumns]float32
	links                  [index.MaskColumns][index.MaskColumns]float32 // by left and right column
}

func (d *Describer) overlap(pair [2]int32, left *index.Probe, o *overlap) {
	*o = overlap{}
	left.Set(&d.corpus.Documents[0][pair[0]])
	for i, rightColumns := range left.Shared(&d.corpus.Documents[1][pair[1]]) {
		if rightColumns == 0 {
			continue
		}
		weight := left.Weights[i]
		o.all += weight
		if d.corpus.IsWord[left.Terms[i]] {
			o.words, o.rarestWord = o.words+weight, max(o.rarestWord, weight)
		}
		spread(o.columns[1][:], rightColumns, weight)
		for columns := left.Columns[i]; columns != 0; columns &= columns - 1 {
			column := bits.TrailingZeros16(columns)
			o.columns[0][column] += weight
			spread(o.links[column][:], rightColumns, weight)
		}
	}
}

// name lists the features in the order in which [Describer.Worker] writes them.
func (d *Describer) name() {
	add := func(times int, format string, names ...any) {
		for range times {
			d.Names = append(d.Names, fmt.Sprintf(format, names...))
		}
	}
	add(2, "similar spelling across the row")
	add(2, "rare words in common")
	add(7, "a code in common, such as a model number")
	add(3, "the same numbers in the text")
	for side, sideName := range []string{"left", "right"} {
		for _, c := range d.columns[side] {
			add(2, "the %s %q found in the other row", sideName, c.name)
		}
	}
	for _, l := range d.links {
		left, right := d.columns[0][l[0]].name, d.columns[1][l[1]].name
		if left == right {
			add(3, "similar %q", left)
		} else {
			add(3, "%q similar to %q", left, right)
		}
	}
	if d.hasVectors() {
		add(2, "similar meaning, by embeddings")
	}
}

// Worker returns a function for one goroutine that fills a slice as long as Names with a
// pair's features. A comparison gives one feature for agreement and one for disagreement,
// so that an empty cell is neither.
func (d *Describer) Worker() func(pair [2]int32, into []uint8) {
	var o overlap
	var marked [2]marks
	markedRows, marker := [2]int32{-1, -1}, marker{spelling: d.spelling}
	probe := d.corpus.NewProbe()
	return func(pair [2]int32, into []uint8) {
		f := features(into[:0])
		packed := [2]string{d.marksOf(0, pair[0], &marker), d.marksOf(1, pair[1], &marker)}
		d.overlap(pair, probe, &o)
		masses := [2][]float32{d.masses(0, pair[0]), d.masses(1, pair[1])}
		cosine := ratio(o.all, d.corpus.Documents[0][pair[0]].Length*d.corpus.Documents[1][pair[1]].Length)
		words := float64(masses[0][len(masses[0])-1] * masses[1][len(masses[1])-1])
		f.add(cosine, math.Sqrt(cosine), ratio(o.words, float32(math.Sqrt(words))), 0)
		if o.rarestWord > 0 {
			f[len(f)-1] = quantise(ratio(o.rarestWord, d.corpus.Weights[0]))
		}
		for side, row := range pair {
			if row != markedRows[side] {
				marked[side].unpack(packed[side])
			}
		}
		markedRows = pair
		d.compareMarks(&f, &marked)
		for side := range 2 {
			for i := range d.columns[side] {
				f.either(ratio(o.columns[side][i], masses[side][i]), masses[side][i] > 0)
			}
		}
		for _, l := range d.links {
			alike, known := d.alike(pair, l, &o)
			f.either(alike, known)
			f.add(truth(known && (alike == 1 || alike > 0.999 && !d.numeric(l))))
		}
		if d.hasVectors() {
			a, b := d.Tables[0].Vectors[pair[0]], d.Tables[1].Vectors[pair[1]]
			// Distance spreads out the cosines near 1, where an embedder puts all near misses.
			f.either(1-math.Sqrt(max(0, 1-float64(d.VectorCosine(pair)))/2), a != nil && b != nil)
		}
	}
}

func (d *Describer) compareMarks(f *features, m *[2]marks) {
	var whole [2]float64
	for side := range 2 {
		var part, rarest float64
		for _, code := range m[side].codes {
			// A long code that few rows have says most.
			worth := min(1, float64(len(code))/6) / math.Log2(float64(max(2, d.codeUse[code])))
			found := prefixIn(code, m[1-side].text)
			rarest, part = max(rarest, worth), max(part, worth*float64(found)/float64(len(code)))
			if found == len(code) {
				whole[side] = max(whole[side], worth)
			}
		}
		f.add(whole[side], part, (rarest-part)*truth(len(m[1-side].codes) > 0))
	}
	f.add(max(whole[0], whole[1]))
	a, b, shared := len(m[0].numbers), len(m[1].numbers), m[0].sharedNumbers(&m[1])
	f.either(ratio(float32(shared), float32(min(a, b))), a > 0 && b > 0)
	f.add(truth(shared < min(a, b)))
}

type features []uint8

func (f *features) add(values ...float64) {
	list := *f
	for _, v := range values {
		list = append(list, quantise(v))
	}
	*f = list
}

func (f *features) either(agreement float64, known bool) {
	if known {
		*f = append(*f, quantise(agreement), quantise(1-agreement))
	} else {
		*f = append(*f, 0, 0)
	}
}

func quantise(v float64) uint8 {
	if !(v > 0) {
		return 0
	}
	if v > 1 {
		return 255
	}
	return uint8(255*v + 0.5)
}

func ratio(a, b float32) float64 {
	if b == 0 {
		return 0
	}
	return float64(a / b)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
