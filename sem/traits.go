package sem

import (
	"github.com/semframe/semframe/sem/llm"
)

// Traits is what a frame or a lazy chain may assume about a [Spec]. Each field's zero value is the safe one.
type Traits struct {
	// KeepsRows says that the result has every row once, and Merges that it has one row for all, or
	// for each group. MostRows bounds the rows of a table or group, and MostPartners a left row's distinct partners.
	KeepsRows, Merges      bool
	MostRows, MostPartners int
	// OnPairs says that the model compares pairs of rows, and FreeText that its answers have any length.
	OnPairs, FreeText bool
	// RowByRow says that the answer for a row, or for a pair of rows, does not depend on which
	// other rows are there, except through Keys.
	RowByRow bool
	// AllAtOnce says that the operator should get all its rows in one run, as each may take a day.
	AllAtOnce bool
	// Shortcut says that it may cost far less than its estimate, by stopping early or skipping rows.
	Shortcut bool
	// Capped says that a cap holds, and Cached that answers are kept for later runs.
	Capped, Cached bool
	// FitsCap says that it is a filter or a classification that leaves rows to a rule if its cap cannot pay for all, and
	// is then not RowByRow. EveryRow keeps it from that.
	FitsCap  bool
	EveryRow Option

	How, DateOrder string
	Seed           int
	// Keys holds the left and right columns of [Equal], and Conditions says that there are conditions
	// of any kind on pairs. AllPairs lifts them, for an estimate that lacks their cells.
	Keys       [2][]string
	Conditions bool
	AllPairs   Option
	// Models are the one that is asked and the one that verifies, or nil for the default.
	Models [2]llm.Model
}

// byK stands for a spec's K in an operator's traits.
const byK = -1
