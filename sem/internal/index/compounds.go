package index

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"
)

// splitter splits the texts of two tables. Where it is loose, words that some row writes as one
// are one run in every row, so that "wal mart" meets "walmart".
type splitter struct {
	Spelling
	whole *hashTable // every run of the tables, or nil
}

// letterHash stands for a run's letters and digits, without what is between them.
type letterHash uint64

func (h letterHash) with(run string) letterHash {
	for _, r := range run {
		if r < utf8.RuneSelf {
			r = inASCIIWord(r)
		} else if !Loose.inWord(r) {
			r = 0
		}
		if r != 0 {
			h = (h ^ letterHash(r)) * 0x9E3779B97F4A7C15
			h ^= h >> 29
		}
	}
	return h
}

// newSplitter returns one for the texts of so many rows, and if it is loose how many runs they have.
func (s Spelling) newSplitter(ctx context.Context, rows int, texts func(row int) []string) (_ splitter, runs int) {
	if s != Loose {
		return splitter{Spelling: s}, 0
	}
	whole := new(hashTable)
	var hashes []letterHash
	for row := 0; row < rows && ctx.Err() == nil; row++ {
		hashes = hashes[:0]
		for _, text := range texts(row) {
			text = s.reduceButCase(text)
			for start, end := nextRun(text, 0); start < end; start, end = nextRun(text, end) {
				runs++
				if run := text[start:end]; strings.ContainsFunc(run, unicode.IsLetter) { // "1 2" is not 12
					hashes = append(hashes, letterHash(0).with(run))
				}
			}
		}
		fetch(whole, hashes)
		for _, hash := range hashes {
			whole.set(uint64(hash), 1)
		}
	}
	return splitter{s, whole}, runs
}

// compoundEnd returns where the run from start to end does once it has taken in as many of the
// next as some row writes together with it.
func (s splitter) compoundEnd(text string, start, end int) int {
	const mostParts = 5
	if s.whole == nil || end == len(text) {
		return end
	}
	hash, from, to := letterHash(0).with(text[start:end]), start, end
	var hashes [mostParts - 1]letterHash
	var ends [mostParts - 1]int
	n := 0
	for ; n < len(ends) && hash != 0 && !endsPhrase(text[from:to]); n++ {
		from, to = nextRun(text, to)
		longer := hash.with(text[from:to])
		if longer == hash {
			break
		}
		hash, hashes[n], ends[n] = longer, longer, to
	}
	for i, hash := range hashes[:n] {
		if s.whole.get(uint64(hash)) != 0 {
			end = ends[i]
		}
	}
	return end
}

// endsPhrase says that a run is never read as one with the next.
func endsPhrase(run string) bool { return strings.IndexByte(",;:|)", run[len(run)-1]) >= 0 }

// Respelt returns the share of the runs in some of its rows that the [Folded] spelling does not have.
func (c *Corpus) Respelt(rows [][]string) float64 {
	all, changed := 0, 0
	for _, cells := range rows {
		for _, cell := range cells {
			folded := map[string]bool{}
			Folded.Split(cell, func(run string, _ []string) { folded[run] = true })
			c.splitter.split(cell, func(run string, _ []string) {
				if all++; !folded[run] {
					changed++
				}
			})
		}
	}
	return float64(changed) / float64(max(1, all))
}
