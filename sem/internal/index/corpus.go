package index

import (
	"context"
	"hash/maphash"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/parallel"
)

// MaskColumns is how many columns a [Document] tells apart. Later ones count as the last.
const MaskColumns = 16

// LargeRows is how many rows two tables may have together before their candidates are found by [Corpus.Likely].
const LargeRows = 200_000

// Document is a row as a set of terms, which a [Probe] lists.
type Document struct {
	first  int     // its first run in the corpus
	runs   int32   // how many it has
	Length float32 // the square root of the sum of its terms' weights
}

// Corpus holds two tables as TF-IDF vectors over words and character grams. Terms are numbered
// from the rarest. Rows repeat each other's runs, so the terms of each distinct run are kept once.
type Corpus struct {
	Documents [2][]Document
	Weights   []float32 // by term: its inverse document frequency, squared
	IsWord    []bool    // by term
	// Large says that the tables have more than [LargeRows].
	Large bool
	// Originals is by side. It is set only where the [Background] has near copies count once.
	Originals [2]Originals

	splitter splitter
	unique   int32 // how many terms only one row has
	// lists holds for each distinct run how many terms it has, and then those.
	lists []int32
	// runs holds, row after row, where each run's list begins, and columns the run's column.
	runs    []uint32
	columns []uint8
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
	lefts, own := len(tables[0]), len(tables[0])+len(tables[1])
	heap.Trim(own)
	splitter, runs := s.newSplitter(ctx, own, func(row int) []string {
		if row < lefts {
			return Row(tables[0], row)
		}
		return Row(tables[1], row-lefts)
	})
	c := &Corpus{splitter: splitter, Large: own > LargeRows}
	c.runs, c.columns = make([]uint32, 0, runs), make([]uint8, 0, runs)
	leftTerms := 0
	r := reader{Corpus: c, termer: termer{splitter: c.splitter, shortestGram: shortestGram(b.size(own, 0))}, seed: maphash.MakeSeed()}
	for side, rows := range tables {
		c.Documents[side], leftTerms = make([]Document, len(rows)), len(r.counts)
		for row := range rows {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			c.Documents[side][row] = r.read(Row(rows, row))
		}
	}
	order, terms := make([]uint64, len(r.counts)), make([]term, len(r.counts))
	for _, e := range r.ids.entries {
		if e.value != 0 {
			terms[e.value-1] = term(e.hash())
		}
	}
	rightSurplus := map[int32]int{}
	for side := 0; b.CopiesOnce && side < 2; side++ {
		c.Originals[side] = r.findCopies(ctx, side, tables[side], terms, [2]*Growing{1: b.Right}[side])
		Surplus(c.Originals[side], func(to []int32, row int32) []int32 { return c.appendTerms(to, &c.Documents[side][row]) }, func(id int32) {
			if r.counts[id].rows--; b.Right != nil {
				rightSurplus[id] += side
			}
		})
	}
	size := b.size(own, c.Originals[0].Copies()+c.Originals[1].Copies())
	for id, t := range terms {
		having := int(r.counts[id].rows)
		if b.Right != nil {
			having = min(size, max(having, b.having(t, id < leftTerms)-rightSurplus[int32(id)]))
		}
		order[id] = uint64(having)<<32 | uint64(id)
	}
	slices.Sort(order)
	ranks := make([]int32, len(order))
	c.Weights, c.IsWord = make([]float32, len(order)), make([]bool, len(order))
	for rank, packed := range order {
		id := uint32(packed)
		ranks[id], c.Weights[rank], c.IsWord[rank] = int32(rank), inverseFrequency(size, int(packed>>32)), terms[id].isWord()
		if packed>>32 == 1 {
			c.unique++
		}
	}
	if c.Large { // only Respelt would read it again, which is about the caches of smaller tables
		c.splitter.whole = nil
	}
	c.renumber(ctx, ranks)
	return c, ctx.Err()
}

// reader fills a corpus, and numbers its terms in the order in which they first appear.
type reader struct {
	*Corpus
	termer termer
	seed   maphash.Seed
	// listOf holds where a run's list begins, and ids a term's number, both from 1.
	listOf, ids hashTable
	counts      []termCount
	rows        int32

	texts     []string // the runs of the row in hand
	hashes    []uint64
	termLists [][]int32
}

type termCount struct{ rows, lastRow int32 }

func (r *reader) read(cells []string) Document {
	r.rows++
	first := len(r.runs)
	r.texts, r.hashes, r.termLists = r.texts[:0], r.hashes[:0], r.termLists[:0]
	for column, cell := range cells {
		r.splitter.eachRun(r.splitter.reduceButCase(cell), func(run string) {
			r.texts, r.hashes = append(r.texts, run), append(r.hashes, maphash.String(r.seed, run))
			r.columns = append(r.columns, uint8(min(column, MaskColumns-1)))
		})
	}
	fetch(&r.listOf, r.hashes)
	for i, hash := range r.hashes {
		list := r.listOf.get(hash)
		if list == 0 {
			list = uint32(len(r.lists) + 1)
			r.listOf.set(hash, list)
			r.addList(r.texts[i])
		}
		r.runs = append(r.runs, list-1)
	}
	for _, list := range r.runs[first:] {
		r.termLists = append(r.termLists, r.termsOf(list))
	}
	for _, terms := range r.termLists {
		for _, id := range terms {
			if count := &r.counts[id]; count.lastRow != r.rows {
				*count = termCount{count.rows + 1, r.rows}
			}
		}
	}
	return Document{first: first, runs: int32(len(r.runs) - first)}
}

func (r *reader) addList(run string) {
	terms := r.termer.ofRun(lowerASCII(run))
	fetch(&r.ids, terms)
	if len(r.lists)+len(terms) >= cap(r.lists) { // append would copy a long list many more times
		r.lists = slices.Grow(r.lists, len(r.lists)+len(terms)+1)
	}
	r.lists = append(r.lists, int32(len(terms)))
	for _, t := range terms {
		id := r.ids.get(uint64(t))
		if id == 0 {
			r.counts = append(r.counts, termCount{})
			id = uint32(len(r.counts))
			r.ids.set(uint64(t), id)
		}
		r.lists = append(r.lists, int32(id-1))
	}
}

// termsOf returns a run's terms, which may repeat.
func (c *Corpus) termsOf(list uint32) []int32 { return c.lists[list+1:][:c.lists[list]] }

func (c *Corpus) runsOf(d *Document) []uint32 { return c.runs[d.first:][:d.runs] }

// renumber gives every term its rank as its number, and measures the documents.
func (c *Corpus) renumber(ctx context.Context, ranks []int32) {
	c.lists = slices.Clone(c.lists) // without its spare room
	for list := uint32(0); int(list) < len(c.lists); list += 1 + uint32(c.lists[list]) {
		terms := c.termsOf(list)
		for i, id := range terms {
			terms[i] = ranks[id]
		}
	}
	for _, documents := range c.Documents {
		parallel.For(ctx, len(documents), func() func(int) {
			probe := c.NewProbe()
			return func(row int) {
				probe.Set(&documents[row])
				sum := float32(0)
				for _, weight := range probe.Weights {
					sum += weight
				}
				documents[row].Length = float32(math.Sqrt(float64(sum)))
			}
		})
	}
}
