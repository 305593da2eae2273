//go:build real

package integration

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestThePageInChromium(t *testing.T) { testPage(t, startChromium) }

func TestThePageInFirefox(t *testing.T) { testPage(t, startFirefox) }

func testPage(t *testing.T, start func(*testing.T) browser) {
	t.Parallel()
	b := start(t)
	for _, c := range []struct {
		name string
		test func(*testing.T, browser)
	}{
		{"two clients keep their own verdicts", twoClients},
		{"two steps of a chain are both kept", twoSteps},
		{"verdicts outlive a rerun without a download", rerunWithoutDownload},
		{"a full storage is no loss", fullStorage},
		{"an emptied verdict stays empty", emptiedVerdict},
		{"a remark outlives a rerun", remarkInReason},
		{"the case in view is judged once", caseInView},
		{"marks are differences, and sides stack on a phone", marksAndPhone},
		{"factors are bars for and against", chartOfFactors},
		{"two yeses to one row name their lines", twoYeses},
		{"a review follows plain steps", afterPlainSteps},
		{"a killed server loses nothing", killedServer},
		{"two tabs and an edit by hand lose nothing", twoTabs},
		{"keys work on any layout", keyboardLayouts},
		{"cells stay text", hostileCells},
		{"a filter and a dedup are served", otherOperators},
		{"a classification takes labels", labels},
		{"2,000 cases can be gone through", manyCases},
	} {
		t.Run(c.name, func(t *testing.T) { c.test(t, b) })
	}
}

// servedSheet names the sheet that this program is to serve in the place of running tests.
const servedSheet = "SEMFRAME_TEST_SHEET"

func TestMain(m *testing.M) {
	path := os.Getenv(servedSheet)
	if path == "" {
		os.Exit(m.Run())
	}
	server, err := sem.ServeReview(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(server.URL)
	log.Fatal(server.Wait(context.Background()))
}

func serve(t *testing.T, sheet string) string {
	server, err := sem.ServeReview(sheet)
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })
	return server.URL
}

// program reconciles payments with invoices in a folder of its own. Its model takes each payment for
// the invoice of its number, and doubts the first most.
type program struct {
	t   *testing.T
	dir string
}

func newProgram(t *testing.T) program { return program{t, t.TempDir()} }

func (p program) in(name string) string { return filepath.Join(p.dir, name) }

// read returns a table from a file, so that it has a name.
func (p program) read(name, text string) frame.Frame {
	must(p.t, os.WriteFile(p.in(name), []byte(text), 0o600))
	model := semtest.New(semtest.Config{Probability: func(left, _ string) float64 {
		var number float64
		_, _ = fmt.Sscan(left, &number) // a text without one counts as the first
		return 0.6 + number/1000
	}})
	return frame.Read(p.in(name)).With(sem.Model(model), sem.NoCache(), sem.Strategy("tuple"), sem.Scores())
}

// rows returns a table with the keys from one number up to another.
func (p program) rows(name, amount string, from, to int) frame.Frame {
	text := "key," + name + ",amount\n"
	for i := from; i < to; i++ {
		text += fmt.Sprintf("k%d,%d %s,%s\n", i, i, name, amount)
	}
	return p.read(name+"s.csv", text)
}

func (p program) reconcile(amount string, from, to int, opts ...sem.Option) frame.Frame {
	return p.rows("payment", amount, from, to).SemJoin(p.rows("invoice", amount, from, to), "{payment} settles {invoice}", append(opts, sem.Equal("key", "key"))...)
}

// review writes n cases to a file, and returns its path.
func (p program) review(f frame.Frame, name string, n int) string {
	p.t.Helper()
	must(p.t, f.Review(p.in(name), n))
	return p.in(name)
}

// cellsIn returns a column of a sheet, with | between its cells.
func cellsIn(t *testing.T, sheet, column string) string {
	t.Helper()
	lines := frame.Read(sheet, frame.Raw()).Select(column)
	must(t, lines.Err)
	var cells []string
	for _, record := range lines.Records()[1:] {
		cells = append(cells, record[0])
	}
	return strings.Join(cells, "|")
}

// edit replaces the first of a text in a file, as a user would in an editor.
func edit(t *testing.T, path, old, typed string) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	if !strings.Contains(string(data), old) {
		t.Fatalf("%s lacks %q", data, old)
	}
	must(t, os.WriteFile(path, []byte(strings.Replace(string(data), old, typed, 1)), 0o600))
}

// keyInView selects the left row's first cell.
const keyInView = "section:first-child dd:first-of-type"
