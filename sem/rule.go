package sem

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/table/tableio"
)

// UseRule has a join, a dedup, a link, a filter or a classification go by a rule that [Pairs.SaveRule] wrote. It needs no model
// and asks no question, though a rule that was learned with an embedder needs that one. The file is read at once.
//
// With a cap such as [MaxCost], or with [Learn], up to 300 questions check the rule on these rows and
// improve it. The report says whether it still holds; if it does not, a new one is learned. The rule of a filter or
// a classification stays as it is: the model reads the rows that it doubts most, and a sample that measures the result.
//
// The predicate and the columns must be the rule's, and so must its conditions be given again. Other columns are left out.
func UseRule(path string) Option {
	rule, err := readRule(path)
	return Option{"UseRule", func(s *settings) {
		if err == nil && s.inBundle && s.scope.operator != "" && (rule.Rows != nil) != among(s.scope.operator, rowOperators) {
			s.ignored = append(s.ignored, "the chain's saved rule is for another kind of step, and is ignored")
			return
		}
		if s.saved = rule; err != nil {
			s.invalid = errors.Join(s.invalid, fmt.Errorf("UseRule: %w", err))
		}
	}}
}

func readRule(path string) (*learn.Rule, error) {
	data, err := tableio.Load(path)
	if err != nil {
		return nil, err
	}
	return decodeRule(path, data)
}

func decodeRule(path string, data []byte) (rule *learn.Rule, err error) {
	text, err := tableio.DecodeText(data, "")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, learn.ErrNoRule)
	}
	if rule, err = learn.DecodeRule(text); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rule, nil
}

// SaveRule writes a rule that decides other rows as this join decided these, for [UseRule] and [NewMatcher].
// It makes no call, and works after any plan. The file is JSON with the predicate, the names of the columns
// and some weights, and no row's text. It replaces an earlier rule, and no other file.
//
// It needs a whole result with at least 20 matches. A rule goes by how alike two rows are, so if none gets a
// precision and a recall of one half against the result, the error has [ErrNotLearned].
func (p Pairs) SaveRule(path string) error { return p.past.saveRule(path) }

// SaveRule is [Pairs.SaveRule] for a [Dedup], a [Link], a [Filter] or a [Classify]. The last two take 20 distinct rows of
// each answer, or 50 with labels. Their rule has weights for hashes of the words that predict the answer in three
// rows or more. Those words can be guessed from it. It goes by embeddings too if the run did.
func (r Rows) SaveRule(path string) error { return r.past.saveRule(path) }

func (p *past) saveRule(path string) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("SaveRule: %w", err)
		}
	}()
	defer call.Recover(&err)
	if err := p.usable(); err != nil {
		return err
	}
	if p.incomplete != nil {
		return fmt.Errorf("no rule is taken from a result that has an error: %w", p.incomplete)
	}
	old, err := tableio.Load(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(old) > 0 {
		if _, err := decodeRule(path, old); errors.Is(err, learn.ErrNoRule) {
			return fmt.Errorf("%s is not a rule, and is left as it is; name another file", path)
		}
	}
	text, err := p.Rule()
	if err != nil {
		return err
	}
	return tableio.Replace(path, old, text)
}

// bindRule returns the columns that the saved rule compares, in its order, of one table or two.
func (o *operation) bindRule(text string, tables ...Table) (bound predicate.Bound, err error) {
	rule, words := o.saved, func(text string) string { return strings.Join(strings.Fields(text), " ") }
	switch {
	case words(rule.Predicate) != words(o.step.Plan.Instruction):
		return bound, fmt.Errorf("the rule is for another predicate, %s", quoteStart(rule.Predicate))
	case rule.Rows != nil && !among(o.step.Plan.Operator, rowOperators):
		return bound, errors.New("the rule is for single rows, and knows nothing of pairs; save one from a join or a dedup")
	case rule.Rows == nil && among(o.step.Plan.Operator, rowOperators):
		return bound, errors.New("the rule is for pairs of rows; save one from a filter or a classification")
	case len(tables) == 1 && !rule.OneTable && rule.Rows == nil && !o.OneToOne:
		return bound, errors.New("the rule is a join's, or that of a link under OneToOne, and knows nothing of duplicates within a table; save one from a dedup")
	case len(tables) == 1 && o.OneToOne && !slices.Equal(rule.Left.Columns, rule.Right.Columns):
		return bound, errors.New("the rule is for a join of tables with different columns; save one from a link")
	}
	for _, name := range rule.Conditions {
		if !slices.Contains(o.conditionNames(), name) {
			return bound, fmt.Errorf("the rule was learned among the pairs that %s allows, so give that condition too", name)
		}
	}
	columns := make([][]int, len(tables))
	for side, t := range tables {
		for _, name := range rule.Side(side).Columns {
			if o.otherNames != nil { // the sources of a link may come in another order
				name, _ = t.stackedName(name)
			}
			column, err := predicate.Column(name, t.Columns)
			if err != nil {
				return bound, fmt.Errorf("the rule is for other columns: it compares %q in the %s table, and %w", rule.Side(side).Columns, [2]string{"left", "right"}[side], err)
			}
			columns[side] = append(columns[side], column)
		}
	}
	if rule.OneTable || o.otherNames != nil {
		bound, err = o.bindOne(tables[0], text)
	} else {
		bound, err = o.bind(text, tables...)
	}
	for side := 0; err == nil && o.visible.names != nil && side < len(bound.Columns); side++ {
		if !slices.Equal(slices.Sorted(slices.Values(bound.Columns[side])), slices.Sorted(slices.Values(columns[side]))) {
			err = fmt.Errorf("the rule is for other columns than those of Show: it compares %q", rule.Side(side).Columns)
		}
	}
	bound.Columns = columns
	return bound, err
}

// conditionNames lists the conditions that leave pairs out, without their tolerances.
func (s *settings) conditionNames() (names []string) {
	for i, pair := range s.conditionColumns() {
		kind := "Equal"
		if i -= len(s.keys[0]); i >= 0 {
			kind = s.conditions.Ranges[i].Kind
		}
		names = append(names, fmt.Sprintf("%s(%q, %q)", kind, strings.ToLower(pair[0]), strings.ToLower(pair[1])))
	}
	if len(s.conditions.Where) > 0 {
		names = append(names, "Where")
	}
	return names
}

// asksAboutRule says that a run with a saved rule has a use for a model.
func (o *operation) asksAboutRule() bool {
	if o.ruleAsks != nil {
		return *o.ruleAsks
	}
	return o.verify || o.Learn > 0 || o.Budgets != nil
}

// ruleEmbedder takes what opens a join's embedder, or nil, and returns it if the saved rule needs that one.
func (o *operation) ruleEmbedder(open openEmbedder) (openEmbedder, error) {
	name := o.saved.Embedder
	switch {
	case name == "" && o.embedder != nil:
		o.note("the saved rule goes by words alone, so the embedder is not used")
		fallthrough
	case name == "":
		return nil, nil
	case open == nil:
		return nil, fmt.Errorf("the rule needs the embedder %s; give it with Embedder", name)
	}
	source, err := open()
	if err == nil && source.Name() != name {
		err = fmt.Errorf("the rule is for the embedder %s, and this one is %s", name, source.Name())
	}
	return open, err
}
