package sem

// groupSettings are the choices of a dedup.
type groupSettings struct{}

var undoGroup = undoers{}
