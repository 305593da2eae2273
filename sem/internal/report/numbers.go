package report

import (
	"fmt"
	"strconv"
	"strings"
)

// Count writes a number with commas between the thousands.
func Count(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Counted writes a number of things.
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Rows names the first few of some rows.
func Rows(rows []int) string {
	const most = 3
	if len(rows) == 1 {
		return fmt.Sprint("row ", rows[0])
	}
	text := "rows " + strings.ReplaceAll(strings.Trim(fmt.Sprint(rows[:min(len(rows), most)]), "[]"), " ", ", ")
	if len(rows) > most {
		text += fmt.Sprintf(" and %s more", Count(len(rows)-most))
	}
	return text
}
