package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const corrections = 50

// correcting is a cached join that can be run again with some verdicts.
type correcting struct {
	workload
	dir     string
	options []sem.Option
}

func (b *bench) correctionsPart() error {
	if b.data == "" {
		return errors.New("corrections needs -data")
	}
	name := "abt-buy"
	var w workload
	var err error
	for set, predicate := range realSets {
		if set == b.only || b.only == "" && set == name {
			name = set
			w, err = b.load(set, predicate)
		}
	}
	if err != nil || w.name == "" {
		return errors.Join(err, fmt.Errorf("no labelled set %q", b.only))
	}
	b.say(`%s with `+"`Learn(%d)` and `OneToOne()`"+`. The judge is **simulated**, with a tenth of its answers wrong, and the verdicts are
the published true pairs. Each join is run again from its cache with %d corrections. An error is a false match or a missed
one, and the figures are how many fewer there are afterwards, with what the rule and the assignment make of the verdicts.

- **Sheet**: the cases that `+"`Review(path, %[3]d)`"+` offers.
- **Random, like the sheet**: half are drawn evenly from the result's matches, and half from the non-matches that a sheet of
  any length would offer, which are the rule's likeliest candidates. Pairs drawn from all pairs would nearly all be plain non-matches.
- **Random rows**: left rows drawn evenly, each with its partner in the result, or else the likeliest one that a sheet offers.`, name, joinQuestions, corrections)
	b.table("Seed | Errors | Sheet | Random, like the sheet | Random rows | Calls | F1 before | F1 after the sheet")
	var totals [3]int
	for seed := range learningSeeds {
		b.progress(fmt.Sprint("seed ", seed))
		mended, err := b.correctOnce(w, seed)
		if err != nil {
			return err
		}
		for i := range totals {
			totals[i] += mended[i]
		}
	}
	plain, _ := w.withoutModel()
	b.say("In all the sheet mends %d errors, against %d and %d at random: **%.1f times** the better of those, for a target of 5.\nWith no model (TF-IDF and one-to-one) the F1 is %.3f.",
		totals[0], totals[1], totals[2], ratio(totals[0], max(totals[1], totals[2])), plain)
	return nil
}

func (o outcome) errors() int { return o.returned + o.truePairs - 2*o.correct }

func (b *bench) correctOnce(w workload, seed int) (mended [3]int, err error) {
	c := correcting{workload: w}
	if c.dir, err = os.MkdirTemp("", "bench"); err != nil {
		return mended, err
	}
	defer os.RemoveAll(c.dir)
	model := semtest.New(w.oracle(semtest.Config{Wrong: 0.1, Seed: seed}))
	c.options = []sem.Option{sem.Context(b.ctx), sem.Model(model), sem.CacheDir(c.dir), sem.Learn(joinQuestions), sem.OneToOne(), sem.Seed(seed)}
	first, err := sem.Join(w.left, w.right, w.predicate, c.options...)
	if err != nil {
		return mended, err
	}
	before, requests := w.score(first), model.Meter().Requests
	sheet, err := c.offered(first, corrections)
	all, allErr := c.offered(first, len(w.left.Rows)*len(w.right.Rows))
	if err := errors.Join(err, allErr); err != nil {
		return mended, err
	}
	likeSheet, byRow := randomCases(all, seed)
	var after [3]outcome
	for i, cases := range [3][]sheetCase{sheet, likeSheet, byRow} {
		if after[i], err = c.rerun(cases); err != nil {
			return mended, err
		}
		mended[i] = before.errors() - after[i].errors()
	}
	b.row("%d | %d | **%d** | %d | %d | %d | %.3f | %.3f", seed, before.errors(), mended[0], mended[1], mended[2], model.Meter().Requests-requests, before.f1(), after[0].f1())
	return mended, nil
}

// sheetCase is a line of a review sheet.
type sheetCase struct {
	id          string
	left, right int
	match       bool
	score       float64
}

func (c correcting) offered(pairs sem.Pairs, n int) (cases []sheetCase, err error) {
	path := filepath.Join(c.dir, fmt.Sprint(n, ".csv"))
	if err := pairs.Review(path, n); err != nil {
		return nil, err
	}
	sheet := frame.ReadCSV(path)
	if sheet.Err != nil {
		return nil, sheet.Err
	}
	finders, records := [2]func(string) []int{finder(c.left), finder(c.right)}, sheet.Records()
	for _, record := range records[1:] {
		cell := func(name string) string { return record[slices.Index(records[0], name)] }
		var rows [2]int
		for side, t := range [2]sem.Table{c.left, c.right} {
			line := ""
			for _, name := range t.Columns {
				line += cell(name + [2]string{"_left", "_right"}[side])
			}
			found := finders[side](line)
			if found == nil {
				return nil, fmt.Errorf("no row reads %q", line)
			}
			rows[side] = found[0]
		}
		score, _ := strconv.ParseFloat(cell("score"), 64) // 0 where there is none
		cases = append(cases, sheetCase{cell("review_id"), rows[0], rows[1], cell("result") == "yes", score})
	}
	return cases, nil
}

func randomCases(all []sheetCase, seed int) (likeSheet, byRow []sheetCase) {
	best := map[int]sheetCase{}
	for _, c := range all {
		if other, has := best[c.left]; !has || c.match || !other.match && c.score > other.score {
			best[c.left] = c
		}
	}
	random, taken := seeded(uint64(100+seed)), map[bool]int{}
	for _, i := range random.Perm(len(all)) {
		if c := all[i]; taken[c.match] < corrections/2 {
			likeSheet, taken[c.match] = append(likeSheet, c), taken[c.match]+1
		}
	}
	for _, left := range random.Perm(slices.MaxFunc(all, func(a, b sheetCase) int { return a.left - b.left }).left + 1) {
		if c, has := best[left]; has && len(byRow) < corrections {
			byRow = append(byRow, c)
		}
	}
	return likeSheet, byRow
}

func (c correcting) rerun(cases []sheetCase) (outcome, error) {
	records := [][]string{{"review_id", "verdict"}}
	for _, line := range cases {
		records = append(records, []string{line.id, strconv.FormatBool(c.isTrue(line.left, line.right))})
	}
	var text strings.Builder
	path := filepath.Join(c.dir, "corrections.csv")
	if err := errors.Join(csv.NewWriter(&text).WriteAll(records), os.WriteFile(path, []byte(text.String()), 0o600)); err != nil {
		return outcome{}, err
	}
	pairs, err := sem.Join(c.left, c.right, c.predicate, append(slices.Clip(c.options), sem.Corrections(path))...)
	return c.score(pairs), err
}
