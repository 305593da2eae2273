package sem

import (
	"fmt"
	"html"
	"strings"
	"text/tabwriter"

	"github.com/semframe/semframe/sem/internal/report"
)

// section is a piece of a plan or a report, ready to be written as text or as HTML.
type section struct {
	title string
	facts [][2]string
	table [][]string
	// scores may be nil.
	scores  *report.Histogram
	factors []Factor
	err     error
}

func (s *section) add(name, value string) {
	if value != "" {
		s.facts = append(s.facts, [2]string{name, value})
	}
}

func asText(sections []section) string {
	var out strings.Builder
	for _, s := range sections {
		fmt.Fprintln(&out, s.title)
		if s.err != nil {
			s.add("error", s.err.Error())
		}
		for _, fact := range s.facts {
			fmt.Fprintf(&out, "  %-9s %s\n", fact[0], fact[1])
		}
		table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
		for _, row := range s.table {
			fmt.Fprintln(table, "  "+strings.Join(row, "\t"))
		}
		_ = table.Flush() // a strings.Builder takes everything
		if s.scores != nil {
			out.WriteString(histogramText(s.scores))
		}
		out.WriteString(factorsText(s.factors))
	}
	return strings.TrimSuffix(out.String(), "\n")
}

func asHTML(sections []section) string {
	var out strings.Builder
	cell := func(tag, text string) {
		fmt.Fprintf(&out, `<%s style="text-align:left;padding:2px 10px">%s</%[1]s>`, tag, html.EscapeString(text))
	}
	// The classes keep Jupyter from reading the text between two dollar signs as mathematics.
	out.WriteString(`<div class="tex2jax_ignore mathjax_ignore">`)
	for _, s := range sections {
		fmt.Fprintf(&out, "<p><b>%s</b></p>", html.EscapeString(s.title))
		if s.err != nil {
			fmt.Fprintf(&out, `<p role="alert" style="color:#c62828">%s</p>`, html.EscapeString(s.err.Error()))
		}
		out.WriteString(`<table style="margin-left:0">`)
		for _, fact := range s.facts {
			out.WriteString("<tr>")
			cell("th", fact[0])
			cell("td", fact[1])
			out.WriteString("</tr>")
		}
		out.WriteString(`</table><table style="margin-left:0">`)
		for i, row := range s.table {
			out.WriteString("<tr>")
			for _, text := range row {
				cell([]string{"th", "td"}[min(i, 1)], text)
			}
			out.WriteString("</tr>")
		}
		out.WriteString("</table>")
		if s.scores != nil {
			out.WriteString(histogramSVG(s.scores))
		}
		if len(s.factors) > 0 {
			out.WriteString(factorsSVG(s.factors))
		}
	}
	return out.String() + "</div>"
}

func asBundle(sections []section) map[string]any {
	return map[string]any{"text/plain": asText(sections), "text/html": asHTML(sections)}
}
