package sem_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func TestAggTakesABatchForEachLevel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, rows := newProvider(t, identity, semtest.Config{Summary: addUp}), numbered(0, 400, 8)
		var out sem.Rows
		runs, err := untilCollected(t, func() (err error) {
			out, err = sem.Agg(rows, "add up", p.with(sem.BatchNoWait())...)
			return err
		})
		wantSummary(t, out, err, addUp("", column(rows)))
		if p.settled(t); runs > 5 || p.Meter().Batches == 0 {
			t.Errorf("%d runs and %d batches", runs, p.Meter().Batches)
		}
	})
}

func TestAggFindsARefusedRowInBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newProvider(t, identity, semtest.Config{Summary: addUp, Fault: func(_ int, prompt string) semtest.Fault {
			if strings.Contains(prompt, "- 70 word") {
				return semtest.ContentFilter
			}
			return semtest.None
		}})
		var out sem.Rows
		_, err := untilCollected(t, func() (err error) {
			out, err = sem.Agg(numbered(0, 100, 8), "add up", p.with(sem.BatchNoWait())...)
			return err
		})
		if !errors.Is(err, llm.ErrRefused) {
			t.Error(err)
		}
		wantSummary(t, out, nil, "[Incomplete: this summary lacks 1 of 100 rows.] count 99\nsum 4880")
	})
}

func TestClusterGoesThroughBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, rows := newProvider(t, identity, semtest.Config{Answer: subjectOf}), subjectTickets(0, 200)
		var out sem.Rows
		_, err := untilCollected(t, func() (err error) {
			out, err = sem.Cluster(rows, "subject", 3, p.with(sem.BatchNoWait())...)
			return err
		})
		wantSubjects(t, rows, out, err)
		p.settled(t)
	})
}
