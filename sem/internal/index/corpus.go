package index

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/parallel"
)

// MaskColumns is how many columns a [Document] tells apart. Later ones count as the last.
const MaskColumns = 16

// Document is a row as a set of terms.
type Document struct {
	Terms   []int32  // ascending, which is rarest first
	Columns []uint16 // for each term, a bit for every column that has it
	Length  float32  // the square root of the sum of its terms' weights
}

// Corpus holds two tables as TF-IDF vectors over words and character grams.
type Corpus struct {
	Documents [2][]Document
	Weights   []float32 // by term: its inverse document frequency, squared
	IsWord    []bool    // by term
	splitter  splitter
}

// NewCorpus reads two tables of cells, in the [Loose] spelling.
func NewCorpus(ctx context.Context, tables [2][][]string) (*Corpus, error) {
	return Loose.NewCorpus(ctx, tables)
}

// NewCorpus reads two tables of cells.
func (s Spelling) NewCorpus(ctx context.Context, tables [2][][]string) (*Corpus, error) {
	return s.NewCorpusWithin(ctx, tables, Background{})
}

// NewCorpusWithin reads two tables of cells that stand for larger ones.
func (s Spelling) NewCorpusWithin(ctx context.Context, tables [2][][]string, b Background) (*Corpus, error) {
	type entry struct{ rows, lastRow, place int32 }
	var (
		c       Corpus
		entries []entry
		isWord  []bool
		terms   termer
		scratch Document
		total   int32
	)
	own := len(tables[0]) + len(tables[1])
	size, leftTerms := b.size(own), 0
	c.splitter.Spelling = s
	for _, rows := range tables {
		for row := 0; row < len(rows) && ctx.Err() == nil; row++ {
			for _, cell := range rows[row] {
				c.splitter.meet(cell)
			}
		}
	}
	terms.splitter, terms.shortestGram = c.splitter, shortestGram(size)
	ids := map[term]int32{}
	for side, rows := range tables {
		c.Documents[side], leftTerms = make([]Document, len(rows)), len(entries)
		for row, cells := range rows {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			total++
			scratch.Terms, scratch.Columns = scratch.Terms[:0], scratch.Columns[:0]
			for column, cell := range cells {
				for _, t := range terms.of(cell) {
					id, known := ids[t]
					if !known {
						id, entries, isWord = int32(len(entries)), append(entries, entry{}), append(isWord, t.isWord())
						ids[t] = id
					}
					e := &entries[id]
					if e.lastRow != total {
						*e = entry{e.rows + 1, total, int32(len(scratch.Terms))}
						scratch.Terms, scratch.Columns = append(scratch.Terms, id), append(scratch.Columns, 0)
					}
					scratch.Columns[e.place] |= 1 << min(column, MaskColumns-1)
				}
			}
			c.Documents[side][row] = Document{Terms: slices.Clone(scratch.Terms), Columns: slices.Clone(scratch.Columns)}
		}
	}
	if b.Right != nil {
		for t, id := range ids {
			entries[id].rows = int32(min(size, b.having(t, int(entries[id].rows), int(id) < leftTerms)))
		}
	}
	order := make([]int32, len(entries))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return int(cmp.Or(entries[a].rows-entries[b].rows, a-b)) })
	ranks := make([]int32, len(order))
	for rank, id := range order {
		ranks[id], c.Weights, c.IsWord = int32(rank), append(c.Weights, inverseFrequency(size, int(entries[id].rows))), append(c.IsWord, isWord[id])
	}
	c.renumber(ctx, ranks)
	return &c, ctx.Err()
}

// renumber gives every term its rank as its number, and measures the documents.
func (c *Corpus) renumber(ctx context.Context, ranks []int32) {
	for _, documents := range c.Documents {
		parallel.For(ctx, len(documents), func() func(int) {
			var packed []uint64
			return func(row int) {
				d := &documents[row]
				packed = packed[:0]
				for i, id := range d.Terms {
					packed = append(packed, uint64(ranks[id])<<16|uint64(d.Columns[i]))
				}
				slices.Sort(packed)
				sum := float32(0)
				for i, p := range packed {
					d.Terms[i], d.Columns[i] = int32(p>>16), uint16(p)
					sum += c.Weights[p>>16]
				}
				d.Length = float32(math.Sqrt(float64(sum)))
			}
		})
	}
}

// Probe compares one document with many. It serves one goroutine.
type Probe struct {
	corpus *Corpus
	has    []uint64 // a bit for each term
	of     *Document
}

// NewProbe returns a probe that is set to an empty document.
func (c *Corpus) NewProbe() *Probe {
	return &Probe{corpus: c, has: make([]uint64, len(c.Weights)/64+1), of: &Document{}}
}

// Set chooses the document that others are compared with.
func (p *Probe) Set(d *Document) {
	if p.of == d {
		return
	}
	for _, t := range p.of.Terms {
		p.has[t>>6] = 0
	}
	p.of = d
	for _, t := range d.Terms {
		p.has[t>>6] |= 1 << (t & 63)
	}
}

// Cosine returns how alike the two documents are, from 0 to 1.
func (p *Probe) Cosine(other *Document) float32 {
	sum := float32(0)
	for _, t := range other.Terms {
		if p.has[t>>6]&(1<<(t&63)) != 0 {
			sum += p.corpus.Weights[t]
		}
	}
	if sum == 0 {
		return 0
	}
	return min(1, sum/(p.of.Length*other.Length))
}
