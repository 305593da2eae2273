package main

import (
	"reflect"
	"testing"

	"github.com/semframe/semframe/sem"
)

func TestPeopleAreSeededAndHardToMatchByEquality(t *testing.T) {
	w := people(1, 3000, 2000)
	if again := people(1, 3000, 2000); !reflect.DeepEqual(w, again) {
		t.Error("one seed gave two workloads")
	}
	if n := w.score(sem.Pairs{}).truePairs; n != 1400 {
		t.Errorf("%d true pairs, want 1400", n)
	}
	o := w.score(w.agreeingInThreeOf("first_name", "surname", "birth_date", "postcode"))
	if o.recall() < 0.7 || o.recall() > 0.9 || o.precision() < 0.95 || o.precision() == 1 {
		t.Errorf("equal cells give a recall of %.3f and a precision of %.3f", o.recall(), o.precision())
	}
}
