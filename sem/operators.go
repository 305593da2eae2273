package sem

import (
	"fmt"
	"maps"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
)

// operator is an operator's name, and the options that mean something to it beyond those
// that mean something to all.
type operator struct {
	name    string
	options []string
	// strategies and kinds are the values of Strategy and How that it takes, beside the defaults.
	strategies, kinds []string
}

var (
	rowOptions    = []string{"Strategy", "BlockRows", "Example", "Limit"}
	blockOptions  = []string{"Selectivity", "Alpha", "GroupedAnswers"}
	verifyOptions = []string{"Verify", "VerifyWith", "Reasons"}
	scoreOptions  = []string{"Scores", "Learn", "Recall", "Precision", "Escalate"}
	// sampleOptions also reach an audit of the result.
	sampleOptions = []string{"Confidence", "Seed", "Truth"}

	oneByOne = []string{grid.Tuple}
	allKinds = []string{join.Left, join.Right, join.Outer, join.Semi, join.Anti}

	joinOperator = operator{
		"Join", slices.Concat(rowOptions, blockOptions, verifyOptions, sampleOptions, []string{"How", "Best", "OneToOne", "Equal", "LabelBy"}, scoreOptions, joinConditions, reviewOptions),
		[]string{grid.Tuple, grid.Block, grid.Adaptive, join.Embedding}, allKinds,
	}
	simJoinOperator  = operator{"SimJoin", slices.Concat([]string{"How", "Limit", "Best", "OneToOne", "Scores", "Equal"}, simJoinConditions, simJoinOrder), nil, allKinds}
	filterOperator   = operator{"Filter", slices.Concat(rowOptions, verifyOptions, sampleOptions, scoreOptions, reviewOptions, []string{"How"}), oneByOne, []string{join.Semi, join.Anti}}
	mapOperator      = operator{"Map", rowOptions, oneByOne, nil}
	classifyOperator = operator{"Classify", slices.Concat(rowOptions, []string{"Learn", "Confidence", "Seed"}), oneByOne, nil}
	extractOperator  = operator{"Extract", rowOptions, oneByOne, nil}
	auditOperator    = operator{"Audit", slices.Concat(sampleOptions, reviewOptions), nil, nil}
)

// undoers turn options off, by name.
type undoers = map[string]func(*settings)

// undo has an entry for each option that only some operators take.
var undo = func() undoers {
	all := undoers{}
	for _, some := range []undoers{undoBasic, undoCondition, undoReview, undoGroup, undoRank} {
		maps.Copy(all, some)
	}
	return all
}()

var undoBasic = undoers{
	"Strategy":       func(s *settings) { s.Strategy = join.Auto },
	"BlockRows":      func(s *settings) { s.BlockRows = 0 },
	"Example":        func(s *settings) { s.examples = nil },
	"Limit":          func(s *settings) { s.Limit = 0 },
	"Selectivity":    func(s *settings) { s.Selectivity = nil },
	"GroupedAnswers": func(s *settings) { s.Grouped = false },
	"How":            func(s *settings) { s.How = join.Inner },
	"Best":           func(s *settings) { s.Best = false },
	"Equal":          func(s *settings) { s.keys = [2][]string{} },
	"Recall":         func(s *settings) { s.Recall = 0 },
	"OneToOne":       func(s *settings) { s.OneToOne = false },
	"Scores":         func(s *settings) { s.Scores = false },
	"Learn":          func(s *settings) { s.Learn = 0 },
	"Precision":      func(s *settings) { s.Precision = 0 },
	"Escalate":       func(s *settings) { s.stronger = nil },
	"LabelBy":        func(s *settings) { s.Property, s.Labels = "", nil },
	"Verify":         func(s *settings) { s.verify = false },
	"VerifyWith":     func(s *settings) { s.verify = false },
	// These are read only where they apply.
	"Alpha": func(*settings) {}, "Reasons": func(*settings) {}, "Confidence": func(*settings) {}, "Seed": func(*settings) {}, "Truth": func(*settings) {},
}

// keepToOptionsOf turns off the options that mean nothing here, and says which.
func (o *operation) keepToOptionsOf(op operator) {
	given := func(name string) bool { return slices.Contains(o.given, name) }
	for _, name := range o.given {
		if undo[name] != nil && !slices.Contains(op.options, name) {
			o.ignore(name, name, "does not apply to "+op.name)
		}
	}
	if given("Strategy") && o.Strategy != join.Auto && !slices.Contains(op.strategies, o.Strategy) {
		o.ignore("Strategy", fmt.Sprintf("Strategy(%q)", o.Strategy), "does not apply to "+op.name)
	}
	if given("How") && o.How != join.Inner && !slices.Contains(op.kinds, o.How) {
		o.ignore("How", fmt.Sprintf("How(%q)", o.How), "does not apply to "+op.name)
	}
	if o.Learn > 0 && o.stronger != nil && (o.Recall > 0 || o.Precision > 0) {
		o.ignore("Escalate", "Escalate", "does not apply to a learned rule with targets")
	}
	switch op.name {
	case dedupOperator.name:
		if o.Reasons {
			o.warn("Reasons only verifies: a Dedup has no place for them")
		}
	case joinOperator.name, simJoinOperator.name:
		o.ignoreOverruled()
	}
	if !slices.Contains(op.options, "Verify") {
		o.verify, o.Reasons = false, false
	}
}

// ignoreOverruled deals with the options of a join that another one leaves no use for.
func (o *operation) ignoreOverruled() {
	ignoreGiven := func(why string, names ...string) {
		for _, name := range names {
			if slices.Contains(o.given, name) {
				o.ignore(name, name, why)
			}
		}
	}
	switch o.Strategy {
	case join.Embedding:
		ignoreGiven(`does not apply to Strategy("embedding")`, "Selectivity", "Alpha", "GroupedAnswers", "BlockRows", "Recall", "Precision", "LabelBy", "Learn", "Escalate")
	case grid.Tuple:
		if o.Grouped || slices.Contains(o.given, "Alpha") {
			o.warn(`Alpha and GroupedAnswers are about blocks, which Strategy("tuple") does not use`)
		}
	}
	if o.Learn > 0 && o.Recall == 0 && o.Precision == 0 {
		ignoreGiven("does not apply to Learn, which asks about single pairs", "Selectivity", "Alpha", "GroupedAnswers", "LabelBy")
		if o.Strategy == grid.Block || o.Strategy == grid.Adaptive {
			o.ignore("Strategy", fmt.Sprintf("Strategy(%q)", o.Strategy), "does not apply to Learn, which asks about single pairs")
		}
	}
	if o.Learn > 0 && o.Property != "" {
		ignoreGiven("does not apply to LabelBy with targets", "Learn")
	}
	if o.How == join.Semi || o.How == join.Anti {
		ignoreGiven(fmt.Sprintf("does not apply to How(%q)", o.How), "Best", "Scores")
		if o.Reasons && o.step.Plan.Operator == joinOperator.name {
			o.warn("Reasons only verifies: a semi or anti join has no place for them")
		}
	}
}

func (o *operation) ignore(name, spelt, why string) {
	undo[name](&o.settings)
	o.warn(spelt + " " + why + ", and is ignored")
}
