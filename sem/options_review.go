package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/review"
)

// Corrections reads your own verdicts from a CSV or xlsx sheet that [Pairs.Review] or
// [Rows.Review] wrote, from one of your own with a column "verdict" and cells that name the
// rows, or from a folder of sheets, such as the downloads of review pages. They beat every model,
// apply before [Best] and [OneToOne], teach [Learn], and cost no call. Repeat it for several paths.
//
// A verdict follows the cells that the model sees, or else [RowKeys]. One whose row has changed
// or is gone is named in the report, and two that conflict are an error. A path that does not exist
// yet is a warning, unless it looks mistyped. In a folder, or given to a chain, a review sheet
// applies only to the step whose question it was written for.
func Corrections(path string) Option {
	return checked("Corrections", path != "", "needs a path", func(s *settings) {
		others := slices.DeleteFunc(slices.Clone(s.review.sources), func(source review.Source) bool { return source.Path == path })
		s.review.sources = append(others, review.Source{Path: path, Shared: s.inBundle})
	})
}

// RowKeys names the columns that identify a row, so that [Corrections] follow it when its other
// cells change. A name is for every table that has such a column, unless it ends in ":left" or
// ":right". Several columns of one table make one key.
func RowKeys(columns ...string) Option {
	columns = slices.Clone(columns)
	return checked("RowKeys", len(columns) > 0, "needs a column", func(s *settings) { s.review.keys, s.review.sharedKeys = columns, s.inBundle })
}
