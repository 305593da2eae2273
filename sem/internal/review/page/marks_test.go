package page

import (
	"strings"
	"testing"
)

func TestMarksShowOnlyWhatTheOtherRowLacks(t *testing.T) {
	// Each row is its cells with | between them, and has its marks in brackets.
	for _, want := range [][2]string{
		{"Sony PS-LX350H turntable", "SONY pslx350h Turntable"},
		{"500GB hard-drive", "harddrive, 500 GB"},
		{"Café O'Brien, Straße", "CAFE OBRIEN STRASSE"},
		{"$1,003.50|0,5 kg|007", "1003.5|0.50kg|7"},
		{"2026-03-04|212-555-0100", "4 March 2026|(212) 5550100"},
		{"Ｔ４ 東京タワー", "t4 東京タワー[駅]"},
		{"Bosch|drill", "drill|Bosch"},
		{"lamp|a long description", "lamp|"},
		{"Toaster [2] slots", "Toaster [4] slots"},
		{"K[121]X, [red steel]", "K[128]X"},
		{"[1.5] l|[999.00]", "[15] l|[15.50]"},
		{"[-20]|[1.5]GB", "[20]|[15]GB"},
		{"[head] of [1/2]", "[headphone] of [12]"},
		{"[1234567890123456789]", "[1234567890123456788]"},
	} {
		var sides [2]Side
		for i, row := range want {
			for column, text := range strings.Split(strings.NewReplacer("[", "", "]", "").Replace(row), "|") {
				sides[i].Cells = append(sides[i].Cells, Cell{Name: string(rune('a' + column)), Parts: []string{text}})
			}
		}
		Mark(sides[0], sides[1])
		for i, side := range sides {
			var cells []string
			for _, cell := range side.Cells {
				for at := 1; at < len(cell.Parts); at += 2 {
					cell.Parts[at] = "[" + cell.Parts[at] + "]"
				}
				cells = append(cells, strings.Join(cell.Parts, ""))
			}
			if got := strings.Join(cells, "|"); got != want[i] {
				t.Errorf("got %s, want %s", got, want[i])
			}
		}
	}
}
