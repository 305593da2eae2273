package semtest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

func (m *Model) answer(text string, fault Fault) (string, error) {
	q, err := prompt.Read(text)
	c := &m.config
	switch {
	case fault == Echo:
		return text, nil
	case fault == Nonsense:
		return "What lovely weather we are having.", nil
	case prompt.IsControl(text):
		return "Yes", nil
	case err != nil && prompt.IsRanking(text):
		return m.answerRanking(text, fault)
	case err != nil && prompt.IsSummary(text):
		return m.answerSummary(text, fault)
	case err != nil && c.Other != nil:
		return c.Other(text), nil
	case err != nil:
		return "", err
	case q.Kind <= prompt.Reason && c.Match == nil && c.Pairs == nil && !c.decidesBoth():
		return "", errors.New("a join needs Config.Match")
	case q.Kind == prompt.Filter && c.Keep == nil && !c.decidesBoth():
		return "", errors.New("a filter needs Config.Keep")
	case q.Kind > prompt.Filter && c.Answer == nil && !offersThemes(text):
		return "", errors.New("this operator needs Config.Answer")
	}
	if err := cmp.Or(c.checkMistakes(), c.checkRecords(q)); err != nil {
		return "", err
	}
	var answer string
	switch q.Kind {
	case prompt.Block:
		answer = writePairs(q, c.listed(q, c.believedPairs(q)), fault)
	case prompt.Tuple:
		answer = yesNo(len(c.believedPairs(q)) > 0, fault)
	case prompt.Reason:
		answer = yesNo(len(c.believedPairs(q)) > 0, None) + ": the simulated model says so"
	case prompt.Confirm:
		answer = yesNo(sameLabels(q.Given, c.believedLabel(q.Instruction, q.Left[0], offeredLabels(text))), fault)
	case prompt.Best:
		answer = strconv.Itoa(m.best(q) + 1)
	case prompt.Property, prompt.Common:
		answer = cmp.Or(c.Property, "None")
	default:
		answer = m.writeValues(q, offeredLabels(text), fault)
	}
	if fault == Thinking {
		answer = "<think>\nYes, perhaps 1,1;\n1: Yes\nFinished\n</think>\n" + answer
	}
	return answer, nil
}

func (m *Model) best(q prompt.Question) (best int) {
	for i, right := range q.Right {
		if score := m.config.Score; score != nil && score(q.Left[0], right) > score(q.Left[0], q.Right[best]) {
			best = i
		}
	}
	return best
}

func yesNo(yes bool, fault Fault) string {
	switch {
	case yes && fault == Decorated:
		return " yes."
	case fault == Decorated:
		return "not true"
	case yes:
		return prompt.Yes
	}
	return prompt.No
}

// strayRow returns the number of a row that does not exist, if the fault names one.
func strayRow(fault Fault, rows int) (int, bool) {
	number, ok := map[Fault]int{IndexZero: 0, IndexNegative: -1, IndexPastEnd: rows + 1}[fault]
	return number, ok
}

func writePairs(q prompt.Question, pairs [][2]int, fault Fault) string {
	var out strings.Builder
	if number, ok := strayRow(fault, len(q.Left)); ok {
		fmt.Fprintf(&out, "%d,1;", number)
	}
	for i, p := range pairs {
		x, y := p[0]+1, p[1]+1
		switch {
		case fault == FirstRowOnly && x > 1:
		case fault == Decorated:
			fmt.Fprintf(&out, "(%d, %d)\n", x, y)
		case fault == Repeated:
			fmt.Fprintf(&out, "%d,%d;%[1]d,%[2]d;", x, y)
		case !q.Grouped:
			fmt.Fprintf(&out, "%d,%d;", x, y)
		default:
			if i == 0 || pairs[i-1][0] != p[0] {
				fmt.Fprintf(&out, "%d:", x)
			}
			if i+1 < len(pairs) && pairs[i+1][0] == p[0] {
				fmt.Fprintf(&out, "%d,", y)
			} else {
				fmt.Fprintf(&out, "%d;", y)
			}
		}
	}
	if fault == FirstRowOnly {
		return out.String()
	}
	return closeList(out.String(), fault)
}

func closeList(list string, fault Fault) string {
	if fault == Decorated {
		return "```\n" + list + prompt.Finished + "\n```"
	}
	return list + prompt.Finished
}

func (m *Model) writeValues(q prompt.Question, labels []string, fault Fault) string {
	var out strings.Builder
	if number, ok := strayRow(fault, len(q.Left)); ok {
		fmt.Fprintf(&out, "%d: Yes\n", number)
	}
	for i, row := range q.Left {
		var value string
		switch q.Kind {
		case prompt.Filter:
			value = yesNo(m.config.believedKeep(q.Instruction, row), fault)
		case prompt.Classify:
			value = m.config.believedLabel(q.Instruction, row, labels)
		case prompt.MultiLabel:
			value = cmp.Or(m.config.believedLabel(q.Instruction, row, labels), prompt.None)
		default:
			value = m.config.Answer(q.Instruction, row)
		}
		if q.Reasoned {
			value += ": the simulated model says so"
		}
		if !q.Listed {
			return value
		}
		if q.Kind == prompt.Map {
			quoted, _ := json.Marshal(value) // a string always encodes
			value = string(quoted)
		}
		line := fmt.Sprintf("%d: %s\n", i+1, value)
		if out.WriteString(line); fault == Repeated {
			out.WriteString(line)
		}
		if fault == FirstRowOnly {
			break
		}
	}
	return closeList(out.String(), fault)
}

// Embed implements [llm.Embedder].
func (m *Model) Embed(ctx context.Context, texts []string) ([][]float32, llm.Usage, error) {
	vectors, usage, _, err := m.embed(ctx, texts)
	return vectors, usage, err
}

func (m *Model) embed(ctx context.Context, texts []string) ([][]float32, llm.Usage, Fault, error) {
	fault, end := m.begin(strings.Join(texts, "\n"))
	defer end()
	var usage llm.Usage
	if failure := fault.failure(); failure != nil {
		return nil, usage, fault, failure
	}
	vector := m.config.Vector
	if vector == nil {
		vector = hashWords
	}
	vectors := make([][]float32, len(texts))
	for i, text := range texts {
		size := tokens.Count(text)
		if size > m.config.Context {
			return nil, llm.Usage{}, None, &llm.Error{Kind: llm.ErrTooLong, Limit: m.config.Context}
		}
		vectors[i], usage.Input = vector(text), usage.Input+size
	}
	m.bill(usage)
	return vectors, usage, fault, m.work(ctx, fault)
}

func hashWords(text string) []float32 {
	const dimensions = 256
	vector := make([]float32, dimensions)
	for word := range strings.FieldsSeq(strings.ToLower(text)) {
		hash := fnv.New32a()
		hash.Write([]byte(word))
		vector[hash.Sum32()%dimensions]++
	}
	return vector
}
