package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"
)

func atLeast(t *testing.T, w dataset, m *Matches, oneToOne bool, want float64) {
	t.Helper()
	if got := w.score(m, oneToOne); got < want || m.Lost != "" {
		t.Errorf("F1 %.3f, want %.3f; lost: %q", got, want, m.Lost)
	}
}

func TestRuleBeatsTheModelAndTheBaseline(t *testing.T) {
	w := shops(1, 400, 1).thinned(1, 0.5)
	for name, judge := range map[string]simulatedJudge{
		"a tenth flipped": w.flipping(1, 0.1), "biased to Yes": w.smallModel(1, 3, true), "biased to No": w.smallModel(1, -1, true),
		"half undecided": func(p [2]int32) Answer { return Answer{Decided: w.luck(1, p) < 0.5, Yes: w.truth[p]} },
	} {
		t.Run(name, func(t *testing.T) {
			m := w.run(t, Matching{Questions: 160, OneToOne: true}, judge)
			atLeast(t, w, m, true, max(0.92, w.withoutModel()+0.05))
			if name == "biased to Yes" && m.threshold < 0.6 || name == "biased to No" && m.threshold > 0.4 {
				t.Errorf("threshold %v", m.threshold)
			}
			for _, p := range m.Pairs[:200] {
				if got := m.Judge(p.Left, p.Right); got != p {
					t.Fatalf("judged %+v, listed %+v", got, p)
				}
			}
		})
	}
}

func TestAnswersStandUnlessTheModelErrs(t *testing.T) {
	w := shops(2, 200, 1)
	for _, share := range []float64{0, 0.1} {
		wrongAnswers, wrongVerdicts := 0, 0
		for _, a := range w.run(t, Matching{Questions: 200, OneToOne: true}, w.flipping(1, share)).Asked {
			truth := w.truth[[2]int32{a.Left, a.Right}]
			wrongAnswers += int(oneIf(a.Answer.Yes != truth))
			wrongVerdicts += int(oneIf(a.Match != truth))
		}
		if 3*wrongVerdicts > wrongAnswers {
			t.Errorf("%d wrong answers became %d wrong verdicts", wrongAnswers, wrongVerdicts)
		}
	}
}

// So many wrong answers leave the rule sure of no pair that was asked about.
func TestAModelThatErrsOftenIsNotCleared(t *testing.T) {
	for _, seed := range []int{2, 7} {
		w := shops(uint64(seed), 300, 1).thinned(seed, 0.5)
		atLeast(t, w, w.run(t, Matching{Questions: 400, Seed: seed}, w.flipping(seed, 0.15)), false, 0.9)
	}
}

func TestRowsWithManyMatches(t *testing.T) {
	for _, listings := range []int{4, 30} {
		w := shops(3, 480/listings, listings)
		atLeast(t, w, w.run(t, Matching{Questions: 200}, w.flipping(1, 0.05)), false, 0.93)
	}
}

func TestPredicateOtherThanSameness(t *testing.T) {
	skipIfShort(t)
	// Rows match by their town, which is a small part of them and shared by 25 a side.
	w := shops(4, 200, 1)
	random, towns := rand.New(rand.NewPCG(1, 0)), strings.Fields("Aberdeen Bristol Cardiff Dover Exeter Falmouth Glasgow Hull")
	for side, table := range w.tables {
		for i := range table.Cells {
			table.Cells[i] = append(table.Cells[i], towns[random.IntN(len(towns))])
		}
		w.tables[side] = tableOf(append(table.Columns, []string{"town", "place"}[side]), table.Cells)
	}
	clear(w.truth)
	for left, a := range w.tables[0].Cells {
		for right, b := range w.tables[1].Cells {
			if a[2] == b[2] {
				w.truth[[2]int32{int32(left), int32(right)}] = true
			}
		}
	}
	m := w.run(t, Matching{Questions: 200}, w.flipping(1, 0))
	atLeast(t, w, m, false, 0.9)
	if name := m.influences[0].name; !strings.Contains(name, `"town"`) && !strings.Contains(name, `"place"`) {
		t.Errorf("influences %v", m.influences)
	}
}

