package memo

import (
	"slices"

	"github.com/semframe/semframe/cache"
	"github.com/semframe/semframe/sem/llm"
)

// Confirmed looks up a row's value that stands whatever [Topic.Value] seems to be.
func (t *Topic) Confirmed(row Hash) (Answer, bool, error) {
	if t == nil {
		return Answer{}, false, nil
	}
	return t.get(key('x', row))
}

// Confirm stores a value that is known not to have been misread.
func (t *Topic) Confirm(row Hash, a Answer) {
	if t != nil {
		t.put(cache.Entry{Key: key('x', row), Value: a.encode()})
	}
}

// Doubt finds the verdicts that were misread from their answers.
type Doubt struct {
	// Suspect picks the answers that are worth a look.
	Suspect func(answer string) bool
	// Misread says that a verdict is a wrong reading of an answer.
	Misread func(answer string, v Verdict) bool
}

// Without makes Load pass over misread verdicts.
func (v *Verdicts) Without(d Doubt) *Verdicts {
	if v != nil {
		v.doubt = d
	}
	return v
}

// suspects holds answers until their verdict comes, which is stored later with the same usage.
type suspects struct {
	Doubt
	answers map[llm.Usage][]string
}

func (s *suspects) add(value []byte) {
	d := decoder{rest: value}
	usage := d.usage()
	if d.err == nil && s.Suspect != nil && s.Suspect(string(d.rest)) {
		s.answers[usage] = append(s.answers[usage], string(d.rest))
	}
}

func (s *suspects) misread(v Verdict) bool {
	const latest = 64 // more than are ever stored between an answer and its verdict
	answers := s.answers[v.Usage]
	for i := len(answers) - 1; i >= max(0, len(answers)-latest); i-- {
		if s.Misread(answers[i], v) {
			s.answers[v.Usage] = slices.Delete(answers, i, i+1)
			return true
		}
	}
	return false
}
