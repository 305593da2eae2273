package memo

import "github.com/semframe/semframe/cache"

// Note looks up something that a run has worked out, by its name.
func (t *Topic) Note(name string) (string, bool, error) {
	if t == nil {
		return "", false, nil
	}
	value, found, err := t.find(key('n', Sum(name)))
	return string(value), found, err
}

// KeepNote stores a note in place of any other of that name.
func (t *Topic) KeepNote(name, text string) {
	if t != nil {
		k := key('n', Sum(name))
		t.put(cache.Entry{Key: k, Value: []byte(text), Replaces: k})
	}
}

// KeepLatestNote is KeepNote for one of a series.
func (t *Topic) KeepLatestNote(name, text string) {
	t.KeepNote(name, text)
	t.KeepNote("latest", name)
}

// NoteOrLatest returns a note of a series, or else the one that was kept last, if any.
func (t *Topic) NoteOrLatest(name string) (text string, named bool, err error) {
	text, named, err = t.Note(name)
	if named || err != nil {
		return text, named, err
	}
	name, found, err := t.Note("latest")
	if found {
		text, _, err = t.Note(name)
	}
	return text, false, err
}
