package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/local"
	"github.com/semframe/semframe/sem/openai"
)

// withModel runs a part on the local model or the configured endpoint.
func (b *bench) withModel(part func(model llm.Model, name string) error) (err error) {
	var model llm.Model = openai.New(openai.Config{})
	if b.local {
		server, failed := local.Start(b.ctx, local.Config{})
		if failed != nil {
			return failed
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		model = server
	}
	info, err := model.Info(b.ctx)
	if err != nil {
		return err
	}
	return part(model, info.Name)
}

// withEmbedder is withModel for an embedder.
func (b *bench) withEmbedder(part func(embedder llm.Embedder, name string) error) (err error) {
	var embedder llm.Embedder = openai.NewEmbedder(openai.Config{})
	if b.local {
		server, failed := local.StartEmbedder(b.ctx, local.Config{})
		if failed != nil {
			return failed
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		embedder = server
	}
	info, _ := embedder.Info(b.ctx) // without an embedder, the work that needs one shows the error
	return part(embedder, info.Name)
}

// showing keeps some columns of both tables.
func (w workload) showing(columns ...string) workload {
	for _, t := range []*sem.Table{&w.left, &w.right} {
		kept := sem.Table{Columns: columns, Rows: make([][]string, len(t.Rows))}
		for i, row := range t.Rows {
			for _, name := range columns {
				kept.Rows[i] = append(kept.Rows[i], row[slices.Index(t.Columns, name)])
			}
		}
		*t = kept
	}
	return w
}

// matching joins whole labelled sets on a real model. Answers go to the cache, so a run
// that is stopped goes on where it was, and then takes less time than it says of a fresh one.
func (b *bench) matching() error {
	columns := map[string][]string{"abt-buy": {"name"}, "fodors-zagats": {"name", "addr", "phone"}}
	return b.withModel(func(model llm.Model, modelName string) error {
		b.say("Model: **%s**. The whole tables, with `Learn(%d)` and `OneToOne()`. \"No model\" is TF-IDF and one-to-one on the\nsame columns, and in brackets the same with the threshold that is best in hindsight.", modelName, b.questions)
		b.table("Tables | Columns | Seed | Calls | Cached | Read | Time | Precision | Recall | F1 | No model | Agreement with the model")
		for seed := range b.seeds {
			for name, predicate := range realSets {
				if columns[name] == nil || !b.wants(name) {
					continue
				}
				w, err := b.load(name, predicate)
				if err != nil {
					return err
				}
				w = w.showing(columns[name]...)
				b.progress(name)
				pairs, err := sem.Join(w.left, w.right, w.predicate, sem.Context(b.ctx), sem.Model(model), sem.Learn(b.questions), sem.OneToOne(), sem.Seed(seed))
				b.progress(pairs.Step.String())
				if err != nil && !errors.Is(err, sem.ErrNotLearned) {
					return err
				}
				o, agreement := w.score(pairs), "no rule"
				if rule := o.Plan.Rule; rule != nil {
					agreement = strings.TrimSpace(fmt.Sprint(rule.Agreement, " ", rule.Lost))
				}
				plain, inHindsight := w.withoutModel()
				b.row("%s | %s | %d | %d | %d | %d | %v | %.3f | %.3f | **%.3f** | %.3f (%.3f) | %s", name, strings.Join(columns[name], ", "), seed,
					o.Paid.Calls, o.Saved.Calls, o.Paid.Tokens.Input+o.Saved.Tokens.Input, o.Time.Round(time.Second), o.precision(), o.recall(), o.f1(), plain, inHindsight, agreement)
			}
		}
		return nil
	})
}
