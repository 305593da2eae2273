// Package memo decides what the cache's bytes mean. Together with the topic and row
// hashes, these encodings are cache format 1, which every later release must read.
//
// A topic is one model and one question. Within it, a key's first byte is its kind:
//
//	a  the answer to a prompt, by the prompt's hash
//	b  the record of batches at a provider, until their answers are stored
//	n  a note: something that a run worked out, by the hash of its name
//	p  a pin, which is package cache's own
//	r  a row list: the hashes of a table's rows, by the hash of that list
//	s  the probability of Yes that came with an answer, by the prompt's hash
//	v  a verdict: some rows of two row lists and their matches, by its own hash
//	w  the value of one row, by the row's hash
//	x  a value that stands where the row's w looks misread, by the row's hash; see package migrate
package memo

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/semframe/semframe/cache"
	"github.com/semframe/semframe/sem/llm"
)

// Hash identifies a text.
type Hash [16]byte

// Compare orders hashes, which orders texts by their content alone.
func (h Hash) Compare(other Hash) int { return bytes.Compare(h[:], other[:]) }

// With returns the hash of two hashes.
func (h Hash) With(other Hash) Hash { return Sum(string(h[:]), string(other[:])) }

// Number returns a part of the hash as a number.
func (h Hash) Number() uint64 { return binary.LittleEndian.Uint64(h[:]) }

// Sum hashes a list of texts.
func Sum(parts ...string) Hash {
	data := make([]byte, 0, 512)
	for _, part := range parts {
		data = append(binary.AppendUvarint(data, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(data)
	return Hash(sum[:])
}

func key(kind byte, h Hash) []byte { return append([]byte{kind}, h[:]...) }

// Store is an open cache. A nil Store, and its nil topics, remember nothing.
//
// A write that fails does not spoil the answer in hand. It is reported by Err, which
// callers check so that the run stops before more is paid for and lost.
type Store struct {
	cache *cache.Cache

	mu     sync.Mutex
	failed error
}

// Open opens the cache in dir.
func Open(dir string) (*Store, error) {
	c, err := cache.Open(dir)
	if err != nil {
		return nil, err
	}
	return &Store{cache: c}, nil
}

// Close closes the cache and returns the first failed write, if any.
func (s *Store) Close() error {
	if s == nil {
		return nil
	}
	s.note(s.cache.Close())
	return s.err()
}

func (s *Store) note(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failed == nil {
		s.failed = err
	}
}

func (s *Store) err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failed
}

// Topic is what one model has said about one question.
type Topic struct {
	store *Store
	name  Hash
	// older are topics that are read after this one, and never written.
	older []Hash
	salt  string
}

// Topic returns the topic that the parts identify, and marks it as used.
func (s *Store) Topic(parts ...string) *Topic {
	if s == nil {
		return nil
	}
	t := &Topic{store: s, name: Sum(parts...)}
	t.put() // also finds a cache that cannot be written, before anything is paid for
	return t
}

// Salted returns a view of the topic whose answers are kept apart from others'.
func (t *Topic) Salted(salt string) *Topic {
	if t == nil {
		return nil
	}
	return &Topic{store: t.store, name: t.name, older: t.older, salt: salt}
}

// Or returns a view of the topic that also finds what another holds.
func (t *Topic) Or(other *Topic) *Topic {
	if t == nil || other.name == t.name {
		return t
	}
	return &Topic{store: t.store, name: t.name, older: slices.Concat(t.older, other.names()), salt: t.salt}
}

func (t *Topic) names() []Hash { return append([]Hash{t.name}, t.older...) }

func (t *Topic) find(key []byte) (value []byte, found bool, err error) {
	for _, name := range t.names() {
		value, found, err = t.store.cache.Get(name[:], key)
		if found || err != nil {
			break
		}
	}
	return value, found, err
}

func (t *Topic) put(entries ...cache.Entry) { t.store.note(t.store.cache.Put(t.name[:], entries...)) }

// Answer is a model's readable reply and what it cost.
type Answer struct {
	Text  string
	Usage llm.Usage
}

func (a Answer) encode() []byte { return append(appendUsage(nil, a.Usage), a.Text...) }

func decodeAnswer(value []byte) (Answer, error) {
	d := decoder{rest: value}
	usage := d.usage()
	return Answer{string(d.rest), usage}, d.err
}

func (t *Topic) get(key []byte) (Answer, bool, error) {
	value, found, err := t.find(key)
	if !found {
		return Answer{}, false, err
	}
	a, err := decodeAnswer(value)
	return a, err == nil, err
}

// Answer looks a prompt up.
func (t *Topic) Answer(prompt string) (Answer, bool, error) {
	if t == nil {
		return Answer{}, false, nil
	}
	return t.get(key('a', Sum(t.salt, prompt)))
}

// Keep stores the answer to a prompt, in place of one that could not be read. A salted
// topic keeps its first, which shows what a verdict was read from.
func (t *Topic) Keep(prompt string, a Answer) {
	if t == nil {
		return
	}
	e := cache.Entry{Key: key('a', Sum(t.salt, prompt)), Value: a.encode()}
	if t.salt == "" {
		e.Replaces = e.Key
	}
	t.put(e)
}

// Probability looks up the probability of Yes that came with a prompt's answer.
func (t *Topic) Probability(prompt string) (float64, bool, error) {
	if t == nil {
		return 0, false, nil
	}
	value, found, err := t.find(key('s', Sum(t.salt, prompt)))
	if !found {
		return 0, false, err
	}
	var probability float64
	if _, err := binary.Decode(value, binary.LittleEndian, &probability); err != nil {
		return 0, false, errEncoding
	}
	return probability, true, nil
}

// KeepScored is Keep for an answer that came with its probability of Yes.
func (t *Topic) KeepScored(prompt string, a Answer, probability float64) {
	if t != nil {
		hash := Sum(t.salt, prompt)
		t.put(cache.Entry{Key: key('a', hash), Value: a.encode(), Replaces: key('a', hash)},
			cache.Entry{Key: key('s', hash), Value: binary.LittleEndian.AppendUint64(nil, math.Float64bits(probability)), Replaces: key('s', hash)})
	}
}

// Value looks up what was decided about one row.
func (t *Topic) Value(row Hash) (Answer, bool, error) {
	if t == nil {
		return Answer{}, false, nil
	}
	return t.get(key('w', row))
}

// KeepValues stores what was decided about some rows.
func (t *Topic) KeepValues(values map[Hash]Answer) {
	if t == nil || len(values) == 0 {
		return
	}
	entries := make([]cache.Entry, 0, len(values))
	for row, a := range values {
		entries = append(entries, cache.Entry{Key: key('w', row), Value: a.encode()})
	}
	t.put(entries...)
}

// Confirmed looks up a row's value that stands whatever [Topic.Value] seems to be.
func (t *Topic) Confirmed(row Hash) (Answer, bool, error) {
	if t == nil {
		return Answer{}, false, nil
	}
	return t.get(key('x', row))
}

// Confirm stores a value that is known not to have been misread.
func (t *Topic) Confirm(row Hash, a Answer) {
	if t != nil {
		t.put(cache.Entry{Key: key('x', row), Value: a.encode()})
	}
}

// Err returns the first write to the cache that failed.
func (t *Topic) Err() error {
	if t == nil {
		return nil
	}
	return t.store.err()
}
