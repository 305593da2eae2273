package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem"
)

// fewHits is the size of a run on a real model, which compares every two rows both ways round.
const fewHits = 5

// marks writes 1 for each row of a category and 0 for any other.
func (s searchSet) marks(rows []int, category int) string {
	var marks []string
	for _, row := range rows {
		marks = append(marks, map[bool]string{true: "1", false: "0"}[s.isTrue(row, category)])
	}
	return strings.Join(marks, " ")
}

func (b *bench) realRow(operator, asked, order, noModel string, step sem.Step) {
	b.row("%s | %s | %s | %s | %d | %d", operator, asked, order, noModel, step.Paid.Calls+step.Saved.Calls, step.Paid.Tokens.Input+step.Saved.Tokens.Input)
}

// realTopK ranks the first two messages about a lost card among the first of three other categories.
func (b *bench) realTopK(s searchSet, opts []sem.Option) error {
	const wanted, asked = "lost_or_stolen_card", "reports a lost or stolen card"
	category := func(name string) int {
		return slices.IndexFunc(s.right.Rows, func(row []string) bool { return row[0] == name })
	}
	var picked []int
	table := sem.Table{Columns: s.left.Columns}
	for _, name := range []string{"card_arrival", wanted, "exchange_rate", wanted, "card_not_working"} {
		for row, cells := range s.left.Rows {
			if s.isTrue(row, category(name)) && !slices.Contains(picked, row) {
				picked, table.Rows = append(picked, row), append(table.Rows, cells)
				break
			}
		}
	}
	marks := func(rows sem.Rows) string {
		for i, row := range rows.Index {
			rows.Index[i] = picked[row]
		}
		return s.marks(rows.Index, category(wanted))
	}
	plain, plainErr := sem.Search(table, "text", asked, fewHits)
	ranked, err := sem.TopK(table, "{text} "+asked, fewHits, opts...)
	b.realRow("TopK", asked, marks(ranked), marks(plain), ranked.Step)
	return errors.Join(plainErr, err)
}

// realRerank takes the first category that has two or three of its five hits right.
func (b *bench) realRerank(s searchSet, opts []sem.Option) error {
	for category := range s.right.Rows {
		plain, err := s.index.Search(s.query(category), fewHits)
		if err != nil {
			return err
		}
		before := s.marks(plain.Index, category)
		if right := strings.Count(before, "1"); right == 2 || right == 3 {
			reranked, err := s.index.Search(s.query(category), fewHits, append(opts, sem.Rerank(fewHits))...)
			b.realRow("Search with Rerank", s.query(category), s.marks(reranked.Index, category), before, reranked.Step)
			return err
		}
	}
	return errors.New("no category has mixed hits")
}