func TestOtherScripts(t *testing.T) {
	for name, script := range map[string]struct {
		letters, digits rune
		spaced          bool
	}{"Cyrillic": {'а', '0', true}, "Arabic": {'ب', '٠', true}, "Han": {'丁', '０', false}} {
		t.Run(name, func(t *testing.T) {
			w := shops(5, 300, 1).thinned(1, 0.6)
			for side, table := range w.tables {
				for _, cells := range table.Cells {
					cells[side] = strings.Map(func(r rune) rune {
						switch {
						case unicode.IsLetter(r):
							return script.letters + unicode.ToLower(r) - 'a'
						case unicode.IsDigit(r) && side == 1:
							return script.digits + r - '0'
						case r == ' ' && !script.spaced:
							return -1
						}
						return r
					}, cells[side])
				}
			}
			atLeast(t, w, w.run(t, Matching{Questions: 120, OneToOne: true}, w.flipping(1, 0.05)), true, 0.9)
		})
	}
}

func TestVectorsMatchRowsThatShareNoWord(t *testing.T) {
	w, random := dataset{truth: map[[2]int32]bool{}}, rand.New(rand.NewPCG(1, 0))
	var cells [2][][]string
	var vectors [2][][]float32
	for i := range int32(150) {
		for side := range 2 {
			meaning, v := rand.New(rand.NewPCG(2, uint64(i))), make([]float32, 32)
			for j := range v {
				v[j] = float32((meaning.NormFloat64() + random.NormFloat64()/3) / math.Sqrt(36))
			}
			cells[side], vectors[side] = append(cells[side], []string{string(rune(0x4E00 + 2*int(i) + side))}), append(vectors[side], v)
		}
		w.truth[[2]int32{i, i}] = true
	}
	vectors[0][0] = nil
	for side := range 2 {
		w.tables[side] = tableOf([]string{"text"}, cells[side])
		w.tables[side].Vectors = vectors[side]
	}
	atLeast(t, w, w.run(t, Matching{Questions: 100, OneToOne: true}, w.flipping(1, 0.05)), true, 0.95)
}

func TestGroupsAreNeverCrossed(t *testing.T) {
	w := shops(6, 200, 1)
	for side := range w.tables {
		for row := range int32(200) {
			w.tables[side].Groups = append(w.tables[side].Groups, min(row%7, 3))
		}
	}
	m := w.run(t, Matching{Questions: 100, OneToOne: true}, w.flipping(1, 0))
	atLeast(t, w, m, true, 0.98)
	for _, p := range m.Pairs {
		if w.tables[0].Groups[p.Left] != w.tables[1].Groups[p.Right] {
			t.Fatalf("%+v crosses groups", p)
		}
	}
	if p := m.Judge(0, 1); p.Match || !p.Decided {
		t.Errorf("across groups: %+v", p)
	}
}

func TestCopiesLetARowKeepSeveralPartners(t *testing.T) {
	w := shops(7, 100, 2)
	w.tables[0].Copies = slices.Repeat([]int{2}, 100)
	atLeast(t, w, w.run(t, Matching{Questions: 100, OneToOne: true}, w.flipping(1, 0)), false, 0.97)
}

func TestExamplesMoveTheRule(t *testing.T) {
	w := shops(8, 100, 1)
	var means [2]float64
	for i, yes := range []bool{false, true} {
		m := Matching{Questions: 40}
		for row := range 10 {
			m.Examples = append(m.Examples, WorkedPair{[2]string{w.tables[0].Cells[6*row][0], w.tables[1].Cells[6*row+1][1]}, yes})
		}
		for _, logit := range w.run(t, m, w.flipping(1, 0)).pairLearner.logits {
			means[i] += sigmoid(float64(logit))
		}
	}
	if means[1] <= means[0] {
		t.Errorf("expected matches: %v with near misses called No, %v with them called Yes", means[0], means[1])
	}
}

