package judge

import "context"

// sure is how near to 0 or 1 a cheap model's probability must be for its answer to stand.
const sure = 0.05

// Cascade is a judge that asks a cheap model, and a strong one wherever that is not sure,
// gives no probability or fails.
type Cascade struct{ Cheap, Strong *Model }

// Decide implements [Judge].
func (c Cascade) Decide(ctx context.Context, cases []Case, got func(int, Verdict)) error {
	var places []int
	var doubtful []Case
	err := c.Cheap.Decide(ctx, cases, func(i int, v Verdict) {
		if v.HasProbability && min(v.Probability, 1-v.Probability) <= sure {
			got(i, v)
			return
		}
		places, doubtful = append(places, i), append(doubtful, cases[i])
	})
	if err != nil {
		return err
	}
	return c.Strong.Decide(ctx, doubtful, func(i int, v Verdict) { got(places[i], v) })
}
