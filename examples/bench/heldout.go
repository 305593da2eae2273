package main

import (
	"errors"
	"os"

	"github.com/semframe/semframe/sem/semtest"
)

// heldoutPart learns a join on every labelled set in the data folder.
func (b *bench) heldoutPart() error {
	sets, err := os.ReadDir(b.data)
	if err != nil {
		return errors.Join(errors.New("heldout needs -data"), err)
	}
	b.say("Sets that played no part in the making of the matcher, whole and without their ids, with `Learn(%d)` and `OneToOne()`.\nEach figure is an F1 against the published true pairs: the median of %d seeds, and the worst. \"No model\" is TF-IDF and\none-to-one, and in brackets the same with the threshold that is best in hindsight.", joinQuestions, learningSeeds)
	b.table("Judge | Tables | Median | Worst | No model")
	for _, set := range sets {
		if !set.IsDir() || !b.wants(set.Name()) {
			continue
		}
		w, err := b.load(set.Name(), "both records describe the same thing")
		if err != nil {
			return err
		}
		figures, err := b.learnedOverSeeds(w, w.oracle(semtest.Config{Wrong: 0.1}))
		if err != nil {
			return err
		}
		plain, inHindsight := w.withoutModel()
		b.row("Simulated, a tenth wrong | %s, %d × %d | %s | %.3f (%.3f)", w.name, len(w.left.Rows), len(w.right.Rows), figures, plain, inHindsight)
	}
	return nil
}
