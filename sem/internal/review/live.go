package review

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review/page"
	"github.com/semframe/semframe/sem/table/tableio"
)

// Live is a sheet that a served page reads and writes while other programs may save it too. It is a [page.Store].
type Live struct {
	path string
	mu   sync.Mutex
	// view is the file as last read or written, and version its hash.
	view    *view
	version string
	// offered has the last line that a page was given for each case, since a rerun may replace it
	// before its verdict comes.
	offered map[string]offered
	given   history
}

type offered struct {
	header, cells []string
	// rows is 2 for a pair, and otherwise 1.
	rows int
}

// Open fails unless a file is a sheet with cases that can be written back.
func Open(path string) (*Live, error) {
	l := &Live{path: absolute(path), offered: map[string]offered{}, given: history{map[string]*lineHistory{}, map[string]int{}}}
	content, _, err := l.Content("")
	if err != nil {
		return nil, err
	}
	if len(content.Cases) == 0 {
		return nil, fmt.Errorf("%s has no case to judge", path)
	}
	_, err = l.view.draft()
	return l, err
}

func (v *view) draft() (*draft, error) {
	l := Subject{}.layoutOf(v.header)
	for _, column := range slices.Concat(v.sides[:]...) {
		l.ours[column] = true
	}
	return newDraft(v.sheet, v.header, l)
}

// Content returns nil if the caller has the present version.
func (l *Live) Content(have string) (*page.Content, string, error) {
	defer l.lock()()
	if err := l.load(); err != nil || have == l.version {
		return nil, l.version, err
	}
	content, lines, err := l.view.content()
	for _, line := range lines {
		cells := l.view.lines[line].Cells
		l.offered[l.view.keys[line]] = offered{l.view.header, cells, len(l.view.columnsOf(cells))}
	}
	return &content, l.version, err
}

// Check puts back the verdicts that an older copy of the sheet has just overwritten.
func (l *Live) Check() error {
	defer l.lock()()
	return l.load()
}

// Judge writes a verdict to the file, unless the case has meanwhile got another.
func (l *Live) Judge(j page.Judgement) (receipt page.Receipt, err error) {
	defer l.lock()()
	const tries = 3 // another program may save between reading and writing
	for range tries {
		if receipt, err = l.judge(j); err == nil || !l.isStale() {
			break
		}
	}
	return receipt, err
}

func (l *Live) judge(j page.Judgement) (receipt page.Receipt, err error) {
	if err := l.load(); err != nil {
		return receipt, err
	}
	v := l.withLinesOf([]string{j.Key})
	if v.linesOf[j.Key] == nil {
		return receipt, errors.New("this case is no longer in the sheet")
	}
	line := v.linesOf[j.Key][0]
	choice, err := v.choiceOf(line)
	if err != nil {
		return receipt, err
	}
	cell := ""
	if j.Verdict != nil {
		cell = choice.write(j.Verdict)
		if read, err := choice.read(cell); err != nil || !slices.Equal(read, j.Verdict) {
			return receipt, fmt.Errorf("%.60q is no verdict on this case", cell)
		}
	}
	same := func(a, b []string) bool { return slices.Equal(a, b) && (a == nil) == (b == nil) }
	if now, _ := verdictOf(v.cell(line, verdictColumn), choice); !same(now, j.Was) && !same(now, j.Verdict) {
		return receipt, page.ErrChanged
	}
	state := newState(exact(cell))
	receipt.Before = l.version
	if err := l.write(v, map[string]lineState{j.Key: state}); err != nil {
		return receipt, err
	}
	l.given.add(v, line, state)
	receipt.After = l.version
	return receipt, nil
}

