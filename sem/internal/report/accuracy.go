package report

// Figure is a precision or a recall. Basis says how it was measured, or why it was not.
type Figure struct {
	Interval
	Measured bool
	Basis    string
}

// Offer is a further step, what it would cost, and the recall that it is expected to reach, or 0.
type Offer struct {
	Step   string
	Cost   Spend
	Recall float64
}

// Accuracy is how much of a result is right, and how much it lacks.
type Accuracy struct {
	Precision, Recall Figure
	// Correct is nil but for a classification.
	Correct    *Figure
	Confidence float64
	// Unmatched holds the share of each table's rows that have no match.
	Unmatched []float64
	Offers    []Offer
}
