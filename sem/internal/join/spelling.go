package join

import (
	"fmt"
	"sync/atomic"

	"github.com/semframe/semframe/sem/internal/index"
)

// reading is how a run finds its candidates. A cache has answers about those alone, so it keeps a
// note of that, and a run that may make no call reads the rows as the last one did. Earlier
// releases left no note: their spelling was the folded one, and they had no default embedder.
type reading struct {
	spelling index.Spelling
	used     atomic.Bool
	// embedder is empty unless the texts have vectors.
	embedder string
	vectors  [2][][]float32
}

// These are stored, so the strings must stay.
const (
	looseWords          = "loose"
	looseWordsAndVector = "loose, default embedder"
)

// spelling is for all that compares the rows' words.
func (t *task) spelling() index.Spelling {
	t.reading.used.Store(true)
	return t.reading.spelling
}

func (t *task) readingName() string {
	return fmt.Sprintf("reading %d %g %t %t", t.Learn, t.Recall, t.OneToOne, t.Stronger != nil)
}

// recallReading is for the start of a run.
func (t *task) recallReading() error {
	if t.Model == nil || !t.Model.CacheOnly || t.Saved != nil {
		return nil
	}
	noted, found, err := t.topic(t.Model).Note(t.readingName())
	if !found {
		t.reading.spelling = index.Folded
	}
	if t.DefaultEmbedder && noted != looseWordsAndVector {
		t.Embedder, t.base.Embedder = nil, nil
	}
	return err
}

// noteReading is for the end of a run. One that was stopped before it had paid for anything has
// left the cache as it was.
func (t *task) noteReading(stopped error) {
	used := t.reading.used.Load() || t.symmetric() // a dedup goes on to compare its matches
	if !used || t.Model == nil || t.Saved != nil || t.Model.CacheOnly || stopped != nil && t.Model.Meter.Totals().Calls == 0 {
		return
	}
	topic, now := t.topic(t.Model), looseWords
	if t.DefaultEmbedder {
		now = looseWordsAndVector
	}
	if noted, _, err := topic.Note(t.readingName()); noted != now && err == nil { // a cache that cannot be read has stopped the run
		topic.KeepNote(t.readingName(), now)
	}
}
