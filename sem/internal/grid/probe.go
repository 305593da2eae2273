package grid

import "slices"

// farthest takes the work that is least likely to share a row with recent failures: by
// turns the far half of the left rows that are still untouched, and the last repair.
func (r *run) farthest() *work {
	pop := func(queue *[]*work) *work {
		w := (*queue)[len(*queue)-1]
		*queue = (*queue)[:len(*queue)-1]
		return w
	}
	r.probes++
	switch {
	case len(r.repairs) > 0 && (r.probes%2 == 0 || len(r.backlog) == 0):
		return pop(&r.repairs)
	case len(r.backlog) == 0:
		return nil
	}
	w := pop(&r.backlog)
	if w.parts != nil || len(w.Left) < 2 {
		return w
	}
	near, far := r.split(w, 0, len(w.Left)/2)
	r.backlog = append(r.backlog, near)
	return far
}

// onePair takes a pair out of w, another each time, and puts the rest at the end of its queue.
func (r *run) onePair(w *work) *work {
	if w.parts != nil {
		return w
	}
	queue := &r.backlog
	if w.repair {
		queue = &r.repairs
	}
	end := len(*queue)
	for side := range 2 {
		rows := w.side(side)
		if len(rows) == 1 {
			continue
		}
		at := len(rows) - 1 - r.probes%len(rows)
		w.setSide(side, slices.Concat(rows[at:at+1], rows[:at], rows[at+1:]), w.stats[side])
		one, rest := r.split(w, side, 1)
		w, *queue = one, slices.Insert(*queue, end, rest)
	}
	return w
}
