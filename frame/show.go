package frame

import (
	"fmt"
	"html"
	"strings"
	"unicode"

	"github.com/go-gota/gota/series"
	"github.com/rivo/uniseg"
)

const (
	shownRows = 20
	// lineWidth is shared among the columns of a printed frame, down to narrowest each.
	lineWidth, narrowest = 140, 12
	htmlCellWidth        = 300
)

// clip shortens text to a width on screen, without control characters.
func clip(text string, width int) string {
	var out strings.Builder
	used, beforeLast := 0, 0
	for letters := uniseg.NewGraphemes(text); letters.Next(); {
		letter, size := letters.Str(), letters.Width()
		if strings.ContainsFunc(letter, unicode.IsControl) {
			letter, size = " ", 1
		}
		if used += size; used > width {
			return out.String()[:beforeLast] + "…"
		}
		if out.WriteString(letter); used < width {
			beforeLast = out.Len()
		}
	}
	return out.String()
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func (f Frame) caption() string {
	caption := counted(f.Nrow(), "row") + " × " + counted(f.Ncol(), "column")
	if f.Nrow() > shownRows {
		caption += fmt.Sprintf(", the first %d shown", shownRows)
	}
	return caption
}

func (f Frame) failure() string {
	if f.partial != nil {
		return fmt.Sprintf("error: %v\nPartial() has the %d rows that are decided.", f.Err, f.partial.Nrow())
	}
	return "error: " + f.Err.Error()
}

// String prints the first rows, or the error. Every column is shown, and long text is
// shortened to fit.
func (f Frame) String() string {
	if f.Err != nil {
		return f.failure() + "\n"
	}
	rows := append([][]string{f.Names()}, f.texts(shownRows, false)...)
	widths, total := make([]int, f.Ncol()), 0
	for column := range widths {
		for _, row := range rows {
			widths[column] = max(widths[column], uniseg.StringWidth(clip(row[column], lineWidth)))
		}
		total += widths[column] + 2
	}
	for most := lineWidth; total > lineWidth && most >= narrowest; most-- {
		for column := range widths {
			if widths[column] > most {
				widths[column], total = most, total-1
			}
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := ""
		for column, text := range row {
			text = clip(text, widths[column])
			line += text + strings.Repeat(" ", max(0, widths[column]-uniseg.StringWidth(text))+2)
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String() + "[" + f.caption() + "]\n"
}

// HTML returns the first rows, or the error, as an HTML fragment.
func (f Frame) HTML() string {
	// The classes keep Jupyter from reading the text between two dollar signs as mathematics.
	const opening = `<div class="tex2jax_ignore mathjax_ignore">`
	if f.Err != nil {
		return opening + `<p role="alert" style="color:#c62828;white-space:pre-wrap">` + html.EscapeString(f.failure()) + "</p></div>"
	}
	var out strings.Builder
	out.WriteString(opening + `<table style="margin-left:0">`)
	kinds := f.Types()
	for i, row := range append([][]string{f.Names()}, f.texts(shownRows, false)...) {
		out.WriteString("<tr>")
		for column, text := range row {
			align := "left"
			if kinds[column] == series.Int || kinds[column] == series.Float {
				align = "right"
			}
			fmt.Fprintf(&out, `<%s style="text-align:%s;padding:2px 10px;overflow-wrap:anywhere;max-width:40em">%s</%[1]s>`,
				[]string{"th", "td"}[min(i, 1)], align, html.EscapeString(clip(text, htmlCellWidth)))
		}
		out.WriteString("</tr>")
	}
	return out.String() + "</table><p>" + f.caption() + "</p></div>"
}

// SimpleRender makes gophernotes show the frame.
func (f Frame) SimpleRender() map[string]any {
	return map[string]any{"text/plain": f.String(), "text/html": f.HTML()}
}
