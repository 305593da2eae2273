package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"sync"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// These variables make the part "batch" the process that gets killed.
const victimServer, victimCache = "SEM_BENCH_VICTIM_SERVER", "SEM_BENCH_VICTIM_CACHE"

func victimWork() workload { return scattered(700, 700, uniform(0.005)) }

var protocolStep = regexp.MustCompile(`^/v1/(files|batches)(/[^/]+)?`)

// killAt starts a join in another process, and kills that at a moment: before or after the
// server acts on one of its requests about batches. It then finishes the join here. The
// step is empty if the process ended before.
func (b *bench) killAt(moment int, w workload) (step string, m semtest.Meter, err error) {
	program, err := os.Executable()
	if err != nil {
		return "", m, err
	}
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return "", m, err
	}
	defer os.RemoveAll(dir)
	model, victim := semtest.New(w.oracle(semtest.Config{Fault: lineFaults})), exec.CommandContext(b.ctx, program, "batch")
	var mu sync.Mutex
	requests := 0
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		path := protocolStep.FindStringSubmatch(r.URL.Path)
		if path != nil {
			requests++
		}
		if path == nil || requests-1 != moment/2 {
			model.ServeHTTP(w, r)
			return
		}
		step = fmt.Sprintf("`%s /%s%s%s`", r.Method, path[1], map[bool]string{true: "/ID"}[path[2] != ""], r.URL.Path[len(path[0]):])
		if moment%2 == 1 {
			model.ServeHTTP(httptest.NewRecorder(), r)
		}
		_ = victim.Process.Kill()
		panic(http.ErrAbortHandler) // no reply may reach it
	}))
	defer server.Close()
	victim.Env, victim.Stderr = append(os.Environ(), victimServer+"="+server.URL, victimCache+"="+dir), os.Stderr
	mu.Lock()
	err = victim.Start()
	mu.Unlock()
	if err != nil {
		return "", m, err
	}
	err = victim.Wait()
	mu.Lock()
	killed := step
	mu.Unlock()
	if killed != "" {
		_, err = b.joinAt(server.URL, dir, w, sem.Batch())
	}
	return killed, model.Meter(), err
}

func (b *bench) batchKills() error {
	w := victimWork()
	_, live, err := b.joinServed(w, semtest.Config{})
	if err != nil {
		return err
	}
	type worst struct {
		kills, rounds, calls, files int
		price                       float64
	}
	var steps []string
	byStep := map[string]worst{}
	for moment := 0; ; moment++ {
		step, m, err := b.killAt(moment, w)
		if err != nil {
			return fmt.Errorf("killed at %s: %w", step, err)
		}
		k := byStep[step]
		byStep[step] = worst{k.kills + 1, max(k.rounds, m.Batches), max(k.calls, m.Calls), max(k.files, m.Files), max(k.price, batchBill(m)/batchBill(live))}
		if !slices.Contains(steps, step) {
			steps = append(steps, step)
			b.progress("killed at " + step)
		}
		if step == "" {
			break
		}
	}
	b.say("A join of %d × %d rows with the same faults. Its process is killed at each request of each round, before and\n"+
		"after the server acts on it, and another finishes the join, exactly. Each row is the worst of its kills, over both processes.", len(w.left.Rows), len(w.right.Rows))
	b.table("Killed at | Kills | Calls billed | Rounds | Price | Files left")
	for _, step := range steps {
		k := byStep[step]
		if step == "" {
			step, k.kills = "No kill", 0
		}
		b.row("%s | %d | %d | **%d** | **%.3f** | %d", step, k.kills, k.calls, k.rounds, k.price, k.files)
	}
	return nil
}