func TestAnyNumberOfQuestionsAndRows(t *testing.T) {
	for _, rows := range []int{0, 1, 3, 12, 60} {
		for _, n := range []int{1, 2, 3, 5, 9, 30, 3000} {
			w := shops(9, rows, 1)
			m := w.run(t, Matching{Questions: n}, w.flipping(1, 0))
			if rows*rows <= n && (!m.AskedAll || m.spent != rows*rows || rows > 0 && w.score(m, false) != 1) {
				t.Errorf("%d rows, %d questions: not all pairs were asked and kept", rows, n)
			}
			for _, p := range m.Pairs {
				if !(p.Score >= 0 && p.Score <= 1) || p.Match && n < 9 && !w.truth[[2]int32{p.Left, p.Right}] {
					t.Fatalf("%d rows, %d questions: %+v", rows, n, p)
				}
			}
		}
	}
}

func TestRowOrderChangesNothing(t *testing.T) {
	var stories [2][]string
	for i := range stories {
		w := shops(10, 150, 1).thinned(i, 1)
		m := w.run(t, Matching{Questions: 80, Seed: 3}, w.flipping(1, 0.1))
		for _, p := range m.Pairs {
			stories[i] = append(stories[i], fmt.Sprint(w.tables[0].Cells[p.Left], w.tables[1].Cells[p.Right], p.Score, p.Match))
		}
		stories[i] = append(stories[i], string(m.Memory))
	}
	if !reflect.DeepEqual(stories[0], stories[1]) {
		t.Error("the results differ")
	}
}

func TestAnErrorKeepsTheAnswersSoFar(t *testing.T) {
	w, broken, rounds, given := shops(11, 100, 1), errors.New("out of budget"), 0, 0
	m, err := Matching{Tables: w.tables, Questions: 100, Ask: func(pairs [][2]int32) ([]Answer, error) {
		answers, _ := w.flipping(1, 0).ask(pairs)
		if rounds++; rounds == 2 {
			given += 3
			return answers[:3], broken
		}
		given += len(answers)
		return answers, nil
	}}.Run(context.Background())
	if !errors.Is(err, broken) || m.Memory != nil {
		t.Fatal(err)
	}
	for _, p := range m.Pairs {
		given -= int(oneIf(p.Decided))
		if p.Decided && p.Match != w.truth[[2]int32{p.Left, p.Right}] {
			t.Errorf("%+v is not the answer", p)
		}
	}
	if given != 0 {
		t.Errorf("%d more answers than decided pairs", given)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Matching){
		"at least one question": func(m *Matching) { m.Questions = 0 },
		"hashes":                func(m *Matching) { m.Tables[1].Hashes = nil },
		"groups":                func(m *Matching) { m.Tables[0].Groups = make([]int32, 5) },
		"row 2 of the left":     func(m *Matching) { m.Tables[0].Cells[2] = nil },
		"got 0 answers":         func(m *Matching) { m.Ask = func([][2]int32) ([]Answer, error) { return nil, nil } },
	} {
		w := shops(1, 5, 1)
		m := Matching{Tables: w.tables, Questions: 10, Ask: w.flipping(1, 0).ask}
		spoil(&m)
		_, err := m.Run(context.Background())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkScale runs 300 questions of a simulated judge, a tenth of them flipped, and the assignment.
func BenchmarkScale(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			w := shops(1, rows, 1)
			for b.Loop() {
				b.ReportMetric(w.score(w.run(b, Matching{Questions: 300, OneToOne: true}, w.flipping(1, 0.1)), true), "F1")
			}
		})
	}
}

// The second partner of a row loses to its first, and a Yes to it is no sign that the model goes by looks.
func TestSeveralDuplicatesAreNoSkew(t *testing.T) {
	for seed := range 3 {
		listed := shops(uint64(seed), 100, 4)
		w, goods := dataset{tables: [2]Table{listed.tables[1], listed.tables[1]}, truth: map[[2]int32]bool{}}, map[int32][]int32{}
		for pair := range listed.truth {
			goods[pair[0]] = append(goods[pair[0]], pair[1])
		}
		for _, rows := range goods {
			for _, a := range rows {
				for _, b := range rows {
					w.truth[[2]int32{a, b}] = true
				}
			}
		}
		m := w.run(t, Matching{Questions: 200, OneTable: true, Seed: seed}, w.flipping(seed, 0.1))
		if skew := m.pairLearner.rule.errorModel.skew; skew > 0.01 {
			t.Errorf("seed %d: a skew of %.2f", seed, skew)
		}
	}
}
