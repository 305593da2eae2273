package sem

import "github.com/semframe/semframe/sem/internal/dedup"

// ChainGroups lets any match join two groups of a [Dedup]: if A matches B and B matches C, all
// three are one even if A does not match C. It suits a predicate that is meant to chain, such as
// "they share an address". One wrong Yes then merges two groups.
func ChainGroups() Option {
	return Option{"ChainGroups", func(s *settings) { s.grouping.Chain = true }}
}

// StableGroups has [Dedup] number each group by its first row, counting from 0, so that
// appending rows renumbers no group. Where a new row merges two groups, they keep the
// lower of their numbers, and the other is not used again.
func StableGroups() Option {
	return Option{"StableGroups", func(s *settings) { s.grouping.Stable = true }}
}

// KeepFirst has [Dedup] return only the first row of each group. A partial result keeps
// every row whose group is undecided, with a missing group number.
func KeepFirst() Option {
	return Option{"KeepFirst", func(s *settings) { s.grouping.Keep = dedup.KeepFirst }}
}

// KeepLast is [KeepFirst] for the last row of each group.
func KeepLast() Option {
	return Option{"KeepLast", func(s *settings) { s.grouping.Keep = dedup.KeepLast }}
}
