package learn

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/learn/pairs"
)

// RuleFormat is that of the rules that are written. Users keep them, so whatever changes the
// meaning of a field or of a pair's features needs a new format, and a way to read this one.
const RuleFormat = 1

// Rule decides the pairs of rows that it has never seen. It is stored as JSON, and holds no row's text.
//
// A pair's log odds are its side's Start, plus each feature's weight times its distance from neutral,
// less what the other candidates of its two rows take.
type Rule struct {
	Format    int    `json:"semframe_rule"`
	Predicate string `json:"predicate"`
	// OneTable says that it is a dedup's, whose sides are alike.
	OneTable bool `json:"one_table,omitempty"`
	// Conditions name those that its pairs met, and Embedder the one that its last features need.
	Conditions []string `json:"conditions,omitempty"`
	Embedder   string   `json:"embedder,omitempty"`
	// OtherNames lists what the sources of a link call a column, since a few new rows may not show it.
	OtherNames map[string][]string `json:"other_names,omitempty"`

	// Cut is the score above which a pair is a match.
	Cut      float64       `json:"cut,omitzero"`
	Fit      RuleFit       `json:"fit"`
	Left     RuleSide      `json:"left,omitzero"`
	Right    RuleSide      `json:"right,omitzero"`
	Links    [][2]string   `json:"linked_columns,omitzero"`
	Features []RuleFeature `json:"features,omitzero"`
	// Rows is set in place of those four in the rule of a filter or a classification.
	Rows *RowRule `json:"rows,omitempty"`
}

// RuleFit is how well a rule does on the run that it was fitted to.
type RuleFit struct {
	Matches int `json:"matches"`
	// Precision and Recall are against that run's result, on rows that a fit had left out.
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	// Denied is the share of the run's matches that its model said No to, if it was checked.
	Denied float64 `json:"denied_by_model,omitempty"`
}

// F1 is the harmonic mean of the precision and the recall.
func (f RuleFit) F1() float64 { return 2 * f.Precision * f.Recall / max(1e-9, f.Precision+f.Recall) }

// Usable says that the rule is right, and finds the matches, at least half of the time.
func (f RuleFit) Usable() bool { return min(f.Precision, f.Recall) >= 0.5 }

// RuleSide is one table, and how its rows choose among their candidates.
type RuleSide struct {
	Columns []string `json:"columns"`
	Amounts []string `json:"amounts,omitempty"`
	// Rows does not count near copies.
	Rows int `json:"rows"`
	// Matched is the share of its rows that had a partner.
	Matched float64 `json:"matched"`
	// Start is the log odds of a row's only candidate, if all its features are neutral.
	Start float64 `json:"start"`
	// Rivalry is what a row's second partner has to make up in log odds. It is 0 where rows have many.
	Rivalry float64 `json:"rivalry"`
}

// RuleFeature is for a feature from 0 to 1. Neutral lies between matches and near misses.
type RuleFeature struct {
	Name    string  `json:"name"`
	Weight  float64 `json:"weight"`
	Neutral float64 `json:"neutral"`
}

// Side returns the left or the right one.
func (r *Rule) Side(side int) *RuleSide {
	if r.Rows != nil {
		return &RuleSide{Columns: r.Rows.Columns}
	}
	return [2]*RuleSide{&r.Left, &r.Right}[side]
}

var lineOfANumber = regexp.MustCompile(`\n +(-?\d)`)

// Encode returns the rule as a file holds it, with each list of numbers on one line.
func (r *Rule) Encode() ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(r)
	return lineOfANumber.ReplaceAll(out.Bytes(), []byte(" $1")), err
}

// ErrNoRule is the cause for a file that is something else.
var ErrNoRule = errors.New("it is not a rule that SaveRule wrote")

