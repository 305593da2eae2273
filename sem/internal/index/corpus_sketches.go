package index

import (
	"math"
	"math/bits"
	"slices"
)

// A quick search reads this part of the entries that a full one does, and without a plain partner the larger part.
const quickPart, largerPart = 12, 3

// rowWord is a word of a row. Its worth is its weight and its share in that of its run's grams,
// since a row that has the words has those too.
type rowWord struct {
	term  int32
	worth float32
}

// rowWords holds the words of a table's rows that any other row has, rarest first.
type rowWords struct {
	words  []rowWord
	starts []int
}

func (w rowWords) of(row int32) []rowWord { return w.words[w.starts[row]:w.starts[row+1]] }

func (c *Corpus) wordsOf(side int) rowWords {
	documents, probe := c.Documents[side], c.NewProbe()
	w := rowWords{starts: make([]int, len(documents)+1)}
	var packed []uint64
	for row := range documents {
		packed = packed[:0]
		for _, terms := range probe.listsOf(&documents[row]) {
			var all, words float32
			first := len(packed)
			for _, t := range terms {
				if all += c.Weights[t]; c.IsWord[t] {
					words, packed = words+c.Weights[t], append(packed, uint64(t)<<32)
				}
			}
			for i := first; i < len(packed); i++ {
				packed[i] |= uint64(math.Float32bits(c.Weights[packed[i]>>32] * all / words))
			}
		}
		slices.Sort(packed)
		w.words = roomFor(w.words, len(packed), row, len(documents))
		for i, p := range packed {
			if t := int32(p >> 32); t >= c.unique && (i+1 == len(packed) || int32(packed[i+1]>>32) != t) {
				w.words = append(w.words, rowWord{t, math.Float32frombits(uint32(p))})
			}
		}
		w.starts[row+1] = len(w.words)
	}
	return w
}

// wideSketch has a bit for each of a row's words.
type wideSketch [3]uint64

const wideBits = 192

func (s *wideSketch) add(t int32) {
	bit := uint64(uint32(t)*0x9E3779B1) * wideBits >> 32
	s[bit>>6] |= 1 << (bit & 63)
}

func (s *wideSketch) shared(with *wideSketch) int {
	return bits.OnesCount64(s[0]&with[0]) + bits.OnesCount64(s[1]&with[1]) + bits.OnesCount64(s[2]&with[2])
}

// outline is what an estimate needs of a row, in half a cache line.
type outline struct {
	words   wideSketch
	density float32 // the share of the bits that are set
	inverse float32 // of its length
}

// sketched is the postings of a table's words, and an outline for each place.
type sketched struct {
	placed
	outlines []outline
}

func (c *Corpus) newSketched(side int, blocks []Block, words rowWords) *sketched {
	x := &sketched{placed: c.place(side, blocks)}
	x.outlines = make([]outline, len(x.rowAt))
	for place, row := range x.rowAt {
		o := &x.outlines[place]
		for _, w := range words.of(row) {
			o.words.add(w.term)
		}
		o.density, o.inverse = float32(o.words.shared(&o.words))/wideBits, 1/x.documents[row].Length
	}
	var terms []int32
	x.postings = newPostings(len(c.Weights), len(x.rowAt), func(place int) []int32 {
		terms = terms[:0]
		for _, w := range words.of(x.rowAt[place]) {
			terms = append(terms, w.term)
		}
		return terms
	})
	return x
}

// quickScanner holds one core's scratch space. What it needs lies all over memory, so it fetches
// each kind in a short loop of its own, in which the processor waits for many reads at once.
type quickScanner struct {
	*sketched
	k        int
	oneTable bool
	// These are the query's.
	words   []rowWord
	length  float32
	allowed func(row int32) bool // or nil

	lists   [][]int32
	slots   []slot      // find a place in listed
	listed  []Neighbour // places, and the worth of the words that list them
	fetched []outline
	best    []Neighbour
}

func (s *quickScanner) search(q query, fullScan int) []Neighbour {
	s.lists = s.lists[:0]
	for _, w := range s.words {
		s.lists = append(s.lists, s.within(w.term, q.first, q.end))
	}
	read := s.fitting(fullScan / quickPart)
	s.read(read, fullScan)
	if more := s.fitting(fullScan / largerPart); more > read && !isPlain(others(s.best, q.row, s.oneTable)) {
		s.read(more, fullScan)
	}
	return others(s.best, q.row, s.oneTable)
}

// fitting returns how many of the first lists have at most so many entries, or more if those would list next to nothing.
func (s *quickScanner) fitting(scan int) int {
	const fewest = 3
	entries := 0
	for n, list := range s.lists {
		if entries+len(list) > scan && entries >= fewest {
			return n
		}
		entries += len(list)
	}
	return len(s.lists)
}

// read finds the best rows in the start of each of the first n lists.
func (s *quickScanner) read(n, longest int) {
	entries := 0
	for i, list := range s.lists[:n] {
		s.lists[i] = list[:min(len(list), longest)]
		entries += len(s.lists[i])
	}
	s.list(s.words[:n], entries)
	s.keepBest(s.words[n:])
}

// list sums the worth of some words for each row that has any.
func (s *quickScanner) list(words []rowWord, entries int) {
	slots, shift := emptySlots(s.slots, entries)
	listed := s.listed[:0]
	for i, w := range words {
		for _, place := range s.lists[i] {
			if at := find(slots, shift, place); at.place == 0 {
				listed = append(listed, Neighbour{place, w.worth})
				*at = slot{place, int32(len(listed))}
			} else {
				listed[at.place-1].Score += w.worth
			}
		}
	}
	s.slots, s.listed = slots, listed
}

// keepBest ranks the listed rows. Their sketches show what the unread words would add. The worth of
// those is rounded to three bits, with a sketch for each bit.
func (s *quickScanner) keepBest(unread []rowWord) {
	const steps = 7
	var planes [3]wideSketch
	var step, total float32
	for _, w := range unread {
		step = max(step, w.worth/steps)
	}
	for _, w := range unread {
		for bit := range planes {
			if int(w.worth/step+0.5)>>bit&1 == 1 {
				planes[bit].add(w.term)
			}
		}
	}
	for bit := range planes {
		total += float32(planes[bit].shared(&planes[bit]) << bit)
	}
	fetched, outlines := slices.Grow(s.fetched[:0], len(s.listed))[:len(s.listed)], s.outlines
	for i, n := range s.listed {
		fetched[i] = outlines[n.Row]
	}
	s.fetched, s.best = fetched, s.best[:0]
	floor := float32(0)
	for i, n := range s.listed {
		o := &fetched[i]
		// Some bits are shared by chance, the more the fuller the sketch is.
		guess := float32(o.words.shared(&planes[0])+2*o.words.shared(&planes[1])+4*o.words.shared(&planes[2])) - o.density*total
		if n.Score = (n.Score + step*guess) * o.inverse; n.Score > floor && (s.allowed == nil || s.allowed(s.rowAt[n.Row])) {
			if s.best = insert(s.best, n, s.k); len(s.best) == s.k {
				floor = s.best[s.k-1].Score
			}
		}
	}
	for i, n := range s.best {
		s.best[i] = Neighbour{s.rowAt[n.Row], min(1, n.Score/s.length)}
	}
}
