package frame

import (
	"fmt"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/document"
	"github.com/semframe/semframe/frame/internal/pieces"
)

// ReadDir starts a chain with a row for each text, Markdown or HTML file in and below a folder,
// in the order of their names. The column "path" is the file's path within the folder, and
// "text" its text; that of HTML is what a reader sees. Of the options it uses [Encoding].
//
// A document that cannot be read is an error, beside which [Frame.Partial] has the others: one that
// is binary, larger than 64 MiB or behind a link out of the folder, and one such as a PDF with no text
// of the same name beside it. Hidden files and all others are left out, with a note in [Frame.Report].
//
// HTML loses its scripts, styles, link targets and hidden elements; style sheets are not applied.
// Markup that changes the meaning is kept, as in 10⁶, ~~100~~, [x] and a list's numbers. A folder may
// have 1 GiB of text.
func ReadDir(dir string, opts ...FileOption) Frame {
	options := fileOptions(opts)
	if err := options.Check(); err != nil {
		return Frame{}.fail(err)
	}
	folder, err := document.Read(dir, options.Encoding)
	if err != nil {
		return Frame{}.fail(err)
	}
	var b builder
	b.add("path", series.String, folder.Paths, nil)
	b.add("text", series.String, folder.Texts, folder.Texts)
	if len(folder.Unread) == 0 {
		return b.into(Frame{origin: origin{notes: folder.Notes}})
	}
	unread := unreadError{dir, folder.Unread}
	read := b.into(Frame{origin: origin{notes: append(folder.Notes, unread.Error())}})
	failed := read.fail(fmt.Errorf("%w; Partial has the other files", unread))
	failed.partial = &read
	return failed
}

// unreadError is the documents of a folder that could not be read.
type unreadError struct {
	dir    string
	causes []error
}

func (e unreadError) Error() string { return e.dir + ": cannot read " + document.Few(e.causes, "; ") }

func (e unreadError) Unwrap() []error { return e.causes }

// Split returns a row for each piece of a column's text, with the row's other cells. A piece has
// at most size characters, and starts with at most overlap characters of the one before. It ends
// at a paragraph's end if it can, or else at a sentence's, a line's or a word's, in any script.
// Nothing is trimmed, and a short or missing text stays one row.
//
// The column "source_row" is added with the row's index, and "offset" with the number of
// characters before the piece. A character is a Unicode code point.
func (f Frame) Split(column string, size, overlap int) Frame {
	return f.alone("Split", func(f Frame) Frame {
		column := f.column(column)
		if err := f.require("split", []string{column}); err != nil {
			return f.fail(err)
		}
		if size < 1 || overlap < 0 || overlap > size/2 {
			return f.fail(fmt.Errorf("split: the size must be at least 1 and the overlap from 0 to half of it, not %d and %d", size, overlap))
		}
		var sources, offsets []int
		var values, shown []string
		texts := f.Select([]string{column})
		for row, cells := range texts.texts(f.Nrow(), true) {
			for _, piece := range pieces.Cut(cells[0], size, overlap) {
				sources, offsets = append(sources, row), append(offsets, piece.Offset)
				values, shown = append(values, piece.Text), append(shown, piece.Text)
			}
			if missing(texts.Elem(row, 0)) && cells[0] == "" {
				values[len(values)-1] = gotaMissing
			}
		}
		var b builder
		for _, source := range f.allColumns() {
			if source.Name == column {
				b.add(column, series.String, values, shown)
			} else {
				b.takeColumn(source, f.facts[source.Name], source.Name, sources)
			}
		}
		b.columns = append(b.columns, series.New(sources, series.Int, b.free("source_row")))
		b.columns = append(b.columns, series.New(offsets, series.Int, b.free("offset")))
		return b.into(f)
	})
}
