package sem

import (
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/deferred"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/llm"
)

// opened holds the models that an operator has opened, each once.
type opened struct {
	// chats has no model for the one in the environment.
	chats   []openChat
	vectors *embed.Source
	// defaultVectors opens the embedder that goes with the model, once.
	defaultVectors openEmbedder
	idlers         []idler
	// first is the operator's own model, or its embedder if it has none.
	first *call.Caller
	// batches and finish, which closes them, are nil unless calls go in batches.
	batches *deferred.Run
	finish  func()
}

type openEmbedder = func() (*embed.Source, error)

type openChat struct {
	model  llm.Model
	caller *call.Caller
}

// idler is a model that keeps connections open between calls.
type idler interface{ CloseIdleConnections() }

// close ends the operator's use of its models.
func (o *opened) close() {
	if o.finish != nil {
		o.finish()
	}
	for _, model := range o.idlers {
		model.CloseIdleConnections()
	}
}

// recognisable returns a model that is equal to itself, which a value that holds a slice
// or a function is not.
func recognisable(m llm.Model) llm.Model {
	if call.SameValue(m, m) {
		return m
	}
	return &boxed{m}
}

type boxed struct{ llm.Model }

func (b *boxed) CloseIdleConnections() {
	if i, ok := b.Model.(idler); ok {
		i.CloseIdleConnections()
	}
}
