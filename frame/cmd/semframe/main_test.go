package main

import (
	"bytes"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/sem/semtest"
)

// The test binary doubles as the command, so that tests can start and kill real processes.
func TestMain(m *testing.M) {
	if os.Getenv("RUN_AS_SEMFRAME") != "" {
		main()
	}
	os.Exit(m.Run())
}

// fixture is two files whose rows match by number, a server and a cache.
type fixture struct {
	dir, want string
	model     *semtest.Model
}

func newFixture(t *testing.T, rows int, c semtest.Config) *fixture {
	c.Match = func(left, right string) bool { return left[:4] == right[:4] }
	f := &fixture{dir: t.TempDir(), want: "text_left,text_right\n", model: semtest.New(c)}
	text := "text\n"
	for i := range rows {
		row := fmt.Sprintf("%04d is the number of this row", i)
		text, f.want = text+row+"\n", f.want+row+","+row+"\n"
	}
	if err := os.WriteFile(filepath.Join(f.dir, "rows.csv"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(f.model)
	t.Cleanup(server.Close)
	t.Setenv("OPENAI_BASE_URL", server.URL+"/v1")
	t.Setenv("OPENAI_API_KEY", "")
	t.Setenv("SEM_MODEL", "")
	t.Setenv("SEM_EMBEDDER", "")
	return f
}

func (f *fixture) args(flags string) []string {
	rows := filepath.Join(f.dir, "rows.csv")
	return append(append([]string{"join", "-cache", filepath.Join(f.dir, "cache")}, strings.Fields(flags)...), rows, rows, "the numbers are equal")
}

func (f *fixture) process(t *testing.T, flags string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], f.args(flags)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "RUN_AS_SEMFRAME=1"), new(bytes.Buffer)
	return cmd
}

func (f *fixture) finish(t *testing.T, flags string) {
	cmd := f.process(t, flags)
	if output, err := cmd.Output(); err != nil || string(output) != f.want || strings.Contains(fmt.Sprint(cmd.Stderr), "\r") {
		t.Errorf("%d bytes of %d, %v:\n%q", len(output), len(f.want), err, cmd.Stderr)
	}
}

func (f *fixture) cost() float64 {
	u := f.model.Meter().Usage
	return float64(u.Input + 2*u.Output)
}

func TestExitCodes(t *testing.T) {
	f := newFixture(t, 4, semtest.Config{})
	for _, c := range []struct {
		flags    string
		code     int
		lines    int
		mentions string
	}{
		{"-explain", 0, -1, "block (chosen)"},
		{"-cache-only", 3, 1, "not in the cache"},
		{"-strategy tuple -max-calls 6 -concurrency 1", 3, 3, "the budget is used up"},
		{"-how left -verify", 0, 5, "saved"},
		{"-limit 2 -recall 0.9", 0, 3, "too small"},
		{"-strategy embedding -cache off", 0, 5, "score"},
		{"-model gpt-4o-mini -max-cost 0.01 -context 500", 0, 5, "$0.0000"},
		{"-learn 20 -one-to-one -scores", 0, 5, "text_left,text_right,score\n0000 is the number of this row,0000 is the number of this row,0."},
		{"-learn 20 -cache-only -explain", 0, -1, "learned (chosen)"},
		{"-escalate stronger -precision 0.9", 0, 5, "stronger decided"},
		{"-learn -1", 2, 0, "-learn must be at least 1"},
		{"-max-cost 1", 1, 0, "needs a price"},
		{"-encoding nope", 2, 0, "unknown encoding"},
		{"-header-line 99", 1, 0, "rows.csv: the file has no header"},
		{"-local -model absent -equal nope", 1, 0, "no column"},
		{"-how sideways", 2, 0, "-how must be one of"},
		{"-concurrency 0", 2, 0, "at least 1"},
		{"extra", 2, 0, "usage:"},
	} {
		var stdout, stderr strings.Builder
		code := run(t.Context(), f.args(c.flags), streams{nil, &stdout, &stderr})
		if code != c.code || c.lines >= 0 && strings.Count(stdout.String(), "\n") != c.lines || !strings.Contains(stdout.String()+stderr.String(), c.mentions) {
			t.Errorf("%s: exit %d\n%s%s", c.flags, code, &stdout, &stderr)
		}
		if c.flags == "-cache-only" && f.model.Meter().Requests > 0 {
			t.Error("-explain or -cache-only made a call")
		}
	}
	var out strings.Builder
	if code := run(t.Context(), []string{"join", "-cache", filepath.Join(f.dir, "cache"), "-cache-clear"}, streams{nil, &out, &out}); code != 0 || !strings.Contains(out.String(), "0 entries") {
		t.Errorf("-cache-clear: exit %d, %s", code, &out)
	}
}

func TestFileWithoutHeader(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	if err := os.WriteFile(filepath.Join(f.dir, "rows.csv"), []byte("1001,ant\n1002,bee\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for flags, refused := range map[string]bool{"": true, "-explain": true, "-no-header=false": true, "-no-header": false} {
		var stdout, stderr strings.Builder
		code := run(t.Context(), f.args(flags), streams{nil, &stdout, &stderr})
		advised := strings.Contains(stderr.String(), "give -no-header if it is a row, or -header-line 1 if")
		if (code == exitFailed) != refused || advised != refused || strings.Contains(stdout.String(), "\n1001,ant,1001,ant\n") == refused {
			t.Errorf("%q: exit %d\n%s%s", flags, code, &stdout, &stderr)
		}
	}
}

func TestWrongKeyFails(t *testing.T) {
	f := newFixture(t, 4, semtest.Config{Fault: func(int, string) semtest.Fault { return semtest.WrongKey }})
	var stdout, stderr strings.Builder
	if code := run(t.Context(), f.args(""), streams{nil, &stdout, &stderr}); code != exitFailed || stdout.Len() > 0 || !strings.Contains(stderr.String(), "not authorised") {
		t.Errorf("exit %d\n%s%s", code, &stdout, &stderr)
	}
}

func TestKilledRunResumes(t *testing.T) {
	const rows, flags = 600, "-context 1200 -concurrency 8"
	whole := newFixture(t, rows, semtest.Config{})
	whole.finish(t, flags)

	halfway, killed := make(chan struct{}), make(chan struct{})
	f := newFixture(t, rows, semtest.Config{Fault: func(request int, _ string) semtest.Fault {
		if request == whole.model.Meter().Calls/2 {
			close(halfway)
			<-killed
		}
		return semtest.None
	}})
	cmd := f.process(t, flags)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	<-halfway
	err := cmd.Process.Kill()
	if close(killed); err != nil || cmd.Wait() == nil {
		t.Fatal("the run was not killed:", err)
	}
	f.finish(t, flags)
	both := f.cost()
	f.finish(t, "-concurrency 1")
	if t.Logf("the two runs cost %.3f of one", both/whole.cost()); both > 1.1*whole.cost() || f.cost() != both {
		t.Errorf("one run costs %v, two %v and three %v", whole.cost(), both, f.cost())
	}
}

func TestFourProcessesShareACache(t *testing.T) {
	f := newFixture(t, 300, semtest.Config{})
	var group sync.WaitGroup
	for i := range 4 {
		group.Go(func() { f.finish(t, fmt.Sprint("-context ", 1000+i/2*300)) })
	}
	group.Wait()
	f.finish(t, "-cache-only")
}
