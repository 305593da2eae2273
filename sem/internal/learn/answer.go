package learn

// Answer is what the model said to one question.
type Answer struct {
	// Decided is false where the question failed, which is never a No.
	Decided, Yes bool
	// Probability is that of Yes, where HasProbability says that the model gave one.
	Probability    float64
	HasProbability bool
}
