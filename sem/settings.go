package sem

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/dedup"
	"github.com/semframe/semframe/sem/internal/deferred"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/review"
	"github.com/semframe/semframe/sem/llm"
)

// settings is what some options come to.
type settings struct {
	join.Options
	call.Settings
	scope   scope
	invalid error
	// given names the options that were taken, and ignored tells of those that were not.
	given, ignored []string
	// inBundle says that the options now being taken are a chain's.
	inBundle bool

	ctx          context.Context
	model        llm.Model
	secondModel  llm.Model
	stronger     llm.Model
	embedder     llm.Embedder
	prices       prices
	outputTokens int
	examples     []example
	visible      visible
	keys         [2][]string
	verify       bool
	saved        *learn.Rule

	conditions conditionSettings
	review     reviewSettings
	labelling  labelSettings
	grouping   dedup.Options
	ranking    rankSettings
	deferral   deferralSettings

	cacheDir string
	noCache  bool
	dryRun   bool

	// caps are one operator's own, and shared those of a chain. All hold.
	caps   [call.Units]*float64
	shared []*call.Budget
	// everyRow has a filter or a classification read rows until its cap, and leave none to a rule.
	everyRow bool

	progress func(Progress)
	truth    func(left, right int) bool
}

// visible is the columns of [Show]. shared says that they are a chain's, whose other steps may name their own.
type visible struct {
	names  []string
	shared bool
}

type example struct {
	prompt.Example
	// shared says that it is a chain's, and so may be meant for another operator.
	shared bool
}

// scope says which options count. The zero value takes all.
type scope struct {
	operator string
	// overruled gives, for an option that another one leaves no use for, the words for that other.
	overruled map[string]string
}

func newSettings(within scope, opts []Option) settings {
	const retries, alpha, confidence = 5, 4, 0.95
	s := settings{
		scope:    within,
		ctx:      context.Background(),
		Settings: call.Settings{Retries: retries, Patient: true, Logger: slog.New(slog.DiscardHandler)},
		Options:  join.Options{Strategy: join.Auto, How: join.Inner, Alpha: alpha, Confidence: confidence},
	}
	s.take(opts)
	return s
}

func (s *settings) take(opts []Option) {
	for _, o := range opts {
		applies := among(s.scope.operator, optionTable[o.name].operators)
		switch by, overruled := s.scope.overruled[o.name]; {
		case o.apply == nil:
		case overruled:
			s.ignore(o, by)
		case !applies && s.inBundle:
			s.ignore(o, s.scope.operator)
		case !applies:
			s.invalid = errors.Join(s.invalid, fmt.Errorf("%s does not apply to %s; leave it out, or give it to With", o.name, s.scope.operator))
		default:
			if o.apply(s); o.name != "" && !s.gave(o.name) {
				s.given = append(s.given, o.name)
			}
		}
	}
}

func (s *settings) gave(name string) bool { return slices.Contains(s.given, name) }

// ignore leaves an option out. One with an invalid value is a mistake all the same.
func (s *settings) ignore(o Option, where string) {
	s.invalid = errors.Join(s.invalid, o.Err())
	if note := o.name + " does not apply to " + where + ", and is ignored"; !slices.Contains(s.ignored, note) {
		s.ignored = append(s.ignored, note)
	}
}

// Option changes how operators run. Give it to one operator, or to a frame's With
// for the rest of a chain. Of two that set the same thing the later one wins, except that
// a chain's caps all hold. An option that an operator cannot use is an error before any call,
// unless it came through With or [Shared]; the operator then ignores it, and says so in its report.
//
//   - Models: [Model], [Embedder], [Prices], [Show], [Example], [DescribeLabel]
//   - Budget: [MaxCost], [MaxTokens], [MaxCalls], [RequestsPerMinute], [TokensPerMinute]
//   - The result: [How], [Best], [OneToOne], [Limit], [Scores], [Reasons], [ChainGroups],
//     [StableGroups], [KeepFirst], [KeepLast], [ByScore], [Rerank], [MultiLabel]
//   - Conditions: [Equal], [Within], [WithinShare], [WithinDays], [Where], [MatchIfEqual],
//     [MatchIf], [EachPairOnce], [Signs], [DateOrder]
//   - Accuracy: [Learn], [UseRule], [Recall], [Precision], [Escalate], [Verify], [VerifyWith], [Confidence],
//     [Seed], [Corrections], [RowKeys], [Truth]
//   - Plans: [Strategy], [CallTokens], [OutputTokens], [Selectivity], [Alpha], [GroupedAnswers],
//     [LabelBy], [BlockRows]
//   - Cache and batches: [CacheDir], [NoCache], [CacheOnly], [Batch], [BatchNoWait], [BatchCancel]
//   - Running: [Context], [Concurrency], [Retries], [Timeout], [DryRun], [OnProgress], [Logger]
type Option struct {
	// name is its key in the option table. A bundle has none.
	name  string
	apply func(*settings)
}

// Err says why an option's value is invalid. An operator fails with the same error.
func (o Option) Err() error { return newSettings(scope{}, []Option{o}).invalid }

// conditionSettings are the ordinary conditions and rules of a join.
type conditionSettings = condition.Spec

// rankSettings are the choices of a ranking or a search.
type rankSettings struct {
	// rerank is how many hits the model orders, or 0.
	rerank  int
	byScore bool
}

// reviewSettings are the corrections and row keys.
type reviewSettings struct {
	sources []review.Source
	keys    []string
	// sharedKeys says that the keys are a chain's, and so may name other steps' columns.
	sharedKeys bool
	// subject is what the operator works on, once it is known.
	subject review.Subject
	// lookups is set in those of a Matcher.
	lookups *review.Lookups
}

// deferralSettings are the choices about the Batch API.
type deferralSettings struct {
	// mode is zero for live calls.
	mode deferred.Mode
}
