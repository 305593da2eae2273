package main

import (
	"errors"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
)

func TestCountsTicketsUnderOneBudget(t *testing.T) {
	var out strings.Builder
	err := run(t.Context(), &out, true, 50_000)
	text := strings.Join(strings.Fields(out.String()), " ")
	if err != nil || !strings.Contains(text, "kettle Kettle leaks water 2 49.8 3") || !strings.Contains(text, "headphones 1 39.5 2") || !strings.Contains(text, "Total paid 3 calls") {
		t.Errorf("%v\n%s", err, &out)
	}
	// Each step fits this budget, but not all three.
	if err := run(t.Context(), &out, true, 550); !errors.Is(err, sem.ErrBudget) {
		t.Errorf("error = %v", err)
	}
}
