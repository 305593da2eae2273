package optimizer

// Batch is an operator that has one answer for each row. Sizes are in tokens.
type Batch struct {
	// ListPrompt and RowPrompt are the prompts for many rows and for one, without rows.
	ListPrompt, RowPrompt int
	// Answer is the expected size of a row's answer, and Closing the room to end the list.
	Answer  float64
	Closing int
	// Input converts the size of a prompt to what the model counts.
	Input func(tokens int) int

	Context, MaxOutput, MaxRows int
}

// Fill returns how many of the first rows go in one call, and the size of its prompt.
func (b Batch) Fill(rows []int) (n, size int) {
	const slack = 1.3 // answers vary in length
	size = b.ListPrompt
	for n < min(len(rows), b.MaxRows) {
		answer := int(slack*b.Answer*float64(n+1)) + b.Closing
		if n > 0 && (b.Input(size+rows[n])+answer > b.Context || answer > b.MaxOutput) {
			break
		}
		n, size = n+1, size+rows[n]
	}
	return n, size
}

// Estimate returns the calls and tokens that rows of these sizes take. Its LeftRows is the
// most in one call.
func (b Batch) Estimate(rows []int) Estimate {
	e := Estimate{Strategy: "batch"}
	for len(rows) > 0 {
		n, size := b.Fill(rows)
		if n == 1 {
			size += b.RowPrompt - b.ListPrompt
		}
		e.Calls, e.LeftRows, rows = e.Calls+1, max(e.LeftRows, n), rows[n:]
		e.Input += float64(b.Input(size))
		e.Output += float64(int(b.Answer * float64(n)))
	}
	return e
}
