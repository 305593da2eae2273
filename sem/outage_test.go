package sem_test

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// downFor returns a server that goes down after so many requests.
func downFor(truth relation, after int64, outage time.Duration, status int, body string) *gateway {
	g := &gateway{model: truth.model(semtest.Config{})}
	back := time.Now().Add(outage)
	g.intercept = func(string) (int, string) {
		return map[bool]int{true: status}[g.requests.Load() > after && time.Now().Before(back)], body
	}
	return g
}

func TestAPassingOutageIsWaitedOut(t *testing.T) {
	truth := chance(0.02)
	for name, c := range map[string]struct {
		after   int64
		outage  time.Duration
		status  int
		options []sem.Option
	}{
		"by default":              {2, 4 * time.Minute, 503, nil},
		"rate limited":            {2, 4 * time.Minute, 429, nil},
		"single questions":        {2, 4 * time.Minute, 502, []sem.Option{sem.Strategy("tuple")}},
		"from the start, if told": {0, 10 * time.Minute, 503, []sem.Option{sem.Retries(100)}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var log strings.Builder
				var shown time.Duration
				options := append(c.options, sem.BlockRows(5), sem.Logger(slog.New(slog.NewTextHandler(&log, nil))), sem.OnProgress(func(p sem.Progress) {
					if p.WaitingFor != nil && p.Operator != "" {
						shown += p.Waiting
					}
				}))
				table := numbered(0, 20, 3)
				exactJoin(t, truth, table, table, downFor(truth, c.after, c.outage, c.status, "down").options(options...))
				if shown < c.outage/2 || !strings.Contains(log.String(), "waiting to retry") {
					t.Errorf("waits of %v were shown, and the log is %.300q", shown, log.String())
				}
			})
		})
	}
}

func TestALastingOutageEndsTheRun(t *testing.T) {
	truth, table := chance(0.02), numbered(0, 100, 3)
	for name, c := range map[string]struct {
		after       int64
		options     []sem.Option
		least, most time.Duration
		requests    int64
	}{
		"never up":     {0, nil, 0, 10 * time.Second, 6},
		"100 retries":  {0, []sem.Option{sem.Retries(100)}, 9 * time.Minute, 14 * time.Minute, 101},
		"was working":  {2, nil, 5 * time.Minute, 6 * time.Minute, 0},
		"told to stop": {2, []sem.Option{sem.Retries(1)}, 0, 10 * time.Second, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			g, start := downFor(truth, c.after, time.Hour, 503, "down"), time.Now()
			_, err := sem.Join(table, table, related, g.options(append(c.options, sem.BlockRows(5))...)...)
			took := time.Since(start)
			if !errors.Is(err, llm.ErrUnavailable) || took < c.least || took > c.most || c.requests > 0 && g.requests.Load() != c.requests {
				t.Errorf("%s: %d requests in %v, error %v", name, g.requests.Load(), took, err)
			}
		})
	}
}

func TestAWaitInTheBodyIsObeyed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, start := downFor(chance(0), 0, 37*time.Second, 429, `[{"error":{"details":[{"retryDelay":"37s"}]}}]`), time.Now()
		expect(t, "failed calls", exactFilter(t, numbered(0, 5, 3), g.options()).FailedCalls, "1")
		expect(t, "the wait", time.Since(start), "37s")
	})
}

func TestAnOutageIsWaitedOutWhereControlsAreRejected(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := downFor(chance(0), 1, time.Minute, 503, "down")
		down := g.intercept
		g.intercept = func(sent string) (int, string) {
			if !strings.Contains(sent, " word") {
				return 400, "no rows"
			}
			return down(sent)
		}
		exactFilter(t, numbered(0, 200, 3), g.options())
	})
}

func TestBadRowsAnOutageAndFlakinessTogether(t *testing.T) {
	truth, flaky := chance(0.05), chance(0.1)
	for _, status := range []int{400, 500} {
		for _, every := range []int{7, 100} {
			synctest.Test(t, func(t *testing.T) {
				table, bad := numbered(0, 200, 3), 0
				for row := 0; row < len(table.Rows); row += every {
					table.Rows[row][0] += " poison"
					bad++
				}
				options := func() []sem.Option {
					g := downFor(truth, 40, 3*time.Minute, 503, "down")
					down := g.intercept
					g.intercept = func(sent string) (int, string) {
						switch code, body := down(sent); {
						case code != 0:
							return code, body
						case flaky(0, int(g.requests.Load())):
							return 502, "flaky"
						}
						return map[bool]int{true: status}[strings.Contains(sent, "poison")], "no"
					}
					return g.options(sem.Concurrency(4))
				}
				kept, _ := sem.Filter(table, related, options()...)
				joined, _ := sem.Join(table, numbered(0, 30, 3), related, options()...)
				if kept.Step.Undecided != bad || joined.Step.Undecided != 30*bad {
					t.Errorf("%d with %d bad rows: %d rows and %d pairs are undecided", status, bad, kept.Step.Undecided, joined.Step.Undecided)
				}
			})
		}
	}
}
