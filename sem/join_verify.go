package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

// verifier asks about pairs one by one. A nil verifier has turned nothing down.
type verifier struct {
	caller   *call.Caller
	topic    *memo.Topic
	verdicts map[[2]int32]verdict
}

type verdict struct {
	yes    bool
	reason string
	err    error
}

// dropped says that a pair was turned down, or that asking about it failed for good.
func (v *verifier) dropped(left, right int32) bool {
	if v == nil {
		return false
	}
	verdict, asked := v.verdicts[[2]int32{left, right}]
	return asked && !verdict.yes
}

func (v *verifier) asked() int {
	if v == nil {
		return 0
	}
	return len(v.verdicts)
}

func (v *verifier) reason(pair [2]int32) string {
	if v == nil {
		return ""
	}
	return v.verdicts[pair].reason
}

// pairTopic keeps the answers to single prompts, which need no more than the model
// to tell them apart. It is by condition so that pruning removes them together.
func (o *operation) pairTopic(c *call.Caller, condition string) *memo.Topic {
	return o.topic(c, nil, "prompts", condition)
}

// prepareVerifier takes the join's own caller, or nil if it has none.
func (j *joiner) prepareVerifier(caller *call.Caller) (err error) {
	switch {
	case !j.verify:
		return nil
	case j.secondModel != nil:
		caller, err = j.caller(j.secondModel, j.secondModel, func(*llm.Info) {})
	case caller == nil:
		caller, err = j.chat()
	}
	if err == nil {
		j.verifier = &verifier{caller: caller, topic: j.pairTopic(caller, j.words.Condition), verdicts: map[[2]int32]verdict{}}
	}
	return err
}

// pending returns the matches to verify next: all of them, or as few as could settle
// a row or meet the limit.
func (j *joiner) pending(part []int32) (pairs [][2]int32) {
	rows := 0
	for _, left := range part {
		rights := slices.Sorted(slices.Values(j.standing(left)))
		if j.leftOnly() && len(j.accepted(left)) > 0 {
			rights = j.accepted(left)
		}
		if j.leftOnly() {
			rights = rights[:min(1, len(rights))]
		}
		for _, right := range rights {
			if _, asked := j.verifier.verdicts[[2]int32{left, right}]; !asked {
				pairs = append(pairs, [2]int32{left, right})
			}
			if rows += j.rowsFrom(left, []int32{right}); j.limit > 0 && rows >= j.limit && !j.best {
				return pairs
			}
		}
	}
	return pairs
}

// verifyMatches verifies the matches of some left units, and says whether any was dropped.
func (j *joiner) verifyMatches(part []int32) (dropped bool, err error) {
	v := j.verifier
	if v == nil {
		return false, nil
	}
	const reasonTokens = 96
	word, grammar, output := j.words.Tuple, prompt.YesNoGrammar, call.MinOutput
	if j.reasons {
		word, grammar, output = j.words.Reason, prompt.ReasonGrammar, reasonTokens
	}
	for pairs := j.pending(part); len(pairs) > 0 && err == nil; pairs = j.pending(part) {
		verdicts, tick, done := make([]verdict, len(pairs)), j.ticker("verify"), 0
		err = batch.Each(j.ctx, v.caller, len(pairs), output, func(i int) call.Request {
			return call.Request{
				Prompt: word(j.sides[0].Lines[pairs[i][0]], j.sides[1].Lines[pairs[i][1]]), Grammar: grammar, Topic: v.topic,
				Read: func(answer string, truncated bool) (err error) {
					verdicts[i].yes, verdicts[i].reason, err = prompt.YesNo(answer, truncated)
					return err
				},
			}
		}, func(i int, err error) {
			verdicts[i].err = err
			v.verdicts[pairs[i]], dropped, done = verdicts[i], dropped || !verdicts[i].yes, done+1
			tick(float64(done) / float64(len(pairs)))
		})
	}
	return dropped, err
}

// unverified returns the proposed matches that have no second answer.
func (j *joiner) unverified(stopped error) (failures []grid.Failure) {
	if j.verifier == nil {
		return nil
	}
	for _, left := range j.sides[0].all() {
		for _, f := range groupByCause(j.proposed(left), func(right int32) error {
			if verdict, asked := j.verifier.verdicts[[2]int32{left, right}]; asked || !j.sameKey(left, right) {
				return verdict.err
			}
			return stopped
		}) {
			failures = append(failures, grid.Failure{Rect: grid.Rect{Left: []int32{left}, Right: f.Left}, Err: f.Err})
		}
	}
	return failures
}
