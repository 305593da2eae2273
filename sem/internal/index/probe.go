package index

import (
	"slices"
)

// Probe lists the terms of one document, and compares it with many. It serves one goroutine.
type Probe struct {
	// Terms are the document's, each once. Unless the corpus is large they are ascending, which is
	// rarest first: cached answers depend on the last bit of sums in that order.
	Terms   []int32
	Weights []float32 // of each term
	Columns []uint16  // for each term, a bit for every column that has it

	corpus *Corpus
	of     *Document
	sorts  bool
	// slots is a hash table of the terms, with open addressing.
	slots  []slot
	shift  uint32
	shared []uint16 // by place
	packed []uint64
	lists  [][]int32
}

// NewProbe returns a probe that is set to an empty document.
func (c *Corpus) NewProbe() *Probe {
	p := &Probe{corpus: c, sorts: !c.Large}
	p.Set(&Document{})
	return p
}

// listsOf returns the terms of each of a document's runs, until the next call. They lie far apart, and
// a short loop over them all has the processor fetch them at the same time.
func (p *Probe) listsOf(d *Document) [][]int32 {
	lists := p.lists[:0]
	for _, list := range p.corpus.runsOf(d) {
		lists = append(lists, p.corpus.termsOf(list))
	}
	p.lists = lists
	return lists
}

// Set chooses the document that others are compared with.
func (p *Probe) Set(d *Document) {
	if p.of == d {
		return
	}
	c, most := p.corpus, 0
	lists := p.listsOf(d)
	for _, list := range lists {
		most += len(list)
	}
	p.of = d
	p.slots, p.shift = emptySlots(p.slots, min(most, len(c.Weights)))
	slots, shift, terms, columns := p.slots, p.shift, p.Terms[:0], p.Columns[:0]
	for i, list := range lists {
		column := uint16(1) << c.columns[d.first+i]
		for _, t := range list {
			if s := find(slots, shift, t); s.place == 0 {
				terms, columns = append(terms, t), append(columns, column)
				*s = slot{t, int32(len(terms))}
			} else {
				columns[s.place-1] |= column
			}
		}
	}
	if p.Terms, p.Columns = terms, columns; p.sorts {
		p.sort()
	}
	p.Weights, p.shared = slices.Grow(p.Weights[:0], len(terms))[:len(terms)], slices.Grow(p.shared[:0], len(terms)+1)[:len(terms)+1]
	for i, t := range terms {
		p.Weights[i] = c.Weights[t]
	}
}

func (p *Probe) sort() {
	p.packed = p.packed[:0]
	for i, t := range p.Terms {
		p.packed = append(p.packed, uint64(t)<<16|uint64(p.Columns[i]))
	}
	slices.Sort(p.packed)
	for i, packed := range p.packed {
		p.Terms[i], p.Columns[i] = int32(packed>>16), uint16(packed)
		find(p.slots, p.shift, p.Terms[i]).place = int32(i + 1)
	}
}

// Shared returns, for each of the probe's terms, a bit for every column in which the other
// document has it. The list is valid until the next call.
func (p *Probe) Shared(other *Document) []uint16 {
	c, slots, shift, shared := p.corpus, p.slots, p.shift, p.shared
	clear(shared)
	for i, terms := range p.listsOf(other) {
		column := uint16(1) << c.columns[other.first+i]
		for _, t := range terms {
			shared[find(slots, shift, t).place] |= column
		}
	}
	return shared[1:]
}

// Cosine returns how alike the two documents are, from 0 to 1.
func (p *Probe) Cosine(other *Document) float32 {
	sum := float32(0)
	for i, columns := range p.Shared(other) {
		sum += p.Weights[i] * float32(min(columns, 1))
	}
	if sum == 0 {
		return 0
	}
	return min(1, sum/(p.of.Length*other.Length))
}
