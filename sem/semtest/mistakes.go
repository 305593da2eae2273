package semtest

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/prompt"
)

// The separate random draws that are made about one pair or row.
const (
	drawWrong uint64 = iota + 1
	drawNearMiss
	drawUnlisted
	drawSureness
)

// mix is SplitMix64's finaliser.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// draw returns a number from 0 up to 1 that is fixed by its arguments.
func draw(key, purpose uint64) float64 {
	return float64(int64(mix(key+purpose*0x9e3779b97f4a7c15)>>11)) / (1 << 53)
}

// key identifies a row under the seed. A pair's key is the sum of its rows' keys, so
// that it costs one addition and does not depend on which row is on the left.
func (c *Config) key(row string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(row))
	return mix(hash.Sum64() ^ mix(uint64(c.Seed)))
}

func (c *Config) keys(rows []string) []uint64 {
	keys := make([]uint64, len(rows))
	for i, row := range rows {
		keys[i] = c.key(row)
	}
	return keys
}

func (c *Config) checkMistakes() error {
	switch {
	case !(c.Wrong >= 0 && c.Wrong <= 1):
		return fmt.Errorf("the share Config.Wrong is %v, and must be from 0 to 1", c.Wrong)
	case !(c.NearMissYes >= 0 && c.NearMissYes <= 1):
		return fmt.Errorf("the share Config.NearMissYes is %v, and must be from 0 to 1", c.NearMissYes)
	case c.HalfMissedAt < 0 || c.MaxListed < 0:
		return fmt.Errorf("a count is negative: Config.HalfMissedAt is %d and Config.MaxListed is %d", c.HalfMissedAt, c.MaxListed)
	}
	return nil
}

// believed turns the right answer into the model's.
func (c *Config) believed(known, near bool, key uint64) bool {
	if draw(key, drawWrong) < c.Wrong {
		return !known
	}
	return known || near && draw(key, drawNearMiss) < c.NearMissYes
}

// believedPairs returns, in order, the pairs to which the model would say Yes.
func (c *Config) believedPairs(q prompt.Question) (pairs [][2]int) {
	known := c.knownPairs(q)
	if c.Wrong == 0 && c.NearMissYes == 0 {
		return known
	}
	rightKeys, near := c.keys(q.Right), make([]bool, len(q.Right))
	matches := make([]bool, len(q.Right))
	var words wordIndex
	if c.NearMissYes > 0 {
		words = indexWords(q.Right)
	}
	for x, left := range q.Left {
		clear(matches)
		for ; len(known) > 0 && known[0][0] <= x; known = known[1:] {
			if y := known[0][1]; y >= 0 && y < len(matches) {
				matches[y] = true
			}
		}
		if c.NearMissYes > 0 {
			words.markNear(left, near)
		}
		leftKey := c.key(left)
		for y, rightKey := range rightKeys {
			if c.believed(matches[y], near[y], leftKey+rightKey) {
				pairs = append(pairs, [2]int{x, y})
			}
		}
	}
	return pairs
}

func (c *Config) believedKeep(condition, row string) bool {
	near := []bool{false}
	if c.NearMissYes > 0 {
		indexWords([]string{condition}).markNear(row, near)
	}
	return c.believed(c.knownKeep(row), near[0], c.key(row))
}

func (c *Config) believedLabel(instruction, row string, labels []string) string {
	known, key := c.knownLabel(instruction, row, labels), c.key(row)
	if draw(key, drawWrong) >= c.Wrong {
		return known
	}
	// The lowest draw wins, so the order of the labels does not matter.
	chosen, lowest := known, 1.0
	for _, label := range labels {
		lot := draw(key+c.key(label), drawWrong)
		if lot < lowest && !strings.EqualFold(label, prompt.Line(known)) {
			chosen, lowest = label, lot
		}
	}
	return chosen
}

// sameLabels compares two answers about a row, in any order and case.
func sameLabels(a, b string) bool {
	set := func(answer string) []string {
		labels := strings.Split(strings.ToLower(cmp.Or(answer, prompt.None)), ";")
		for i, label := range labels {
			labels[i] = prompt.Line(label)
		}
		return slices.Sorted(slices.Values(labels))
	}
	return slices.Equal(set(a), set(b))
}

// offeredLabels reads the labels of a classification, which are on its third line.
func offeredLabels(text string) []string {
	lines := strings.SplitN(text, "\n", 4)
	if len(lines) < 3 || !strings.HasPrefix(lines[2], "Labels: ") {
		return nil
	}
	labels := strings.Split(strings.TrimPrefix(lines[2], "Labels: "), " | ")
	for i, label := range labels {
		labels[i] = strings.ReplaceAll(label, `\|`, "|")
	}
	return labels
}

// listed returns those of a block's pairs that the model writes down.
func (c *Config) listed(q prompt.Question, pairs [][2]int) [][2]int {
	if c.HalfMissedAt > 0 && len(q.Left)+len(q.Right) > 2 {
		leftKeys, rightKeys := c.keys(q.Left), c.keys(q.Right)
		rows := len(q.Left) + len(q.Right)
		pairs = slices.DeleteFunc(slices.Clone(pairs), func(p [2]int) bool {
			// The strain triples from the first rows of a block to its last.
			lateness := float64(p[0]+p[1]+1) / float64(rows)
			strain := float64(rows) / float64(c.HalfMissedAt) * (0.5 + lateness)
			place := mix(uint64(rows)<<40 | uint64(p[0])<<20 | uint64(p[1]))
			return draw(leftKeys[p[0]]+rightKeys[p[1]]+place, drawUnlisted) < strain*strain/(1+strain*strain)
		})
	}
	if c.MaxListed > 0 {
		pairs = pairs[:min(len(pairs), c.MaxListed)]
	}
	return pairs
}

// wordIndex finds the texts that share words with another, without comparing each pair.
type wordIndex struct {
	holders       map[string][]int
	sizes, shared []int
}

func distinctWords(text string) []string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) })
	slices.Sort(words)
	return slices.Compact(words)
}

func indexWords(texts []string) wordIndex {
	index := wordIndex{holders: map[string][]int{}, sizes: make([]int, len(texts)), shared: make([]int, len(texts))}
	for i, text := range texts {
		for _, word := range distinctWords(text) {
			index.holders[word] = append(index.holders[word], i)
			index.sizes[i]++
		}
	}
	return index
}

// markNear says for each indexed text whether it and this one share half the words of
// the shorter.
func (w wordIndex) markNear(text string, near []bool) {
	clear(w.shared)
	words := distinctWords(text)
	for _, word := range words {
		for _, i := range w.holders[word] {
			w.shared[i]++
		}
	}
	for i, shared := range w.shared {
		near[i] = shared > 0 && 2*shared >= min(len(words), w.sizes[i])
	}
}
