package sem

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

// chat opens the call path to a model, or if that is nil to the one in the environment.
func (o *operation) chat(model llm.Model) (*call.Caller, error) {
	for _, open := range o.opened.chats {
		if call.SameValue(open.model, model) {
			return open.caller, nil
		}
	}
	client := model
	if client == nil {
		client = openai.New(openai.Config{})
	}
	info, err := o.describe(client)
	if err != nil {
		return nil, err
	}
	price := cmp.Or(o.prices.of(model), info.Price)
	if price == nil && call.SameValue(model, o.model) {
		price = o.prices.unnamed(model)
	}
	info.Price = withWrites(price, info)
	if o.outputTokens > 0 && (info.MaxOutput == 0 || o.outputTokens < info.MaxOutput) {
		info.MaxOutput = o.outputTokens
	}
	info.MaxRows = cmp.Or(o.BlockRows, info.MaxRows)
	caller, err := o.open(client, info)
	if err == nil {
		o.opened.chats = append(o.opened.chats, openChat{model, caller})
	}
	return caller, err
}

// secondOpinions opens the models that verify and that take doubtful cases, each if it is wanted.
func (o *operation) secondOpinions() (verifier, stronger *call.Caller, err error) {
	switch {
	case o.verify && o.secondModel != nil:
		verifier, err = o.chat(o.secondModel)
	case o.verify:
		verifier, err = o.chat(o.model)
	}
	if err == nil && o.stronger != nil {
		stronger, err = o.chat(o.stronger)
	}
	return verifier, stronger, err
}

// vectors opens the embedder, or if there is none the one in the environment.
func (o *operation) vectors() (*embed.Source, error) {
	if o.opened.vectors != nil {
		return o.opened.vectors, nil
	}
	embedder := o.embedder
	if embedder == nil {
		embedder = openai.NewEmbedder(openai.Config{})
	}
	info, err := o.describe(embedder)
	if err != nil {
		return nil, err
	}
	caller, err := o.open(nil, info)
	if err == nil {
		o.opened.vectors = embed.New(caller, embedder)
	}
	return o.opened.vectors, err
}

// defaultVectors returns what opens the embedder that goes with a join's model, or nil. That is the
// model's own, or for the model in the environment the one that is named beside it. So rows go
// nowhere that the model's prompts do not.
func (o *operation) defaultVectors() func() (*embed.Source, error) {
	if o.model == nil && os.Getenv("SEM_EMBEDDER") != "" {
		return o.vectors
	}
	model, ok := o.model.(interface{ Embedder() llm.Embedder })
	if !ok {
		return nil
	}
	embedder := model.Embedder()
	if embedder == nil {
		return nil
	}
	return sync.OnceValues(func() (*embed.Source, error) {
		info, err := o.describe(embedder)
		if err != nil {
			return nil, err
		}
		caller, err := o.open(nil, info)
		if err != nil {
			return nil, err
		}
		source := embed.New(caller, embedder)
		if info.Price != nil && *info.Price == (llm.Price{}) {
			source.Unmeter()
		}
		return source, nil
	})
}

type described interface {
	Info(context.Context) (llm.Info, error)
}

func (o *operation) describe(model described) (llm.Info, error) {
	if i, ok := model.(idler); ok {
		o.opened.idlers = append(o.opened.idlers, i)
	}
	info, err := model.Info(o.ctx)
	if err == nil && info.Name == "" {
		err = errors.New("the model's Info has no Name, which the cache needs to tell models apart")
	}
	return info, err
}

// open returns the caller for a model, which is nil for an embedder.
func (o *operation) open(model llm.Model, info llm.Info) (caller *call.Caller, err error) {
	plan := &o.step.Plan
	plan.Model, plan.Priced = cmp.Or(plan.Model, info.Name), plan.Priced && info.Price != nil
	if o.Store == nil && !o.noCache {
		o.Store, err = memo.Open(o.cacheDir)
	}
	if err == nil && o.opened.first == nil {
		err = o.beginDeferral()
	}
	if err == nil {
		o.Slots = o.sharedSlots()
		caller, err = call.New(model, info, o.Settings)
	}
	if err == nil && o.batched() {
		err = o.deferCalls(caller, model)
	}
	o.opened.first = cmp.Or(o.opened.first, caller)
	if err == nil && caller.Presumed() {
		o.warn("the server of " + info.Name + " did not say which weights it holds; the cache takes them to be those that it last saw there")
	}
	return caller, err
}

// sharedSlots returns the bundles' limits on calls in flight that hold for this operator.
func (o *operation) sharedSlots() []*call.Budget {
	if len(o.Slots) == 0 || o.nested { // the call that started it may hold the last slot
		return nil
	}
	return slices.DeleteFunc(slices.Clone(o.Slots), func(slots *call.Budget) bool { return slots.Below(o.Concurrency) })
}
