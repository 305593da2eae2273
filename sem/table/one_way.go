package table

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
)

var (
	markAndThree = regexp.MustCompile(`[.,]\p{Nd}{3}`)
	dayAndMonth  = regexp.MustCompile(`\b(\d\d?)[/.-] ?(\d\d?)[/.-] ?`)
)

// Dotted says whether a cell is such as 1.250, which may have decimals or thousands, or be a code.
func Dotted(cell string) bool {
	at := len(cell) - len(".250")
	return at > 0 && cell[at] == '.' && IsPlain(cell, Point) && IsPlain(cell, Comma)
}

// OneWayAmount spells a [TwoWayAmount] so that it has its value under a decimal mark, and no other:
// 1.299 kg as 1299 kg, or as 1.2990 kg.
func OneWayAmount(cell, mark string) string {
	return markAndThree.ReplaceAllStringFunc(cell, func(end string) string {
		if end[:1] == mark {
			return end + "0"
		}
		return end[1:]
	})
}

// OneWayDate spells a date in digits with the name of its month, as 3 Apr 2025.
func OneWayDate(cell, order string) string {
	at := dayAndMonth.FindStringSubmatchIndex(cell)
	if at == nil {
		return cell
	}
	day, month := cell[at[2]:at[3]], cell[at[4]:at[5]]
	if order == MonthFirst {
		day, month = month, day
	}
	number, _ := strconv.Atoi(month) // it is two digits at most
	return fmt.Sprintf("%s%s %.3s %s", cell[:at[0]], day, time.Month(number), cell[at[1]:])
}
