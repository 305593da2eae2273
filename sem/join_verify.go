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
		rows += j.rowsFrom(left, j.accepted(left))
	}
	for _, left := range part {
		if j.leftOnly() && len(j.accepted(left)) > 0 {
			continue
		}
		for _, right := range slices.Sorted(slices.Values(j.standing(left))) {
			if _, asked := j.verifier.verdicts[[2]int32{left, right}]; asked {
				continue
			}
			if j.limit > 0 && rows >= j.limit && (!j.best || j.leftOnly()) {
				return pairs
			}
			if pairs, rows = append(pairs, [2]int32{left, right}), rows+j.rowsFrom(left, []int32{right}); j.leftOnly() {
				break
			}
		}
	}
	return pairs
}

// question returns the request that verifies a pair, whose answer goes to into.
func (j *joiner) question(pair [2]int32, into *verdict) call.Request {
	word, grammar := j.words.Tuple, prompt.YesNoGrammar
	if j.reasons {
		word, grammar = j.words.Reason, prompt.ReasonGrammar
	}
	return call.Request{
		Prompt: word(j.sides[0].Lines[pair[0]], j.sides[1].Lines[pair[1]]), Grammar: grammar, Topic: j.verifier.topic,
		Read: func(answer string, truncated bool) (err error) {
			into.yes, into.reason, err = prompt.YesNo(answer, truncated)
			return err
		},
	}
}

// recallVerdicts takes in the stored verdicts first where only some matches will be
// verified, so that a second run settles for the same ones as the first.
func (j *joiner) recallVerdicts() error {
	if j.verifier == nil || j.verifier.topic == nil || j.limit == 0 && !j.leftOnly() {
		return nil
	}
	for _, left := range j.sides[0].all() {
		for _, right := range j.standing(left) {
			var stored verdict
			_, found, err := j.verifier.caller.Recall(j.ctx, j.question([2]int32{left, right}, &stored))
			if err != nil {
				return err
			}
			if found {
				j.verifier.verdicts[[2]int32{left, right}] = stored
			}
		}
	}
	return nil
}

// verifyMatches verifies the matches of some left units, and says whether any was dropped.
func (j *joiner) verifyMatches(part []int32) (dropped bool, err error) {
	v := j.verifier
	if v == nil {
		return false, nil
	}
	const reasonTokens = 96
	output := call.MinOutput
	if j.reasons {
		output = reasonTokens
	}
	for pairs := j.pending(part); len(pairs) > 0 && err == nil; pairs = j.pending(part) {
		verdicts, tick, done := make([]verdict, len(pairs)), j.ticker("verify"), 0
		err = batch.Each(j.ctx, v.caller, len(pairs), output, func(i int) call.Request {
			return j.question(pairs[i], &verdicts[i])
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
