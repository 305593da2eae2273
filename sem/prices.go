package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/llm"
)

// Prices sets one model's prices, in dollars per million tokens: that of the [Model] beside
// it, or else the model in force. Any other model keeps its own. A cachedInput of 0 means
// that the provider gives no discount for a repeated prefix. If it charges for storing a
// prefix, that price keeps its proportion to input.
func Prices(input, cachedInput, output float64) Option {
	const absurd = 1e9
	return checked("Prices", min(input, cachedInput, output) >= 0 && max(input, cachedInput, output) < absurd, "must be 0 or more",
		func(s *settings) {
			s.prices.give(s.model, llm.Price{Input: input, CachedInput: cachedInput, Output: output})
		})
}

// prices are those that the user has given, each with its model.
type prices struct {
	given []modelPrice
	// unpriced says that this list of options has named a model and not priced it yet, and
	// waiting that its last prices came with no such model, and so go to the next one named.
	unpriced, waiting bool
}

// modelPrice has no model if it was given before any was named.
type modelPrice struct {
	model llm.Model
	price llm.Price
}

func (p *prices) give(current llm.Model, price llm.Price) {
	if p.waiting {
		p.given = p.given[:len(p.given)-1]
	}
	p.given = append(slices.Clip(p.given), modelPrice{current, price})
	p.waiting, p.unpriced = !p.unpriced, false
}

func (p *prices) named(model llm.Model) {
	if last := len(p.given) - 1; p.waiting {
		p.given = append(slices.Clip(p.given[:last]), modelPrice{model, p.given[last].price})
	}
	p.unpriced, p.waiting = !p.waiting, false
}

// endList marks where one list of options ends and another begins.
func (p *prices) endList() { p.unpriced, p.waiting = false, false }

func (p prices) of(model llm.Model) *llm.Price {
	for _, given := range slices.Backward(p.given) {
		if call.SameValue(given.model, model) {
			return &given.price
		}
	}
	return nil
}

// withWrites returns a price that includes what the provider charges to store a prefix.
func withWrites(price *llm.Price, info llm.Info) *llm.Price {
	if price == nil || price.CacheWrite > 0 {
		return price
	}
	factor := info.CacheWriteFactor
	if own := info.Price; own != nil && own.CacheWrite > 0 && own.Input > 0 {
		factor = own.CacheWrite / own.Input
	}
	whole := *price
	whole.CacheWrite = factor * price.Input
	return &whole
}