// DecodeRule reads a file's text.
func DecodeRule(text string) (*Rule, error) {
	var head struct {
		Format int `json:"semframe_rule"`
	}
	switch err := json.Unmarshal([]byte(text), &head); {
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNoRule, err)
	case head.Format < 1:
		return nil, ErrNoRule
	case head.Format > RuleFormat:
		return nil, fmt.Errorf("the rule has format %d, and this release reads format %d; upgrade semframe", head.Format, RuleFormat)
	}
	r := new(Rule)
	decoder := json.NewDecoder(bytes.NewReader([]byte(text)))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(r)
	if err == nil {
		err = r.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("the rule is damaged: %w", err)
	}
	return r, nil
}

func (r *Rule) validate() error {
	if r.Rows != nil {
		return r.Rows.validate(r.Embedder != "")
	}
	const absurd = 1000
	if r.Cut <= 0 || r.Cut >= 1 {
		return errors.New("its cut is not between 0 and 1")
	}
	for side, name := range [2]string{"left", "right"} {
		s := r.Side(side)
		switch {
		case len(s.Columns) == 0 || s.Rows < 1 || s.Rows > math.MaxInt32/2:
			return fmt.Errorf("its %s side lacks its columns or its count of rows", name)
		case s.Matched <= 0 || s.Matched > 1 || s.Rivalry < 0 || max(s.Rivalry, math.Abs(s.Start)) > absurd:
			return fmt.Errorf("a number of its %s side is out of range", name)
		}
		named := slices.Clone(s.Amounts)
		for _, link := range r.Links {
			named = append(named, link[side])
		}
		for _, column := range named {
			if !slices.Contains(s.Columns[:min(len(s.Columns), index.MaskColumns)], column) {
				return fmt.Errorf("it compares %q, which is not among its %s columns", column, name)
			}
		}
	}
	if want := pairs.Width([2]int{len(r.Left.Columns), len(r.Right.Columns)}, len(r.Links), r.Embedder != ""); len(r.Features) != want {
		return fmt.Errorf("it has %d features, and its columns call for %d", len(r.Features), want)
	}
	if slices.ContainsFunc(r.Features, func(f RuleFeature) bool { return math.Abs(f.Weight) > absurd || f.Neutral < 0 || f.Neutral > 1 }) {
		return errors.New("a number of its features is out of range")
	}
	return nil
}

// given returns how the rule reads two tables.
func (r *Rule) given(whole *index.Growing) pairs.Given {
	if r == nil {
		return pairs.Given{}
	}
	layout := new(pairs.Layout)
	for side := range layout.Amounts {
		for _, name := range r.Side(side).Amounts {
			layout.Amounts[side] = append(layout.Amounts[side], slices.Index(r.Side(side).Columns, name))
		}
	}
	for _, link := range r.Links {
		layout.Links = append(layout.Links, [2]int{slices.Index(r.Left.Columns, link[0]), slices.Index(r.Right.Columns, link[1])})
	}
	return pairs.Given{Background: index.Background{Rows: r.Left.Rows + r.Right.Rows, Right: whole}, Layout: layout}
}

// describeTables is the inverse of given.
func (r *Rule) describeTables(tables [2]Table, layout pairs.Layout) {
	for side, t := range tables {
		s := r.Side(side)
		s.Columns = t.Columns
		for _, column := range layout.Amounts[side] {
			s.Amounts = append(s.Amounts, t.Columns[column])
		}
	}
	r.Links = [][2]string{}
	for _, link := range layout.Links {
		r.Links = append(r.Links, [2]string{r.Left.Columns[link[0]], r.Right.Columns[link[1]]})
	}
}

// likeness returns the log odds of a pair's features, from those of a neutral one.
func (r *Rule) likeness(start float64) logistic {
	l := logistic{weights: make([]float64, len(r.Features)), bias: start}
	for j, f := range r.Features {
		l.weights[j], l.bias = f.Weight/fullFeature, l.bias-f.Weight*f.Neutral
	}
	return l
}

// fullFeature is the byte for a feature of 1.
const fullFeature = 255

// rounded keeps as many digits as are worth reading.
func rounded(x float64) float64 { return math.Round(x*1e4) / 1e4 }
