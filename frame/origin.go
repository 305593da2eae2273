package frame

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table/tableio"
)

// origin is what a chain knows about the files and tables that it started from.
type origin struct {
	// name is that of the file which the rows are from, if they are from one.
	name string
	// notes point out rows that may not be what they were read as.
	notes []string
	// kinds has the kinds of the columns by their first names, for one that is left with no values.
	kinds map[string]tableio.Kind
	// joined says where the columns of joins come from, and linedUp where those of the last link do.
	joined  lineage
	linedUp []sem.Column
	// sources has what a review calls each source of that link, by its number.
	sources map[string]string
	// ownRows keeps what [Frame.hasOwnRows] said, for a lazy chain's table without its cells.
	ownRows bool
}

// from returns the frame with the name of its file.
func (f Frame) from(path string) Frame {
	f.origin.name = filepath.Base(path)
	return f
}

// originWith returns the origin of a step on two frames.
func (f Frame) originWith(other Frame) origin {
	o := f.origin
	o.ownRows = o.ownRows || other.origin.ownRows
	if o.name != other.origin.name {
		o.name = ""
	}
	for _, note := range other.origin.notes {
		if !slices.Contains(o.notes, note) {
			o.notes = append(slices.Clip(o.notes), note)
		}
	}
	if len(other.origin.kinds) > 0 {
		o.kinds = maps.Clone(other.origin.kinds)
		maps.Copy(o.kinds, f.origin.kinds)
	}
	return o
}
