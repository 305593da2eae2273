package prompt

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// listing is a block's answer taken apart, before it is known what its numbers mean.
type listing struct {
	entries []entry
	// plain says that it has only the signs that were asked for, and spaced that a space follows a colon.
	plain, spaced bool
}

// entry is "2,3", or that after a head, as in "1:2,3" or "1. 2,3".
type entry struct {
	head int
	mark mark
	rows []int
}

type mark int

const (
	noMark mark = iota
	colonMark
	// itemMark is that of a numbered list, or a colon before a pair in parentheses.
	itemMark
)

func (l listing) has(is func(entry) bool) bool { return slices.ContainsFunc(l.entries, is) }

func (e entry) headed() bool  { return e.mark != noMark }
func (e entry) empty() bool   { return len(e.rows) == 0 }
func (e entry) repeats() bool { return e.headed() && len(e.rows) == 2 && e.rows[0] == e.rows[1] }
func (e entry) noGroup() bool { return e.mark == itemMark || e.repeats() }

const (
	leftName  = `(?:x|l|left)(?:[ _]?(?:rows?|index|id|number))?`
	rightName = `(?:y|r|right)(?:[ _]?(?:rows?|index|id|number))?`
	// numberAfter and between complete the pattern for `"left": 1, "right": 2` and its like.
	numberAfter = `"?\s*[:=#]?\s*"?(\d+)"?`
	between     = `\s*(?:,|-|->|→|and|matches)?\s*"?`
)

var (
	fence   = regexp.MustCompile("```[a-zA-Z]*\r?\n|`")
	closing = regexp.MustCompile(`(?i)("status":\s*)?[*_"]*\bfinished\b(":\s*true)?[\s*_".!;|\]}]*$`)
	// ownNumber is the number that a list gives to its closing word.
	ownNumber = regexp.MustCompile(`^\s*\d+[.:)]\s*$`)
	leadIn    = regexp.MustCompile(`(?i)^[\s{"*#]*(here are )?(the )?(matching[ _])?(pairs|matches|answer|results?)( are)?["*]*:\**`)
	nothing   = regexp.MustCompile(`(?i)^(none|(there are )?no (matching )?(pairs|match|matches)( found)?)[.;]?$`)

	leftThenRight = regexp.MustCompile(`(?i)"?\b` + leftName + numberAfter + between + rightName + numberAfter)
	rightThenLeft = regexp.MustCompile(`(?i)\{\s*"` + rightName + numberAfter + between + leftName + numberAfter + `\s*\}`)
	leftColumn    = regexp.MustCompile(`(?i)^` + leftName + `\b`)
	rightColumn   = regexp.MustCompile(`(?i)^` + rightName + `\b`)
	countColumn   = regexp.MustCompile(`(?i)^(#|no\.?|pair( #)?)$`)
	tableRule     = regexp.MustCompile(`^[\s|:]*-{2,}[\s|:-]*$`)
	quotedNumber  = regexp.MustCompile(`"(\d+)"`)
	nextElement   = regexp.MustCompile(`([")\]}])\s*,`)
	innerList     = regexp.MustCompile(`\[[\d,\s]*\]`)
	spacedPairs   = regexp.MustCompile(`^\d+,\d+( +\d+,\d+)+$`)
	decoration    = strings.NewReplacer(`"`, "", "**", "", "<->", ",", "->", ",", "→", ",", "↔", ",")
	bullet        = regexp.MustCompile(`^(?:[-*+–](?:\s+|$)|•\s*)`)
	head          = regexp.MustCompile(`^(?:[{(\[\s]*(\d+)\s*:|(\d+)(?:\)|\.\B))\s*`)
)

// cutClosing returns the text before the closing word, and whether it is there.
func cutClosing(answer string) (string, bool) {
	body := strings.TrimSpace(fence.ReplaceAllString(answer, ""))
	// The closing word follows the last digit, and a long answer is slow to search.
	from := strings.LastIndexAny(body, "0123456789") + 1
	at := closing.FindStringIndex(body[from:])
	if at == nil {
		return body, false
	}
	body = body[:from+at[0]]
	if last := strings.LastIndexAny(body, ";\n") + 1; ownNumber.MatchString(body[last:]) {
		body = body[:last]
	}
	return body, true
}

// isJSONList says that an answer is a list whose last bracket shows it to be whole.
func isJSONList(body string) bool {
	var named map[string]json.RawMessage
	if leadIn.MatchString(body) && json.Unmarshal([]byte(body), &named) == nil && len(named) == 1 {
		body = strings.TrimSuffix(leadIn.ReplaceAllString(body, ""), "}")
	}
	var list []json.RawMessage
	if json.Unmarshal([]byte(body), &list) != nil || list == nil {
		return false
	}
	return len(list) == 0 || strings.Contains(string(list[0]), ",")
}

