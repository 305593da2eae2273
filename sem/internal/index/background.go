package index

import "math"

// Background is the larger tables that two tables stand for. Their terms are weighed as they would
// be there, so that a pair has much the same cosine among few rows as among many. The zero value is none.
type Background struct {
	// Rows is how many the larger tables have together.
	Rows int
	// Right, if set, holds the table that the right rows were taken from.
	Right *Growing
	// CopiesOnce has a row and its near copies count as one, or they would make their own words look common.
	CopiesOnce bool
}

// size returns how many rows stand behind two tables of so many, less some near copies.
func (b Background) size(own, copies int) int {
	if b.Right != nil {
		_, rows := b.Right.count(0)
		own = max(own, rows+1)
	}
	return max(own-copies, b.Rows)
}

// having returns how many rows are known to have a term: those of the whole right table, and a left one. It
// guesses at no others, since a few rows are seldom a random sample: they share a brand or a town.
func (b Background) having(t term, isLeft bool) int {
	right, _ := b.Right.count(t)
	if isLeft {
		right++
	}
	return right
}

// WithWord returns how many rows of the whole right table have a word, or 0 if that is not known.
func (b Background) WithWord(text string) int {
	if b.Right == nil {
		return 0
	}
	having, _ := b.Right.count(word([]rune(text)))
	return having
}

// inverseFrequency is the weight of a term that some of the rows have.
func inverseFrequency(rows, having int) float32 {
	idf := math.Log(float64(rows+1) / float64(having))
	return float32(idf * idf)
}

// shortestGram is greater in large tables, where any three letters are too common to be worth their time and space.
func shortestGram(rows int) int {
	const manyRows = 50_000
	if rows > manyRows {
		return 4
	}
	return 3
}
