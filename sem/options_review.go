package sem

// reviewSettings are the corrections and row keys.
type reviewSettings struct{}

var undoReview = undoers{}

// reviewOptions apply to a join, a filter, a dedup and an audit.
var reviewOptions []string