// completePart drops the end of a cut answer, whose last number may be the start of a longer one.
func completePart(body string, grouped bool) string {
	end := strings.LastIndexAny(body, ";\n)]}") + 1
	if comma := strings.LastIndexByte(body, ','); grouped && comma > end && strings.Contains(body[end:comma], ":") {
		return body[:comma]
	}
	body = body[:end]
	if open := strings.LastIndexAny(body, "([{"); open > strings.LastIndexAny(body, ";)]}") {
		return body[:open]
	}
	return body
}

func parseListing(body string) (listing, error) {
	body = strings.TrimSpace(leadIn.ReplaceAllString(body, ""))
	l := listing{plain: strings.Trim(body, "0123456789,:; \r\n") == "", spaced: strings.Contains(body, ": ")}
	if nothing.MatchString(bullet.ReplaceAllString(body, "")) {
		return l, nil
	}
	if !l.plain {
		body = undecorated(body)
	}
	for piece := range strings.FieldsFuncSeq(body, func(r rune) bool { return r == ';' || r == '\n' || r == '\r' }) {
		piece = strings.TrimSpace(piece)
		if !l.plain {
			piece = bullet.ReplaceAllString(piece, "")
		}
		if !l.add(piece) {
			return l, Unreadable("not a pair of row numbers", piece)
		}
	}
	return l, nil
}

// undecorated rewrites tables, JSON and named numbers as entries.
func undecorated(body string) string {
	body = rightThenLeft.ReplaceAllString(withoutTable(body), "($2,$1)")
	body = leftThenRight.ReplaceAllString(body, "($1,$2)")
	body = quotedNumber.ReplaceAllString(body, "$1")
	body = innerList.ReplaceAllStringFunc(body, func(list string) string { return strings.Join(strings.Fields(list), " ") })
	return decoration.Replace(nextElement.ReplaceAllString(body, "$1;"))
}

// withoutTable turns a table's rows into pairs, by its header if it has one. A header that it
// does not know stays, and makes the answer unreadable.
func withoutTable(body string) string {
	lines := strings.Split(body, "\n")
	left, right, width := 0, 1, 2
	for i, line := range lines {
		cells := strings.FieldsFunc(strings.TrimSpace(line), func(r rune) bool { return r == '|' || r == '\t' })
		numbers := strings.ContainsAny(line, "0123456789")
		if len(cells) == 1 && !numbers {
			cells = strings.Split(line, ",")
		}
		for k := range cells {
			cells[k] = strings.Trim(cells[k], " *\r")
		}
		x, y := slices.IndexFunc(cells, leftColumn.MatchString), slices.IndexFunc(cells, rightColumn.MatchString)
		switch {
		case tableRule.MatchString(line), len(cells) == 0, strings.Trim(line, "| ") == "":
			lines[i] = ""
		case !numbers && x >= 0 && y >= 0 && (len(cells) == 2 || len(cells) == 3 && countColumn.MatchString(cells[0])):
			left, right, width, lines[i] = x, y, len(cells), ""
		case len(cells) == width && isNumber(cells[left]) && isNumber(cells[right]):
			lines[i] = cells[left] + "," + cells[right]
		case left != 0 && numbers: // under such a header it is no x,y
			lines[i] = "| " + line
		}
	}
	return strings.Join(lines, "\n")
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// add takes in the entries of one line, or of what stands between two semicolons.
func (l *listing) add(piece string) bool {
	var e entry
	// A numbered list may hold groups, so there can be two heads.
	for e.mark != colonMark && (!l.plain || strings.Contains(piece, ":")) {
		parts := head.FindStringSubmatch(piece)
		if parts == nil {
			break
		}
		piece, e.mark = piece[len(parts[0]):], itemMark
		e.head, _ = strconv.Atoi(parts[1] + parts[2]) // too many digits give a row out of range
		if parts[1] != "" && !strings.HasPrefix(piece, "(") {
			e.mark = colonMark
		}
	}
	var lists []string
	for list := range strings.FieldsFuncSeq(piece, func(r rune) bool { return strings.ContainsRune("()[]{}", r) }) {
		list = strings.TrimSuffix(strings.Trim(list, " \t,"), ".")
		if strings.Contains(list, " ") && spacedPairs.MatchString(list) {
			lists = append(lists, strings.Fields(list)...)
		} else if list != "" {
			lists = append(lists, list)
		}
	}
	if e.headed() && (len(lists) == 0 || len(lists) == 1 && nothing.MatchString(lists[0])) {
		l.entries = append(l.entries, e)
		return true
	}
	for _, list := range lists {
		e.rows = nil
		for number := range strings.SplitSeq(list, ",") {
			row, err := strconv.Atoi(strings.TrimSpace(number))
			if err != nil {
				return false
			}
			e.rows = append(e.rows, row)
		}
		if e.headed() && len(lists) > 1 || !e.headed() && len(e.rows) != 2 {
			return false
		}
		l.entries = append(l.entries, e)
	}
	return true
}
