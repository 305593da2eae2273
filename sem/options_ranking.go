package sem

// rankSettings are the choices of a ranking or a search.
type rankSettings struct{}

var undoRank = undoers{}

// simJoinOrder are the options that order a similarity join's rows.
var simJoinOrder []string
