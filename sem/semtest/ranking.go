package semtest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/prompt"
)

func (m *Model) answerRanking(text string, fault Fault) (string, error) {
	c := &m.config
	if c.Merit == nil {
		return "", errors.New("a ranking needs Config.Merit")
	}
	if !(c.EarlierWins >= 0 && c.EarlierWins <= 1) {
		return "", fmt.Errorf("the share Config.EarlierWins is %v, and must be from 0 to 1", c.EarlierWins)
	}
	if err := c.checkMistakes(); err != nil {
		return "", err
	}
	criterion, rows, best := prompt.RankingAsked(text)
	var numbers []string
	if number, ok := strayRow(fault, len(rows)); ok {
		numbers = append(numbers, strconv.Itoa(number))
	}
	for _, row := range c.believedOrder(criterion, rows)[:min(best, len(rows))] {
		numbers = append(numbers, strconv.Itoa(row+1))
	}
	list := strings.Join(numbers, ",")
	switch fault {
	case Decorated:
		return "```\n[" + strings.Join(numbers, ", ") + "]\n```", nil
	case Repeated:
		return list + "\n" + list, nil
	case Thinking:
		return "<think>\nPerhaps 2,1\n</think>\n" + list, nil
	case FirstRowOnly:
		return numbers[0], nil
	}
	return list, nil
}

// believedOrder compares every two rows, and orders them by their wins. Of two rows with
// equal wins the earlier comes first.
func (c *Config) believedOrder(criterion string, rows []string) []int {
	keys, merits := c.keys(rows), make([]float64, len(rows))
	order, wins := make([]int, len(rows)), make([]int, len(rows))
	for later, row := range rows {
		order[later], merits[later] = later, c.Merit(criterion, row)
		for earlier := range later {
			pair := keys[earlier] + keys[later]
			earlierWins := c.believed(merits[earlier] >= merits[later], false, pair)
			if earlierWins || draw(pair+mix(uint64(later-earlier)), drawUnlisted) < c.EarlierWins {
				wins[earlier]++
			} else {
				wins[later]++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return wins[b] - wins[a] })
	return order
}
