package frame

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/csvfile"
	"github.com/semframe/semframe/frame/internal/value"
)

// CSVOption settles something that a file leaves open. The reader's error names the
// one that it needs.
type CSVOption struct{ apply func(*csvfile.Options) }

// Err says why an option's value is invalid. Reading fails with the same error.
func (o CSVOption) Err() error { return csvOptions([]CSVOption{o}).Check() }

func csvOptions(opts []CSVOption) (options csvfile.Options) {
	for _, o := range opts {
		if o.apply != nil {
			o.apply(&options)
		}
	}
	return options
}

// Quoting says whether a quote at the start of a cell encloses it, or is always text.
func Quoting(encloses bool) CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.Quoting = &encloses }}
}

// Delimiter sets the character between cells, such as ";" or "\t".
func Delimiter(character string) CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.Delimiter = character }}
}

// Encoding sets the file's encoding by its web name, such as "windows-1251".
func Encoding(name string) CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.Encoding = name }}
}

// HeaderLine sets the line, from 1, that holds the column names. Lines above it are skipped.
func HeaderLine(line int) CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.HeaderLine = line }}
}

// NoHeader says that the file has no column names: its first line is a row, and the columns
// are column_1, column_2 and so on. With [HeaderLine], the rows start on that line.
func NoHeader() CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.NoHeader = true }}
}

// DecimalMark says whether "." or "," comes before the decimals of a number.
func DecimalMark(mark string) CSVOption {
	return CSVOption{func(o *csvfile.Options) { o.DecimalMark = mark }}
}

// ReadCSV starts a chain from a CSV file as people save it: it finds the encoding, the
// delimiter and the header by itself, and fails rather than guess between two readings.
//
// A column becomes numeric only if that loses nothing, so 02134 stays text, and numbers
// keep their spelling in prompts and output. A row that looks like totals or units is kept,
// and [Frame.Report] has a note about it.
//
// A file may have up to 1 GiB and 50,000 columns, a row 32 MiB, and a cell 16 MiB.
func ReadCSV(path string, opts ...CSVOption) Frame {
	file, err := os.Open(path)
	if err != nil {
		return Frame{}.fail(err)
	}
	defer file.Close()
	var f Frame
	if info, err := file.Stat(); err == nil && info.Size() > csvfile.MaxFileBytes {
		f = f.fail(csvfile.ErrFileTooLarge)
	} else {
		f = ParseCSV(file, opts...)
	}
	if f.Err != nil {
		return f.fail(fmt.Errorf("%s: %w", path, f.Err))
	}
	for i, note := range f.origin.notes {
		f.origin.notes[i] = path + ": " + note
	}
	return f
}

// ParseCSV is [ReadCSV] from a reader.
func ParseCSV(r io.Reader, opts ...CSVOption) Frame {
	file, err := csvfile.Read(r, csvOptions(opts))
	if err != nil {
		return Frame{}.fail(err)
	}
	var b builder
	for _, c := range file.Columns {
		b.add(b.free(c.Name), series.Type(c.Type), c.Values, c.Shown)
	}
	return b.into(Frame{origin: origin{file.Notes, file.DecimalMark}})
}

var signedDigits = regexp.MustCompile(`^[-+]([$€£]?[\d.,]*([eE][-+]?\d+)?%?)$`)

// isHarmless says that text which starts with a sign is a number or an amount. With a
// letter, as in -A$1, it could name a cell.
func isHarmless(text string) bool {
	amount, isAmount := value.ReadAmount(text)
	return signedDigits.MatchString(text) || isAmount && (amount.Unit != "" || text[0] == '-') && !strings.ContainsFunc(text, unicode.IsLetter)
}

// WriteCSV writes the frame for a spreadsheet, with values as they were written and
// missing ones empty. Text that a spreadsheet would run as a formula, such as =1+1,
// gets an apostrophe in front; numbers never do.
func (f Frame) WriteCSV(w io.Writer, opts ...dataframe.WriteOption) error {
	return f.write(w, opts, func(cell string) string {
		if text := strings.TrimLeft(cell, " \t\r\n"); text != "" && strings.Contains("=+-@", text[:1]) && !isHarmless(text) {
			return "'" + cell
		}
		return cell
	})
}

// WriteRawCSV is [Frame.WriteCSV] without the apostrophes, for programs to read.
func (f Frame) WriteRawCSV(w io.Writer, opts ...dataframe.WriteOption) error {
	return f.write(w, opts, func(cell string) string { return cell })
}

func (f Frame) write(w io.Writer, opts []dataframe.WriteOption, guard func(string) string) error {
	if f.Err != nil {
		return f.Err
	}
	// gota's options are opaque, so see what they do to a frame of no rows.
	var header strings.Builder
	if err := dataframe.New(series.New([]string{}, series.String, "name")).WriteCSV(&header, opts...); err != nil {
		return err
	}
	records := f.Records()
	if header.Len() == 0 {
		records = records[1:]
	}
	buffer := bufio.NewWriter(w)
	out := csv.NewWriter(buffer) // which writes straight to the buffer
	for _, record := range records {
		for i, cell := range record {
			record[i] = guard(cell)
		}
		var err error
		if len(record) == 1 && record[0] == "" { // an empty line would be no row
			_, err = buffer.WriteString("\"\"\n")
		} else {
			err = out.Write(record)
		}
		if err != nil {
			return err
		}
	}
	out.Flush()
	return cmp.Or(out.Error(), buffer.Flush())
}
