package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/semframe/semframe/cache"
)

// upkeep is what to do with the cache.
type upkeep struct {
	info, clear bool
	age         time.Duration
	bytes       int64
}

func (u upkeep) prunes() bool { return u.age > 0 || u.bytes > 0 }
func (u upkeep) wanted() bool { return u.info || u.clear || u.prunes() }

func (u *upkeep) setAge(text string) (err error) {
	if u.age, err = time.ParseDuration(text); err != nil || u.age < 0 {
		return errors.New("it is a time in hours or minutes, such as 720h")
	}
	return nil
}

func (u *upkeep) setSize(text string) error {
	megabytes, err := strconv.ParseFloat(text, 64)
	if err != nil || !(megabytes >= 0 && megabytes < math.MaxInt32) {
		return errors.New("it is a number of megabytes")
	}
	u.bytes = int64(math.Ceil(megabytes * 1e6))
	return nil
}

func (j *job) defineUpkeep() {
	j.define(ownFlags, "cache DIR", "the cache's folder, if it is not the usual one", nil)
	j.define(ownFlags, "age DURATION", "for prune: drop what has been unused for this long", j.upkeep.setAge)
	j.define(ownFlags, "mb MB", "for prune: shrink the cache to this many megabytes", j.upkeep.setSize)
}

func (j *job) defineUpkeepOfJoin() {
	const group, same = "Cache and batches", "in place of a join, the same as semframe cache "
	turn := func(on *bool) func(string) error {
		return func(value string) error { *on = value == "true"; return nil }
	}
	j.define(group, "cache-info", same+"info", turn(&j.upkeep.info))
	j.define(group, "cache-clear", same+"clear", turn(&j.upkeep.clear))
	j.define(group, "cache-prune-age DURATION", same+"prune -age", j.upkeep.setAge)
	j.define(group, "cache-prune-mb MB", same+"prune -mb", j.upkeep.setSize)
}

func (j *job) upkeepInPlaceOfJoin() error {
	if len(j.args) > 0 {
		return usagef("the flags that tend the cache take no files")
	}
	return j.tendCache()
}

func (j *job) upkeepCommand(context.Context) error {
	what := cmp.Or(append(j.args, "info")...)
	switch {
	case len(j.args) > 1 || what != "info" && what != "prune" && what != "clear":
		return usagef("it takes one of info, prune and clear, not %q", j.args)
	case j.upkeep.prunes() != (what == "prune"):
		return usagef("prune needs -age or -mb, and nothing else takes them")
	}
	j.upkeep.clear = what == "clear"
	return j.tendCache()
}

func (j *job) tendCache() error {
	if j.value("cache") == "off" {
		return usagef("-cache off leaves no cache to tend")
	}
	store, err := cache.Open(j.value("cache"))
	if err != nil {
		return err
	}
	if err = store.Prune(j.upkeep.age, j.upkeep.bytes); err == nil && j.upkeep.clear {
		err = store.Clear()
	}
	if err == nil {
		var stats cache.Stats
		if stats, err = store.Stats(); err == nil {
			_, err = fmt.Fprintln(j.std.out, stats)
		}
	}
	return errors.Join(err, store.Close())
}
