// Package pool makes several servers of one model into one [llm.Model].
//
// Calls that share a prefix go to the server that has it cached. Others go to the one with
// the least to do, so a slow server gets less. A server that fails or writes nonsense is
// left alone for a while, and its calls move. For a cluster, put a router in front of the servers instead.
//
// Nonsense would pass for free text, so a server gets a short test before its first such call and
// after every 16. Tests count against caps. A server that turns to nonsense after a test can still
// spoil up to 15 values, and those are cached.
//
// Servers are compared by what they tell: the model's name, and the path and size of its weights. Copies
// under two paths are refused unless the file's name is distinctive, or their clients have the same
// Identity. A fine-tuned model has the size of its base, so two under one file name pass for one.
//
// A pool finds the cached answers of any of its servers, and stores its own as the first one's. It has
// no Batch API, and does not pool embedders.
//
// # A cluster
//
// Package openai sends the header X-Session-ID, with a hash of the prompt's prefix, to every server
// but OpenAI's and Azure's. So a router can keep each prefix on one server:
//
//	vllm-router --port 30000 --policy consistent_hash --worker-urls http://gpu1:8080 http://gpu2:8080
//
// Give the router's client to [New] alone, which makes a join keep different prefixes in flight, and set
// sem.Concurrency to the cluster's slots. Nothing checks that the servers behind it hold one model.
package pool

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/route"
	"github.com/semframe/semframe/sem/llm"
)

const (
	// usualSlots is for a server that does not say how many calls it works on at once.
	usualSlots = 8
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
	// passable says that a server has passed the test, and confirmed holds the hashes of the
	// answers that one has given just before it did. Both start anew with each operator.
	passable  bool
	confirmed map[uint64]bool
	// holders and older hold the servers that have been sent each recent prefix.
	holders, older map[uint64][]*server
}

type server struct {
	model llm.Model
	// number is its place in the pool, from 1.
	number      int
	slots, busy int
	// sent is the number of the latest call that it got.
	sent int
	// backoff is zero while it works. Otherwise it is left alone until retryAt, and then gets one trial.
	backoff time.Duration
	retryAt time.Time
	// state is what its latest call has shown, and served says that it has ever answered one.
	state  state
	served bool
	// readable says that its latest answer made sense. failedAt is the output cap up to which it is
	// known to fail the test, or 0.
	readable bool
	failedAt int
	// faulty says that since its last readable answer, it has failed the test or a call that
	// another server then answered, and tested that it has had the test.
	faulty, tested bool
	// unchecked counts its answers in free text since the last test, and latest is the hash of the last.
	unchecked int
	latest    uint64
}

// New returns a pool of the models, which should be clients of different servers. It makes
// no request; servers that hold different models are an error on first use.
func New(models ...llm.Model) *Pool {
	p := &Pool{seed: maphash.MakeSeed(), holders: map[uint64][]*server{}, confirmed: map[uint64]bool{}}
	for i, model := range models {
		p.servers = append(p.servers, &server{model: model, number: i + 1, slots: usualSlots})
	}
	return p
}

// Complete implements [llm.Model]. It makes one attempt on one server. If that fails while
// another may answer, the error also matches [llm.ErrAdjusted]: the operator then sends the call
// again at once, and its caps count both attempts.
func (p *Pool) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	if p.reference().Name == "" {
		if _, err := p.Info(ctx); err != nil {
			return llm.Response{}, err
		}
	}
	via := route.Of(ctx)
	ctx = route.With(ctx, nil) // a server that is itself a pool numbers its own
	a := p.pick(req, via)
	defer p.release(a.server)
	var response llm.Response
	var err error
	if a.trial {
		err = p.checkModel(ctx, a.server)
	}
	if a.test {
		req = llm.Request{Prompt: prompt.Control(""), MaxTokens: req.MaxTokens}
	}
	if err == nil {
		response, err = a.model.Complete(ctx, req)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err == nil && a.test:
		return llm.Response{}, p.readTest(a, req, response)
	case err == nil:
		p.answered(a, response)
	case errors.Is(ctx.Err(), context.Canceled):
	case ctx.Err() != nil:
		a.fail(0)
		a.state = down
	case errors.Is(err, llm.ErrAdjusted): // only this server's client has learned from it
		via.Next = a.number
	default:
		err = p.failed(a, err)
	}
	if a.test {
		a.readable = false
	}
	return response, err
}

