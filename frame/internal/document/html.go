package document

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

var (
	unseen = []atom.Atom{atom.Script, atom.Style, atom.Template, atom.Iframe, atom.Noembed, atom.Noframes}
	blocks = []atom.Atom{
		atom.Title, atom.P, atom.H1, atom.H2, atom.H3, atom.H4, atom.H5, atom.H6, atom.Blockquote, atom.Pre, atom.Hr,
		atom.Ul, atom.Ol, atom.Dl, atom.Table, atom.Figure, atom.Form, atom.Fieldset, atom.Details, atom.Address,
		atom.Article, atom.Aside, atom.Section, atom.Header, atom.Footer, atom.Main, atom.Nav,
	}
	lines = []atom.Atom{atom.Div, atom.Li, atom.Tr, atom.Dt, atom.Dd, atom.Caption, atom.Figcaption, atom.Summary, atom.Legend, atom.Option, atom.Center}
)

// readable returns what a reader of a page sees: its title and text, with an empty line
// between paragraphs, a dash before a list's items and a bar between a table's cells.
func readable(page string) (string, error) {
	root, err := html.ParseWithOptions(strings.NewReader(page), html.ParseOptionEnableScripting(false))
	if err != nil {
		return "", err
	}
	var w writer
	w.node(root, false)
	return w.out.String(), nil
}

// withEndTags closes the elements that XHTML writes as <script/>. To an HTML parser they stay
// open, and so take in the rest of the page.
func withEndTags(page string) string {
	var out strings.Builder
	tokens := html.NewTokenizer(strings.NewReader(page))
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		if out.Write(tokens.Raw()); kind != html.SelfClosingTagToken {
			continue
		}
		tokens.NextIsNotRawText()
		if name, _ := tokens.TagName(); atom.Lookup(name) != atom.Br { // </br> is another line end
			out.WriteString("</" + string(name) + ">")
		}
	}
	return out.String()
}

// writer holds spaces, line ends and marks back until text follows them.
type writer struct {
	out      strings.Builder
	lineEnds int
	spaced   bool
	mark     string
	// inCell says that blocks are not to end the line, which is a table's row.
	inCell bool
}

func (w *writer) write(text string) {
	switch {
	case w.out.Len() == 0:
	case w.lineEnds > 0:
		w.out.WriteString(strings.Repeat("\n", min(w.lineEnds, 2)))
	case w.spaced:
		w.out.WriteByte(' ')
	}
	w.out.WriteString(w.mark + text)
	w.lineEnds, w.spaced, w.mark = 0, false, ""
}

func (w *writer) words(text string) {
	const spaces = " \t\r\n\f"
	for text != "" {
		end := strings.IndexAny(text, spaces)
		switch {
		case end == 0:
			w.spaced, text = true, strings.TrimLeft(text, spaces)
		case end < 0:
			end = len(text)
			fallthrough
		default:
			w.write(text[:end])
			text = text[end:]
		}
	}
}

func (w *writer) endLines(n int) {
	if w.inCell {
		w.spaced = w.spaced || n > 0
	} else {
		w.lineEnds = max(w.lineEnds, n)
	}
}

func attribute(n *html.Node, name string) (value string, found bool) {
	at := slices.IndexFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
	if at < 0 {
		return "", false
	}
	return n.Attr[at].Val, true
}

func hidden(n *html.Node) bool {
	_, marked := attribute(n, "hidden")
	style, _ := attribute(n, "style")
	return marked || slices.Contains(unseen, n.DataAtom) || strings.Contains(strings.ToLower(strings.ReplaceAll(style, " ", "")), "display:none")
}

// holdsLayout says that a cell has more than one paragraph or a table, as pages laid out by tables do.
func holdsLayout(cell *html.Node) bool {
	count := 0
	for n := range cell.Descendants() {
		if slices.Contains(blocks, n.DataAtom) || n.DataAtom == atom.Br || n.DataAtom == atom.Div {
			count++
		}
		if count > 1 || n.DataAtom == atom.Table {
			return true
		}
	}
	return false
}

func (w *writer) node(n *html.Node, verbatim bool) {
	around := 0
	switch kind := n.DataAtom; {
	case n.Type == html.TextNode && verbatim:
		w.write(n.Data)
	case n.Type == html.TextNode:
		w.words(n.Data)
	case hidden(n):
		return
	case kind == atom.Br && w.inCell:
		w.spaced = true
	case kind == atom.Br:
		w.lineEnds++
	case kind == atom.Img:
		alt, _ := attribute(n, "alt")
		w.words(" " + alt + " ")
	case kind == atom.Td || kind == atom.Th:
		w.cell(n, verbatim)
		return
	case slices.Contains(blocks, kind):
		around = 2
	case slices.Contains(lines, kind):
		around = 1
	}
	w.endLines(around)
	if n.DataAtom == atom.Li {
		w.mark = "- "
	}
	for child := range n.ChildNodes() {
		w.node(child, verbatim || n.DataAtom == atom.Pre || n.DataAtom == atom.Textarea)
	}
	if n.DataAtom == atom.Li {
		w.mark = ""
	}
	w.endLines(around)
}

func (w *writer) cell(n *html.Node, verbatim bool) {
	before := n.PrevSibling
	for before != nil && before.Type != html.ElementNode {
		before = before.PrevSibling
	}
	if before != nil {
		w.words(" | ")
	}
	w.inCell = !holdsLayout(n)
	for child := range n.ChildNodes() {
		w.node(child, verbatim)
	}
	w.inCell = false
}
