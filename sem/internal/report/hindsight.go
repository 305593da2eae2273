package report

// Hindsight looks back on a finished join or dedup. It makes no call, and is safe for concurrent use.
type Hindsight interface {
	// Why takes two input rows. A right row of -1 stands for the left one's partner, or else its best candidate.
	Why(left, right int) (Why, error)
	// Rule returns the text of a rule that gives much the same result.
	Rule() ([]byte, error)
}

// Why is what became of a pair, and what spoke for and against it.
type Why struct {
	// Right is -1 if the left row has no candidate.
	Right int
	Match bool
	// By names who decided. Score is that of the factors, or NaN.
	By      string
	Score   float64
	Factors []Factor
	Notes   []string
	// Columns and Cells are what was compared, by side.
	Columns, Cells [2][]string
}