// attempt is a call on its way to a server.
type attempt struct {
	*server
	via *route.Route
	// trial says that the server has been failing, and test that it gets a control in place of the call.
	trial, test bool
	// trusted says that the server's answers were making sense when the call was sent.
	trusted bool
}

// pick takes a slot of the server for a request.
func (p *Pool) pick(req llm.Request, via *route.Route) attempt {
	prefix := req.Prompt[:min(max(0, req.Prefix), len(req.Prompt))]
	hash := maphash.String(p.seed, prefix)
	p.mu.Lock()
	defer p.mu.Unlock()
	holders := p.holders[hash]
	if holders == nil {
		holders = p.older[hash]
	}
	candidates := p.candidates(req, via)
	s := leastBusy(candidates)
	// Another server has to read the prefix anew, so it is worth it only if the call would wait.
	holder := leastBusy(those(holders, func(h *server) bool { return slices.Contains(candidates, h) }))
	if holder != nil && holder.busy/holder.slots <= s.busy/s.slots {
		s = holder
	}
	for _, paused := range candidates {
		if paused.backoff > 0 && paused.busy == 0 && !time.Now().Before(paused.retryAt) {
			s = paused
		}
	}
	if s == nil { // with all of them backed off, the operator's retries set the pace
		s = slices.MinFunc(candidates, func(a, b *server) int { return a.sent - b.sent })
	}
	if prefix != "" {
		if len(p.holders) >= recentPrefixes {
			p.holders, p.older = map[uint64][]*server{}, p.holders
		}
		if !slices.Contains(holders, s) {
			holders = append(holders, s)
		}
		p.holders[hash] = holders
	}
	p.calls++
	s.busy, s.sent = s.busy+1, p.calls
	test := via.Test || p.checksText(via) && !s.readable && (!s.failedTest(req) || p.barred(s, via))
	via.Test = false
	return attempt{s, via, s.backoff > 0, test, s.readable}
}

// candidates returns the servers that a call may go to, at least one.
func (p *Pool) candidates(req llm.Request, via *route.Route) []*server {
	if next := via.Next; next > 0 && next <= len(p.servers) {
		via.Next = 0
		return p.servers[next-1 : next]
	}
	fit := p.allowed(via)
	if len(fit) == 0 { // each gets the test again
		fit = p.servers
	}
	// In an outage of the others, nonsense or a refusal would be blamed on the rows.
	trusted := those(fit, func(s *server) bool { return !s.faulty })
	if leastBusy(fit) == nil && slices.ContainsFunc(trusted, func(s *server) bool { return s.state != broken }) {
		fit = trusted
	}
	// A server whose test was cut short may be thinking, so it gets the call if no other can.
	if via.FreeText && slices.ContainsFunc(fit, func(s *server) bool { return s.readable || !s.failedTest(req) && s.backoff == 0 }) {
		fit = those(fit, func(s *server) bool { return !s.failedTest(req) })
	}
	if fresh := untried(fit, via); len(fresh) > 0 {
		return fresh
	}
	return fit
}

func those(servers []*server, keep func(*server) bool) []*server {
	return slices.DeleteFunc(slices.Clone(servers), func(s *server) bool { return !keep(s) })
}

func untried(servers []*server, via *route.Route) []*server {
	return those(servers, func(s *server) bool { return !slices.Contains(via.Tried, s.number) })
}

// leastBusy returns nil if none of the servers works. Equals take turns.
func leastBusy(servers []*server) (best *server) {
	for _, s := range servers {
		if s.backoff == 0 && (best == nil || s.busy*best.slots < best.busy*s.slots || s.busy*best.slots == best.busy*s.slots && s.sent < best.sent) {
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

// checkModel fails unless a server that has been failing holds the pool's model, at no higher price.
func (p *Pool) checkModel(ctx context.Context, s *server) error {
	info, err := s.model.Info(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil && p.held.Weights == "" && info.Weights != "" && fileOf(info.Name) == fileOf(p.held.Name) && compareFolders(info, p.held) == nil { // the first to say
		p.held = info
	}
	if err == nil {
		err = compare(info, p.held)
	}
	if err == nil && !covers(p.price, info.Price) {
		err = errors.New("it costs more than the servers that were up when the operator began")
	}
	if err != nil {
		return s.unavailable(err.Error(), llm.Usage{}, false)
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
