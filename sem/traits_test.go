package sem

import "testing"

func TestAnOptionThatTraitsDoesNotKnowTiesRowsTogether(t *testing.T) {
	filter, novel := Plan{Operator: filterOperator.name}, Option{"Novel", func(*settings) {}}
	if !filter.Traits(Verify(), Shared(Scores(), Best())).RowByRow {
		t.Error("a filter that verifies, scores and ignores Best goes row by row")
	}
	if filter.Traits(novel).RowByRow || filter.Traits(Shared(novel)).RowByRow || (Plan{Operator: "Novel"}).Traits().RowByRow {
		t.Error("what is not known must not count as row by row")
	}
}
