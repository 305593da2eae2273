// Package pool makes several servers of one model into one [llm.Model].
//
// Calls that share a prefix go to the server that has it cached. Others go to the one with
// the least to do, so a slow server gets less. A server that fails is left alone for a
// while, and its calls move. For a cluster, put a router in front of the servers instead.
package pool

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/semframe/semframe/sem/llm"
)

const (
	// usualSlots is for a server that does not say how many calls it works on at once.
	usualSlots = 8
	// A server rests twice as long after each trial that it fails.
	firstRest, longestRest = 500 * time.Millisecond, 30 * time.Second
	// recentPrefixes is the least that are remembered.
	recentPrefixes = 4096
)

// Pool is several servers as one model. It is safe for concurrent use.
type Pool struct {
	servers []*server
	seed    maphash.Seed

	mu sync.Mutex
	// held describes the model that every server must hold. It has no Name before Info.
	held llm.Info
	// price is what Info last gave, and so what caps count by.
	price *llm.Price
	calls int
	// homes and older hold the servers that have been sent each recent prefix.
	homes, older map[uint64][]*server
}

type server struct {
	model llm.Model
	// number is its place in the pool, from 1.
	number      int
	slots, busy int
	// sent is the number of the latest call that it got.
	sent int
	// rest is zero while it works. Otherwise it is left alone until wake, and then gets one trial.
	rest time.Duration
	wake time.Time
}

// New returns a pool of the models, which should be clients of different servers. It makes
// no request; servers that hold different models are an error on first use.
func New(models ...llm.Model) *Pool {
	p := &Pool{seed: maphash.MakeSeed(), homes: map[uint64][]*server{}}
	for i, model := range models {
		p.servers = append(p.servers, &server{model: model, number: i + 1, slots: usualSlots})
	}
	return p
}

// Complete implements [llm.Model]. It makes one attempt on one server. If that fails while
// another works, the error also matches [llm.ErrAdjusted]: the operator then sends the call
// again at once, and its caps count both attempts.
func (p *Pool) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	if p.reference().Name == "" {
		if _, err := p.Info(ctx); err != nil {
			return llm.Response{}, err
		}
	}
	s, trial := p.pick(req.Prompt[:min(max(0, req.Prefix), len(req.Prompt))])
	defer p.release(s)
	var response llm.Response
	var err error
	if trial {
		err = p.examine(ctx, s)
	}
	if err == nil {
		response, err = s.model.Complete(ctx, req)
	}
	// A rejection may be for the rows, but then every server gives it, and the last one's stands.
	failed := errors.Is(err, llm.ErrUnavailable) || errors.Is(err, llm.ErrRejected)
	switch {
	case err != nil && errors.Is(ctx.Err(), context.Canceled):
	case err != nil && ctx.Err() != nil:
		p.fail(s)
	case !failed:
		p.revive(s, trial)
	case p.fail(s):
		err = moved{err}
	}
	return response, err
}

// moved is the failure of a call that another server will get.
type moved struct{ error }

func (m moved) Unwrap() []error { return []error{m.error, llm.ErrAdjusted} }

// pick takes a slot of the server for a prefix, which may be empty. trial says that it has been failing.
func (p *Pool) pick(prefix string) (s *server, trial bool) {
	hash := maphash.String(p.seed, prefix)
	p.mu.Lock()
	defer p.mu.Unlock()
	homes := p.homes[hash]
	if homes == nil {
		homes = p.older[hash]
	}
	s = leastBusy(p.servers)
	// Another server has to read the prefix anew, so it is worth it only if the call would wait.
	if home := leastBusy(homes); home != nil && home.busy/home.slots <= s.busy/s.slots {
		s = home
	}
	for _, resting := range p.servers {
		if resting.rest > 0 && resting.busy == 0 && !time.Now().Before(resting.wake) {
			s = resting
		}
	}
	if s == nil { // with all of them resting, the operator's retries set the pace
		s = slices.MinFunc(p.servers, func(a, b *server) int { return a.sent - b.sent })
	}
	if prefix != "" {
		if len(p.homes) >= recentPrefixes {
			p.homes, p.older = map[uint64][]*server{}, p.homes
		}
		if !slices.Contains(homes, s) {
			homes = append(homes, s)
		}
		p.homes[hash] = homes
	}
	p.calls++
	s.busy, s.sent = s.busy+1, p.calls
	return s, s.rest > 0
}

// leastBusy returns nil if none of the servers works. Equals take turns.
func leastBusy(servers []*server) (best *server) {
	for _, s := range servers {
		if s.rest == 0 && (best == nil || s.busy*best.slots < best.busy*s.slots || s.busy*best.slots == best.busy*s.slots && s.sent < best.sent) {
			best = s
		}
	}
	return best
}

func (p *Pool) release(s *server) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s.busy--
}

// revive takes an answer as proof that a server works, unless its call was sent before the
// server failed: it may since have come back with another model.
func (p *Pool) revive(s *server, trial bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if trial {
		s.rest = 0
	}
}

// fail rests a server, and says whether another works.
func (p *Pool) fail(s *server) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	s.fail()
	return leastBusy(p.servers) != nil
}

func (s *server) fail() {
	if now := time.Now(); !now.Before(s.wake) || s.rest == 0 { // calls that fail together count once
		s.rest = min(max(firstRest, 2*s.rest), longestRest)
		s.wake = now.Add(s.rest)
	}
}

// examine fails unless a server that has been failing holds the pool's model, at no higher price.
func (p *Pool) examine(ctx context.Context, s *server) error {
	info, err := s.model.Info(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil && p.held.Weights == "" && info.Weights != "" && info.Name == p.held.Name { // the first to say
		p.held = info
	}
	if err == nil {
		err = compare(info, p.held)
	}
	if err == nil && !covers(p.price, info.Price) {
		err = errors.New("it costs more than the servers that were up when the operator began")
	}
	if err != nil {
		return &llm.Error{Kind: llm.ErrUnavailable, Message: fmt.Sprintf("server %d of the pool: %v", s.number, err)}
	}
	s.slots = slotsOf(info)
	return nil
}

func (p *Pool) reference() llm.Info {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.held
}

// CloseIdleConnections ends the goroutines that wait on kept-alive connections.
func (p *Pool) CloseIdleConnections() {
	for _, s := range p.servers {
		if idler, ok := s.model.(interface{ CloseIdleConnections() }); ok {
			idler.CloseIdleConnections()
		}
	}
}
