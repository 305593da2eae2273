package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/llm"
)

// prices are those that the user has given, each with its model.
type prices struct {
	given []modelPrice
	// unpriced says that this list of options has named a model and not priced it yet, and
	// waiting that its last prices came with no such model, and so go to the next one named.
	unpriced, waiting bool
	// takenBy is the model that the prices without one have gone to, if a finished run has settled that.
	takenBy *llm.Model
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

// unnamed returns the prices that were given before any model was named, unless another model has had them.
func (p prices) unnamed(model llm.Model) *llm.Price {
	if p.takenBy != nil && !call.SameValue(*p.takenBy, model) {
		return nil
	}
	return p.of(nil)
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
