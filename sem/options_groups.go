package sem

import "github.com/semframe/semframe/sem/internal/join"

// groupSettings are the choices of a dedup.
type groupSettings struct {
	strict, stable bool
	keep           join.Keep
}

var groupOptions = []string{"StrictGroups", "StableGroups", "KeepFirst", "KeepLast"}

var undoGroup = undoers{
	"StrictGroups": func(s *settings) { s.grouping.strict = false },
	"StableGroups": func(s *settings) { s.grouping.stable = false },
	"KeepFirst":    func(s *settings) { s.grouping.keep = join.KeepAll },
	"KeepLast":     func(s *settings) { s.grouping.keep = join.KeepAll },
}

// StrictGroups has [Dedup] merge two groups only if most of up to five pairs across them
// match, so that one wrong Yes cannot. Two rows that are each alone have only their own
// pair to go by. Under [Recall] it asks about those of the five that were no candidates,
// if they could change the outcome.
func StrictGroups() Option {
	return Option{"StrictGroups", func(s *settings) { s.grouping.strict = true }}
}

// StableGroups has [Dedup] number each group by its first row, counting from 0, so that
// appending rows renumbers no group. Where a new row merges two groups, they keep the
// lower of their numbers, and the other is not used again.
func StableGroups() Option {
	return Option{"StableGroups", func(s *settings) { s.grouping.stable = true }}
}

// KeepFirst has [Dedup] return only the first row of each group. A partial result keeps
// every row whose group is undecided, with a missing group number.
func KeepFirst() Option {
	return Option{"KeepFirst", func(s *settings) { s.grouping.keep = join.KeepFirst }}
}

// KeepLast is [KeepFirst] for the last row of each group.
func KeepLast() Option {
	return Option{"KeepLast", func(s *settings) { s.grouping.keep = join.KeepLast }}
}
