package judge

import (
	"sync"

	"github.com/semframe/semframe/sem/internal/call"
)

// Question is a condition that models can be asked about, case by case. It remembers
// their answers for as long as it lives, with or without a cache.
type Question struct {
	// Condition is what the model reads, and Instruction what the user wrote. The cache may
	// hold answers under either.
	Condition, Instruction string
	// Prompt words a case, and PromptWithReason, which may be nil, also asks why.
	Prompt, PromptWithReason func(Case) string
	// Earlier finds a model's answers that an operator keeps in a form of its own. It may be nil.
	Earlier func(c *call.Caller, about Case) (yes, found bool, err error)

	mu       sync.Mutex
	memories []*memory
}

// memory holds one model's verdicts.
type memory struct {
	caller *call.Caller

	mu              sync.Mutex
	plain, reasoned map[Case]Verdict
}

func (q *Question) memoryOf(c *call.Caller) *memory {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, m := range q.memories {
		if m.caller.Calls(c) {
			return m
		}
	}
	m := &memory{caller: c, plain: map[Case]Verdict{}, reasoned: map[Case]Verdict{}}
	q.memories = append(q.memories, m)
	return m
}

func (m *memory) verdicts(reasoned bool) map[Case]Verdict {
	if reasoned {
		return m.reasoned
	}
	return m.plain
}

func (m *memory) get(c Case, reasoned bool) (Verdict, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	v, ok := m.verdicts(reasoned)[c]
	return v, ok
}

func (m *memory) put(c Case, reasoned bool, v Verdict) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.verdicts(reasoned)[c] = v
}
