package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/pool"
	"github.com/semframe/semframe/sem/semtest"
)

const poolLatency = 50 * time.Millisecond

type poolCase struct {
	name string
	// slowness is each server's time for a call, in poolLatency.
	slowness []int
	// dies says that the first server stops once half of the calls are made.
	dies bool
}

// join runs a workload on the case's servers, and returns the calls that each one answered.
func (c poolCase) join(b *bench, w workload, slots, allCalls int) (o outcome, calls []int, err error) {
	var models []*semtest.Model
	var clients []llm.Model
	var servers []*httptest.Server
	var requests atomic.Int64
	var dying sync.WaitGroup
	defer dying.Wait()
	for _, slowness := range c.slowness {
		model := semtest.New(w.oracle(semtest.Config{Server: "llama.cpp", Slots: slots, Latency: time.Duration(slowness*slots) * poolLatency, MinPrefix: 1024}))
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost && requests.Add(1) == int64(allCalls/2) && c.dies {
				dying.Go(func() {
					_ = servers[0].Listener.Close()
					servers[0].CloseClientConnections()
				})
			}
			model.ServeHTTP(w, r)
		}))
		defer server.Close()
		models, servers, clients = append(models, model), append(servers, server), append(clients, openai.New(openai.Config{BaseURL: server.URL + "/v1"}))
	}
	model := clients[0]
	if len(clients) > 1 {
		model = pool.New(clients...)
	}
	pairs, err := sem.Join(w.left, w.right, w.predicate, sem.Context(b.ctx), sem.Model(model), sem.NoCache(), sem.Strategy("adaptive"))
	if o = w.score(pairs); err == nil && !o.exact() {
		err = fmt.Errorf("%s: %d pairs, of which %d are among the %d true ones", c.name, o.returned, o.correct, o.truePairs)
	}
	for _, m := range models {
		calls = append(calls, m.Meter().Calls)
	}
	return o, calls, err
}

func (b *bench) poolPart() error {
	const rows = 1500
	w := scattered(rows, rows, uniform(0.001))
	b.say("Simulated servers over HTTP, each with a prefix cache of its own and %d calls a second. An adaptive join of\n"+
		"%d × %d rows; every result is exact. Speed and prefix hits are against one server with as many slots. The\n"+
		"targets for four are 3.5 and 0.90.", time.Second/poolLatency, rows, rows)
	b.table("Servers | Slots each | Time | Speed | Prefix hits | Calls of each server | Failed calls")
	for _, slots := range []int{1, 4} {
		var one outcome
		for i, c := range []poolCase{
			{name: "One", slowness: []int{1}},
			{name: "Four", slowness: []int{1, 1, 1, 1}},
			{name: "Four; the first takes four times as long", slowness: []int{4, 1, 1, 1}},
			{name: "Four; the first dies halfway", slowness: []int{1, 1, 1, 1}, dies: true},
		} {
			b.progress(c.name)
			o, calls, err := c.join(b, w, slots, one.Paid.Calls)
			if err != nil {
				return err
			}
			if i == 0 {
				one = o
			}
			b.row("%s | %d | %.1f s | **%.2f** | **%.3f** | %v | %d", c.name, slots, o.Time.Seconds(), one.Time.Seconds()/o.Time.Seconds(),
				ratio(o.Paid.Tokens.CachedInput, one.Paid.Tokens.CachedInput), calls, o.FailedCalls)
		}
	}
	return nil
}