// withLinesOf returns the sheet with the lines again that it has lost since a page was given them,
// as far as they still fit in.
func (l *Live) withLinesOf(keys []string) *view {
	keys = slices.DeleteFunc(keys, func(key string) bool { return l.view.linesOf[key] != nil || !l.view.takes(l.offered[key]) })
	if len(keys) == 0 {
		return l.view
	}
	file := *l.view.sheet
	file.header = slices.Concat(file.header, make([]string, file.width()-len(file.header)))
	file.lines = slices.Clip(file.lines)
	for _, key := range keys {
		old, cells := l.offered[key], make([]string, len(file.header))
		for at, heading := range old.header {
			cell, column := cellAt(old.cells, at), slices.IndexFunc(file.header, func(name string) bool { return exact(name) == exact(heading) })
			switch {
			case cell == "" || isVerdictColumn(heading):
			case column < 0:
				file.header, cells = append(file.header, heading), append(cells, cell)
			default:
				cells[column] = cell
			}
		}
		file.lines = append(file.lines, tableio.Line{Cells: cells})
	}
	v := newView(&file)
	if found := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return v.linesOf[key] == nil }); len(found) < len(keys) {
		return l.withLinesOf(found)
	}
	return v
}

// takes says that a sheet is for the same kind of operator as a line.
func (v *view) takes(old offered) bool {
	at := slices.IndexFunc(v.keys, func(key string) bool { return key != "" })
	return v.header != nil && old.cells != nil && (at < 0 || len(v.columnsOf(v.lines[at].Cells)) == old.rows)
}

// write saves v, which is the present view with perhaps some lines more, with some cases in a new state.
func (l *Live) write(v *view, states map[string]lineState) error {
	d, err := v.draft()
	if err != nil {
		return err
	}
	d.firstNew = l.view.width()
	for line := len(l.view.lines); line < len(d.lines); line++ {
		for column := range d.lines[line].Cells {
			d.changed[place{line, column}] = true
		}
	}
	for key, state := range states {
		for _, line := range v.linesOf[key] {
			d.setOwn(line, verdictColumn, state.verdict)
			d.setOwn(line, checkColumn, state.stamp)
		}
	}
	if d.data, err = d.save(d.worksheet != ""); err != nil {
		return err
	}
	next := *v
	next.sheet, next.layout = &d.sheet, d.layout
	l.take(&next)
	return nil
}

func (l *Live) take(v *view) {
	l.view, l.version = v, fmt.Sprintf("%x", sha256.Sum256(v.data))
}

func (l *Live) isStale() bool {
	data, err := tableio.Load(l.path)
	return err == nil && l.view != nil && !bytes.Equal(data, l.view.data)
}

// load reads the file if it has changed, and writes again what an older copy has undone.
func (l *Live) load() error {
	data, err := tableio.Load(l.path)
	if err != nil {
		return err
	}
	if l.view == nil || !bytes.Equal(data, l.view.data) {
		file, err := parseSheet(l.path, data)
		if err != nil {
			return err
		}
		l.take(newView(file))
	}
	undone := l.given.undoneIn(l.view)
	if len(undone) > 0 && l.view.isCutShort() { // to replace it now would lose the rest
		return fmt.Errorf("%s is empty or ends within a line, and lacks %s; the server writes them again once it is saved whole", l.path, report.Counted(len(undone), "verdict"))
	}
	keys := slices.Sorted(maps.Keys(undone))
	if v := l.withLinesOf(slices.Clone(keys)); slices.ContainsFunc(keys, func(key string) bool { return v.linesOf[key] != nil }) {
		return l.write(v, undone)
	}
	return nil
}

// lock also keeps out another server of the same sheet, where the system can lock a folder. The file
// itself will not do, since each write replaces it.
func (l *Live) lock() (unlock func()) {
	l.mu.Lock()
	target, _ := filepath.EvalSymlinks(l.path) // a file that is missing is not written
	folder := flock.New(filepath.Dir(cmp.Or(target, l.path)), flock.SetFlag(os.O_RDONLY))
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	_, _ = folder.TryLockContext(ctx, time.Millisecond) // without it, a write still fails if the file has changed since it was read
	return func() {
		_ = folder.Close() // closing releases it in any case
		l.mu.Unlock()
	}
}
