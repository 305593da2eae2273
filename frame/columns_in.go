package frame

import (
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/sync/errgroup"

	"github.com/semframe/semframe/sem/table/tableio"
)

func typeOf(held tableio.Kind) series.Type {
	switch held {
	case tableio.Int:
		return series.Int
	case tableio.Float:
		return series.Float
	case tableio.Bool:
		return series.Bool
	}
	return series.String
}

// fromTypedTable starts a chain from what a reader returned. gota copies every series that it
// is given, so the frame is made from placeholders and then filled in place.
func fromTypedTable(t tableio.Table, err error) Frame {
	if err != nil {
		return Frame{}.fail(err)
	}
	f := Frame{origin: origin{notes: t.Notes, kinds: map[string]tableio.Kind{}}}
	if len(t.Columns) == 0 {
		return f
	}
	var b builder
	placeholders := map[series.Type]series.Series{}
	for _, c := range t.Columns {
		kind := typeOf(c.StoredAs())
		column, made := placeholders[kind]
		if !made {
			column = series.New(make([]bool, t.Rows()), kind, "")
			placeholders[kind] = column
		}
		column.Name = b.free(c.Name)
		b.columns, f.origin.kinds[column.Name] = append(b.columns, column), likelyKind(&c)
	}
	df := dataframe.New(b.columns...)
	written := make([][]*spelling, len(t.Columns))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range t.Columns {
		group.Go(func() error {
			written[i] = fill(&df, i, &t.Columns[i], b.columns[i].Type())
			written[i] = withNotations(written[i], &df, i, &t.Columns[i], t.DecimalMark)
			return nil
		})
	}
	_ = group.Wait() // filling cannot fail
	for i, name := range df.Names() {
		b.keep(name, facts{spellings: written[i]})
	}
	return f.with(df, b.facts)
}

// likelyKind goes by the first value where the source cannot say.
func likelyKind(c *tableio.Column) tableio.Kind {
	if c.Kind == tableio.Untyped {
		if row := slices.Index(c.Kinds, tableio.Untyped); row >= 0 {
			return tableio.GuessKind(c.Texts[row])
		}
	}
	return c.Kind
}

// reusedElement hands values to gota's Set, which would otherwise allocate a box for each.
type reusedElement struct {
	series.Element
	text   string
	whole  int
	number float64
}

func (c *reusedElement) String() string      { return c.text }
func (c *reusedElement) Int() (int, error)   { return c.whole, nil }
func (c *reusedElement) Float() float64      { return c.number }
func (c *reusedElement) Bool() (bool, error) { return c.whole != 0, nil }

// fill sets the cells of a column, and returns their spellings, or nil if none needs one.
func fill(df *dataframe.DataFrame, column int, c *tableio.Column, held series.Type) (written []*spelling) {
	var last *spelling
	spell := func(row int, s spelling) {
		if written == nil {
			written = make([]*spelling, len(c.Kinds))
		}
		if last == nil || *last != s {
			last = new(s)
		}
		written[row] = last
	}
	next := new(reusedElement)
	for row, kind := range c.Kinds {
		e := df.Elem(row, column)
		switch {
		case kind == tableio.Null || held == series.String && c.Texts[row] == gotaMissing:
			if e.Set(gotaMissing); c.Texts != nil && c.Texts[row] != "" {
				spell(row, spelling{text: c.Texts[row], value: math.NaN()})
			}
			continue
		case c.Ints != nil:
			next.whole = int(c.Ints[row])
		case c.Floats != nil:
			next.number = c.Floats[row]
		case held == series.String:
			if next.text = c.Texts[row]; needsKind(c, row) {
				spell(row, spelling{text: next.text, kind: kind})
			}
		default:
			next.parse(c.Value(row), held)
			if e.Set(next); c.Kind == tableio.Decimal {
				spell(row, spelling{text: c.Texts[row], value: e.Float(), kind: tableio.Decimal})
			} else if c.Texts[row] != format(e) {
				spell(row, spelling{text: c.Texts[row], value: e.Float()})
			}
			continue
		}
		e.Set(next)
	}
	return written
}

func (c *reusedElement) parse(plain string, held series.Type) {
	switch {
	case held == series.Float:
		c.number, _ = strconv.ParseFloat(plain, 64)
	case held == series.Int:
		c.whole, _ = strconv.Atoi(plain)
	case plain == "true":
		c.whole = 1
	default:
		c.whole = 0
	}
}

// needsKind says that a writer could not tell a text cell's kind from the forms in its column.
func needsKind(c *tableio.Column, row int) bool {
	switch kind := c.Kinds[row]; kind {
	case tableio.Untyped:
		return false
	case tableio.Text:
		return tableio.GuessKind(c.Texts[row]) != tableio.Text
	case tableio.Date, tableio.Time, tableio.Timestamp:
		return kind != c.Kind
	case tableio.Instant:
		return kind != c.Kind || !strings.HasSuffix(c.Texts[row], "Z")
	}
	return true
}
