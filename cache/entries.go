package cache

import (
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"time"
)

// Entry is a value under a key, within a topic. A topic is everything that one
// model has said about one question; pruning removes whole topics.
type Entry struct {
	Key, Value []byte
	// Replaces is the key of an entry that Put removes in favour of this one.
	Replaces []byte
}

func (e Entry) checksum(topic []byte) uint32 {
	sum := crc32.ChecksumIEEE(topic)
	return crc32.Update(crc32.Update(sum, crc32.IEEETable, e.Key), crc32.IEEETable, e.Value)
}

const touch = `INSERT INTO topics VALUES (?, ?) ON CONFLICT DO UPDATE SET used = excluded.used`

var errChecksum = fmt.Errorf("%w (an entry fails its checksum)", ErrDamaged)

// Put stores all of the entries or none. A key keeps the first value that it got.
// With no entries, Put only marks the topic as used.
func (c *Cache) Put(topic []byte, entries ...Entry) error {
	return c.explain(c.update(func(tx *sql.Tx) error {
		for _, e := range entries {
			if e.Replaces != nil {
				if _, err := tx.Exec(`DELETE FROM entries WHERE topic = ? AND key = ?`, topic, e.Replaces); err != nil {
					return err
				}
			}
			_, err := tx.Exec(`INSERT INTO entries (topic, key, value, sum) VALUES (?, ?, coalesce(?, x''), ?)
				ON CONFLICT DO NOTHING`, topic, e.Key, e.Value, e.checksum(topic))
			if err != nil {
				return err
			}
		}
		_, err := tx.Exec(touch, topic, time.Now().UnixNano())
		return err
	}))
}

// Get returns the value under a key, and whether there is one.
func (c *Cache) Get(topic, key []byte) ([]byte, bool, error) {
	e := Entry{Key: key}
	var sum int64
	err := c.db.QueryRow(`SELECT value, sum FROM entries WHERE topic = ? AND key = ?`, topic, key).Scan(&e.Value, &sum)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, false, nil
	}
	if err == nil && sum != int64(e.checksum(topic)) {
		err = errChecksum
	}
	if err != nil {
		return nil, false, c.explain(err)
	}
	return e.Value, true, nil
}

// Scan visits a topic's entries, oldest first. visit must not use the cache.
func (c *Cache) Scan(topic []byte, visit func(Entry) error) error {
	rows, err := c.db.Query(`SELECT key, value, sum FROM entries
		WHERE seq IN (SELECT seq FROM entries WHERE topic = ?) ORDER BY seq`, topic)
	if err != nil {
		return c.explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var e Entry
		var sum int64
		if err := rows.Scan(&e.Key, &e.Value, &sum); err != nil || sum != int64(e.checksum(topic)) {
			return c.explain(errChecksum)
		}
		if err := visit(e); err != nil {
			return c.explain(err)
		}
	}
	return c.explain(rows.Err())
}
