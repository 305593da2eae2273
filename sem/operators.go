package sem

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/semframe/semframe/sem/internal/search"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/llm"
)

// operators lists every operator that a [Spec] can name.
var operators = []*operator{
	&joinOperator, &simJoinOperator, &dedupOperator, &linkOperator,
	&filterOperator, &mapOperator, &classifyOperator, &extractOperator,
	&topKOperator, &searchOperator, &aggOperator, &clusterOperator,
}

func (s Spec) operator() *operator {
	if i := slices.IndexFunc(operators, func(op *operator) bool { return op.name == s.Operator }); i >= 0 {
		return operators[i]
	}
	return nil
}

// Run evaluates the operator on its table, or on the two tables of a join.
func (s Spec) Run(tables ...Table) (Result, error) {
	op := s.operator()
	if op == nil {
		return Result{}, fmt.Errorf("there is no operator %q", s.Operator)
	}
	return op.evaluate(s, tables...)
}

// Estimate returns how the operator would run and what it would cost. It makes no call. Beside
// a nil error, the plan's Err may name rows that are too long for any call.
func (s Spec) Estimate(tables ...Table) (Plan, error) {
	out, err := s.With(DryRun()).Run(tables...)
	if errors.Is(err, ErrDryRun) {
		err = nil
	}
	return out.Step.Plan, err
}

// Check finds every mistake in the spec's column names and options, by running it on none of the
// tables' rows. It makes no call. The result has no row, but shows whether there would be scores.
func (s Spec) Check(tables ...Table) (Result, error) {
	if tables = slices.Clone(tables); len(tables) > 0 && len(s.Groups) == len(tables[0].Rows) {
		s.Groups = s.Groups[:0]
	}
	if names := s.Index.Columns(); names != nil {
		all := make([]int, len(names))
		for i := range all {
			all[i] = i
		}
		s.Index = new(Index)
		s.Index.index, s.Index.err = search.New(names, nil, all)
	}
	for i := range tables {
		tables[i].Rows = nil
	}
	s = s.With(Logger(slog.New(slog.DiscardHandler)), OnProgress(nil))
	out, err := s.With(CacheOnly()).Run(tables...)
	if err == nil && s.Traits().AllAtOnce { // only a run that may call asks for the Batch API
		_, err = s.Estimate(tables...)
	}
	return out, err
}

// Traits returns those of the operator under its options. A spec without an operator gives
// those of the options alone.
func (s Spec) Traits() (t Traits) {
	op := cmp.Or(s.operator(), new(operator))
	t = op.traits
	set := resolve(s.Operator, s.Options)
	for _, name := range set.given {
		t.RowByRow = t.RowByRow && optionTable[name].rowByRow
		t.Conditions = t.Conditions || optionTable[name].group == conditionOptions && name != "DateOrder"
	}
	if slices.ContainsFunc(s.Fields, func(f Field) bool { return f.Type == "date" }) { // other rows show the order of day and month
		t.RowByRow = false
	}
	for _, bound := range []*int{&t.MostRows, &t.MostPartners} {
		if *bound == byK {
			*bound = max(0, s.K)
		}
	}
	if set.Best || set.OneToOne {
		t.MostPartners = 1
	}
	if len(set.conditions.DateOrders) > 0 {
		t.DateOrder = set.conditions.DateOrders[0]
	}
	stopsEarly := op.joins && (set.How == join.Semi || set.How == join.Anti)
	t.MostRows = cmp.Or(set.Limit, t.MostRows)
	t.KeepsRows = t.KeepsRows && set.Limit == 0 && !set.gave("KeepFirst") && !set.gave("KeepLast")
	t.AllAtOnce = set.deferral.mode != 0
	t.Shortcut = stopsEarly || set.Limit > 0 || set.Recall > 0 || set.Precision > 0 || set.Property != ""
	t.Capped, t.FitsCap = set.capped(), (s.Operator == "Filter" || s.Operator == "Classify") && set.fitsCap()
	t.EveryRow = Option{apply: func(s *settings) { s.everyRow = true }}
	t.Cached, t.How, t.Seed, t.Keys, t.Models = !set.noCache, set.How, set.Seed, set.keys, [2]llm.Model{set.model, set.secondModel}
	t.AllPairs = Option{apply: func(s *settings) { s.keys, s.conditions = [2][]string{}, conditionSettings{} }}
	return t
}
