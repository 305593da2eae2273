package semtest

import (
	"fmt"
	"math"
	"strings"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

// The log odds that the model gives to its own answer are spread evenly up to these.
const (
	surestRight = 8.0
	surestWrong = 2.5
	leastSure   = 0.05
)

// probability returns the probability of Yes, if the prompt's answer starts with a
// plain Yes or No. It is above one half exactly when that answer is Yes.
func (m *Model) probability(text string, fault Fault) (float64, bool) {
	c := &m.config
	garbled := fault == Echo || fault == Nonsense || fault == Thinking || fault == Decorated
	if garbled || !c.Probabilities && c.Probability == nil {
		return 0, false
	}
	q, err := prompt.Read(text)
	if err != nil || q.Listed || len(q.Left) != 1 {
		return 0, false
	}
	var known, yes bool
	left, right, key := q.Left[0], "", c.key(q.Left[0])
	switch {
	case q.Kind == prompt.Filter:
		known, yes = c.knownKeep(left), c.believedKeep(q.Instruction, left)
	case q.Kind == prompt.Confirm && c.Answer != nil:
		labels := offeredLabels(text)
		known, yes = sameLabels(q.Given, c.Answer(q.Instruction, left)), sameLabels(q.Given, c.believedLabel(q.Instruction, left, labels))
	case (q.Kind == prompt.Tuple || q.Kind == prompt.Reason) && len(q.Right) == 1:
		right, key = q.Right[0], key+c.key(q.Right[0])
		known, yes = len(c.knownPairs(q)) > 0, len(c.believedPairs(q)) > 0
	default:
		return 0, false
	}
	if c.Probability != nil && q.Kind != prompt.Confirm {
		own := c.Probability(left, right)
		if math.IsNaN(own) {
			return 0, false
		}
		if own > 0.5 == yes {
			return min(max(own, 0), 1), true
		}
	}
	surest := surestWrong
	if yes == known {
		surest = surestRight
	}
	logOdds := leastSure + surest*draw(key, drawSureness)
	if !yes {
		logOdds = -logOdds
	}
	return 1 / (1 + math.Exp(-logOdds)), true
}

// logprobsField is a choice's "logprobs" member with its leading comma, or nothing. It
// describes the answer's first token.
func logprobsField(response llm.Response, alternatives int) string {
	if !response.HasProbability {
		return ""
	}
	const impossible = -9999 // what OpenAI writes, as JSON has no infinity
	describe := func(token string, probability float64) string {
		return fmt.Sprintf(`"token":%q,"logprob":%v,"bytes":null`, token, max(math.Log(probability), impossible))
	}
	tokens := []string{describe(prompt.Yes, response.Probability), describe(prompt.No, 1-response.Probability)}
	if response.Probability <= 0.5 {
		tokens[0], tokens[1] = tokens[1], tokens[0]
	}
	var top []string
	for _, token := range tokens[:min(max(alternatives, 0), len(tokens))] {
		top = append(top, "{"+token+"}")
	}
	return fmt.Sprintf(`,"logprobs":{"content":[{%s,"top_logprobs":[%s]}]}`, tokens[0], strings.Join(top, ","))
}
