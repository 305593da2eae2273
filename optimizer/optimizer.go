// Package optimizer prices the ways to run a semantic operator and picks one. It is
// pure arithmetic: token statistics, prices and the results of trials in, a costed plan
// out. The operators call it by themselves.
//
// The cost model is that of Immanuel Trummer, "Implementing Semantic Join
// Operators Efficiently", with three additions: whole numbers of blocks, room for
// the variance of a block's matches, and the price of a cached prompt prefix.
package optimizer

import "math"

// Stats describes one table's rows, in tokens, line numbers included.
type Stats struct {
	Rows int
	Mean float64
	Max  int
}

// Problem is a join to be planned. Sizes are in tokens.
type Problem struct {
	Left, Right Stats
	// Selectivity is the share of pairs that match, from 0 to 1.
	Selectivity float64
	// Known says that Selectivity is a fact and not a first guess.
	Known bool

	// BlockPrompt and TuplePrompt are the sizes of the prompts without rows.
	BlockPrompt, TuplePrompt float64
	// PairTokens is the size of one pair in an answer.
	PairTokens float64
	// Headroom is the output room to keep free, in standard deviations of the
	// number of matches in a block.
	Headroom float64

	// Context limits what a call reads and writes together.
	Context int
	// MaxOutput limits what a call writes, MaxRows the rows of each table in it.
	// Zero means no limit.
	MaxOutput, MaxRows int

	// OutputPrice, CachedPrice and WritePrice are multiples of the price of a token
	// read: for a token written, a cached prefix token, and a prefix token stored.
	// Zero means 1.
	OutputPrice, CachedPrice, WritePrice float64
	// MinPrefix is the shortest prefix that the provider caches.
	MinPrefix int
}

// Estimate is the expected cost of one way to run a join.
type Estimate struct {
	// Strategy is "tuple", "block" or "adaptive".
	Strategy string
	// LeftRows and RightRows are the block sizes; zero if no block fits.
	LeftRows, RightRows int
	Calls               int
	Input, Output       float64
	// CachedInput and CacheWrite are parts of Input.
	CachedInput, CacheWrite float64
	// Cost is in tokens read at the full price. It is infinite if no block fits.
	Cost float64
}

func orOne(price float64) float64 {
	if price == 0 {
		return 1
	}
	return price
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// paperSizes returns the block sizes that the paper derives, rounded and not
// clamped to the tables. With t the context less the prompt, s1 and s2 the row
// sizes, s3 the pair size and σ the selectivity:
//
//	b1* = s2·t / (√(s1²s2² + s1·s2·s3·σ·t) + s1·s2)
//	b2(b1) = (t − b1·s1) / (s2 + b1·s3·σ)
//
// The first is the paper's root with σ moved out of the denominator, so that it
// holds for σ = 0. Block finds the whole sizes for real tables by search, so this
// is the reference for the paper's worked example.
func (p Problem) paperSizes() (left, right int) {
	s1, s2, t := p.Left.Mean, p.Right.Mean, float64(p.Context)-p.BlockPrompt
	if s1 <= 0 || s2 <= 0 || t <= 0 {
		return 0, 0
	}
	out := p.PairTokens * p.Selectivity
	b1 := math.Round(s2 * t / (math.Sqrt(s1*s1*s2*s2+s1*s2*out*t) + s1*s2))
	return int(b1), max(0, int((t-b1*s1)/(s2+b1*out)))
}

// AnswerRoom returns the output tokens to keep free for a block of so many pairs.
func (p Problem) AnswerRoom(pairs int) float64 {
	expected := float64(pairs) * p.Selectivity
	matches := expected + p.Headroom*math.Sqrt(expected*(1-p.Selectivity))
	return min(matches, float64(pairs)) * p.PairTokens
}

// packingLoss is the room that rows of uneven size leave unused in a block.
func (s Stats) packingLoss() float64 { return max(0, min(float64(s.Max)-s.Mean, s.Mean)) / 2 }

func (p Problem) fits(left, right int) bool {
	answer := p.AnswerRoom(left * right)
	if p.MaxOutput > 0 && answer > float64(p.MaxOutput) {
		return false
	}
	size := p.BlockPrompt + float64(left)*p.Left.Mean + float64(right)*p.Right.Mean + answer
	if left < p.Left.Rows && left > 1 {
		size += p.Left.packingLoss()
	}
	if right < p.Right.Rows && right > 1 {
		size += p.Right.packingLoss()
	}
	return size <= float64(p.Context)
}

// cost prices blocks of the given sizes. The left rows come first in a prompt, so
// they and the instructions are the prefix that a row of blocks shares.
func (p Problem) cost(left, right int) Estimate {
	n1, n2 := ceilDiv(p.Left.Rows, left), ceilDiv(p.Right.Rows, right)
	r1, r2 := float64(p.Left.Rows), float64(p.Right.Rows)
	prefixes := float64(n1)*p.BlockPrompt + r1*p.Left.Mean
	e := Estimate{
		Strategy: "block", LeftRows: left, RightRows: right, Calls: n1 * n2,
		Input:  float64(n2)*prefixes + float64(n1)*r2*p.Right.Mean,
		Output: r1*r2*p.Selectivity*p.PairTokens + float64(n1*n2),
	}
	if orOne(p.CachedPrice) < 1 && n2 > 1 && prefixes/float64(n1) >= float64(p.MinPrefix) {
		e.CacheWrite, e.CachedInput = prefixes, float64(n2-1)*prefixes
	}
	e.Cost = p.Price(e)
	return e
}

// Price returns what some tokens cost, in tokens read at the full price.
func (p Problem) Price(e Estimate) float64 {
	return e.Input + e.CachedInput*(orOne(p.CachedPrice)-1) + e.CacheWrite*(orOne(p.WritePrice)-1) +
		e.Output*orOne(p.OutputPrice)
}

// Block returns the cheapest block join at the problem's selectivity. It walks the
// paper's curve b2(b1) over whole numbers, because the count of blocks is rounded
// up, and evens the sizes out so that the last block is not a sliver.
func (p Problem) Block() Estimate {
	if p.Left.Rows <= 0 || p.Right.Rows <= 0 {
		return Estimate{Strategy: "block"}
	}
	most, right := p.Left.Rows, p.Right.Rows
	if p.MaxRows > 0 {
		most, right = min(most, p.MaxRows), min(right, p.MaxRows)
	}
	best := Estimate{Strategy: "block", Cost: math.Inf(1)}
	for left := 1; left <= most; left++ {
		if ceilDiv(p.Left.Rows, ceilDiv(p.Left.Rows, left)) != left {
			continue // a smaller size gives as few blocks
		}
		width := p.widest(left, right)
		if width == 0 {
			continue
		}
		if e := p.cost(left, ceilDiv(p.Right.Rows, ceilDiv(p.Right.Rows, width))); e.Cost < best.Cost {
			best = e
		}
	}
	return best
}

// widest returns the most right rows, up to limit, that fit beside the left rows.
func (p Problem) widest(left, limit int) int {
	if p.fits(left, limit) {
		return limit
	}
	low, high := 0, limit
	for high-low > 1 {
		if middle := (low + high) / 2; p.fits(left, middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// Tuple returns the cost of one Yes/No call for each pair.
func (p Problem) Tuple() Estimate { return p.Pairs(p.Left.Rows * p.Right.Rows) }
