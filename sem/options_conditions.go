package sem

// conditionSettings are the ordinary conditions and rules of a join.
type conditionSettings struct{}

var undoCondition = undoers{}

// The conditions that each operator takes.
var joinConditions, simJoinConditions, dedupConditions []string
