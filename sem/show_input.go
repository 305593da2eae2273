package sem

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// quoteStart quotes an instruction, or the start of one that would fill the screen.
func quoteStart(instruction string) string {
	const most = 500
	quoted := fmt.Sprintf("%.*q", most, instruction)
	if len([]rune(instruction)) > most {
		quoted += "…"
	}
	return quoted
}

// describeSent lists the columns of one table, or of a left and a right one.
func describeSent(tables [][]string) string {
	const most = 200
	lists := make([]string, len(tables))
	for side, columns := range tables {
		var quoted []string
		for _, name := range columns[:min(len(columns), most)] {
			quoted = append(quoted, strconv.Quote(name))
		}
		lists[side] = strings.Join(quoted, ", ")
		if len(columns) > most {
			lists[side] += " and " + report.Count(len(columns)-most) + " more"
		}
	}
	if len(lists) == 2 {
		return "left " + lists[0] + "; right " + lists[1]
	}
	return strings.Join(lists, "; ")
}
