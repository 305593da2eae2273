package review

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// longestCell is the characters that a cell keeps. Excel takes 32,767 units of UTF-16.
const longestCell = 16_000

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func isUnprintable(r rune) bool { return unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF }

// printable returns a cell as a sheet shows it. It is one line, so that the lines of a file
// are the rows of a spreadsheet.
func printable(cell string) string {
	cell = oneLine(strings.Map(func(r rune) rune {
		if isUnprintable(r) {
			return ' '
		}
		return r
	}, cell))
	if len(cell) > longestCell {
		if letters := []rune(cell); len(letters) > longestCell {
			return string(letters[:longestCell]) + "…"
		}
	}
	return cell
}

var plainNumber = regexp.MustCompile(`^([-+]?)(\d+)(?:[.,](\d+))?$`)

// guarded returns a cell that no spreadsheet runs as a formula. Unlike tableio.Guard it adds no second
// apostrophe, since a sheet is written over and over, and it keeps an amount such as -5% as text.
func guarded(cell string) string {
	if text := strings.TrimSpace(cell); text != "" && strings.Contains("=+-@", text[:1]) && !plainNumber.MatchString(text) {
		return "'" + cell
	}
	return cell
}

// exact returns a text that is the same for a cell with its guard and without.
func exact(cell string) string {
	cell = printable(cell)
	if bare := strings.TrimLeft(cell, "'"); bare != "" && strings.Contains("=+-@", bare[:1]) {
		return bare
	}
	return cell
}

// loose also sets aside letter case, and what a spreadsheet does to a number without loss.
func loose(cell string) string {
	cell = strings.ToLower(norm.NFC.String(strings.TrimLeft(printable(cell), "'")))
	parts := plainNumber.FindStringSubmatch(cell)
	if parts == nil || len(parts[3]) == 3 { // 1,000 may be one or a thousand
		return cell
	}
	return strings.TrimPrefix(parts[1], "+") + strings.TrimLeft(parts[2], "0") + "." + strings.TrimRight(parts[3], "0")
}

var numberOrDate = regexp.MustCompile(`^[-+]?\d[-\d.,/:% ]*([ap]m)?$`)

// lasting returns what a spreadsheet leaves of a cell: of a number its first digits, and of a date
// only that it is one.
func lasting(cell string) string {
	cell = strings.TrimLeft(printable(cell), "'")
	if x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil {
		return strconv.FormatFloat(x, 'e', 4, 64)
	}
	if cell = loose(cell); numberOrDate.MatchString(cell) {
		return "#"
	}
	return cell
}

// mayBecome says whether a spreadsheet, which keeps 15 digits, may have made one cell of the other.
func mayBecome(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return loose(a) == loose(b) || errX == nil && errY == nil && math.Abs(x-y) <= 1e-14*math.Abs(x)
}
