package tokens

import (
	"hash/maphash"
	"slices"
)

// The encoder spends most of its time on a regular expression. Plain ASCII words, which are
// most of most tables, are split here as that expression of o200k_base would split them.

const longestWord = 64

func isVisible(c byte) bool { return c > ' ' && c < 0x7f }
func isUpper(c byte) bool   { return c >= 'A' && c <= 'Z' }
func isLower(c byte) bool   { return c >= 'a' && c <= 'z' }
func isDigit(c byte) bool   { return c >= '0' && c <= '9' }
func isSign(c byte) bool    { return !isUpper(c) && !isLower(c) && !isDigit(c) }

// nextWord returns the next place at which a token must end: before a space that follows a
// visible character. The word up to there is plain if it is short, has no apostrophe, and
// but for one space before it and the text's last line end is visible ASCII. So is the first of two spaces.
func nextWord(text string, from int) (end int, plain bool) {
	if from+2 < len(text) && text[from:from+2] == "  " && isVisible(text[from+2]) {
		return from + 1, true
	}
	plain = true
	for end = from; end < len(text); end++ {
		c := text[end]
		if c == ' ' && end > from && isVisible(text[end-1]) {
			break
		}
		plain = plain && c != '\'' && (isVisible(c) || c == ' ' && end == from || c == '\n' && end == len(text)-1)
	}
	return end, plain && end-from <= longestWord
}

// Counter is [Count] for many texts: it remembers the pieces that it has met lately. It serves one
// goroutine. The zero value remembers nothing.
type Counter struct{ counts, ranks recent }

// newCounter returns a counter for about so many rows.
func newCounter(rows int) *Counter {
	const mostCounts, mostRanks = 1 << 17, 1 << 15
	seed := maphash.MakeSeed()
	return &Counter{recent{seed, make([]uint64, min(mostCounts, 4*rows))}, recent{seed, make([]uint64, min(mostRanks, 4*rows))}}
}

// recent holds a number of up to noRank for each of some texts. An entry is a text's hash, with the number in its last bits.
type recent struct {
	seed    maphash.Seed
	entries []uint64
}

const noRank = 1<<18 - 1

func (r recent) get(text string, compute func(string) int) int {
	if len(r.entries) == 0 {
		return compute(text)
	}
	hash := maphash.String(r.seed, text)
	entry := &r.entries[uint64(uint32(hash))*uint64(len(r.entries))>>32]
	if *entry&^noRank != hash&^noRank {
		*entry = hash&^noRank | uint64(compute(text))
	}
	return int(*entry & noRank)
}

func (c *Counter) countPlain(word string) (total int) {
	for word != "" {
		piece := word[:pieceLength(word)]
		word = word[len(piece):]
		if len(piece) == 1 || isDigit(piece[0]) { // every byte is a token, and so is every number of up to three digits
			total++
		} else {
			total += c.counts.get(piece, c.countMerged)
		}
	}
	return total
}

func rankOf(text string) int {
	if rank, found := o200k().ranks[text]; found {
		return rank
	}
	return noRank
}

// countMerged is byte pair encoding: it merges the two neighbours of least rank until none have one.
func (c *Counter) countMerged(piece string) int {
	if rankOf(piece) != noRank {
		return 1
	}
	starts, merged := make([]int, 0, longestWord+1), make([]int, 0, longestWord)
	rankWithNext := func(part int) int { return c.ranks.get(piece[starts[part]:starts[part+2]], rankOf) }
	for i := range len(piece) + 1 {
		if starts = append(starts, i); i >= 2 {
			merged = append(merged, rankWithNext(i-2))
		}
	}
	for len(merged) > 0 && slices.Min(merged) != noRank {
		part := slices.Index(merged, slices.Min(merged))
		starts, merged = slices.Delete(starts, part+1, part+2), slices.Delete(merged, part, part+1)
		for i := max(0, part-1); i < min(part+1, len(merged)); i++ {
			merged[i] = rankWithNext(i)
		}
	}
	return len(starts) - 1
}

// pieceLength returns the length of a plain word's first piece: up to three digits, letters
// with at most one sign before them, or signs.
func pieceLength(word string) int {
	past := func(from int, is func(byte) bool) int {
		for from < len(word) && is(word[from]) {
			from++
		}
		return from
	}
	if isDigit(word[0]) {
		return min(3, past(0, isDigit))
	}
	lead := 0
	if isSign(word[0]) {
		lead = 1
	}
	if end := past(past(lead, isUpper), isLower); end > lead {
		return end
	}
	return past(0, isSign)
}
