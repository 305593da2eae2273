package local

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// inProcess serves requests without a socket, and so in a test's own time.
type inProcess http.HandlerFunc

func (f inProcess) RoundTrip(req *http.Request) (*http.Response, error) {
	reply := httptest.NewRecorder()
	f(reply, req)
	return reply.Result(), nil
}

func TestABusyHubIsAskedAgain(t *testing.T) {
	content := []byte("weights")
	for _, c := range []struct {
		status, failures, requests int
		retryAfter                 string
		wait                       time.Duration
	}{
		{429, 2, 3, "20", 40 * time.Second}, {503, 3, 4, "", 3500 * time.Millisecond},
		{500, 100, 7, "", 31500 * time.Millisecond}, {429, 100, 1, "86400", 0}, {404, 100, 1, "", 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			requests, start := 0, time.Now()
			hub := inProcess(func(w http.ResponseWriter, _ *http.Request) {
				if requests++; requests <= c.failures {
					w.Header().Set("Retry-After", c.retryAfter)
					w.WriteHeader(c.status)
				}
				_, _ = w.Write(content)
			})
			s := &setup{dir: t.TempDir(), log: io.Discard, client: &http.Client{Transport: hub}, hub: "http://hub.test"}
			_, _, err := s.model(t.Context(), []model{pinned("m", content)})
			if (err == nil) != (c.failures < c.requests) || requests != c.requests || time.Since(start) != c.wait {
				t.Errorf("%+v: %d requests in %v, error %v", c, requests, time.Since(start), err)
			}
		})
	}
}

func TestAnUnfitEngineIsPassedOver(t *testing.T) {
	skipOnWindows(t)
	for body, complaint := range map[string]string{
		`echo "--port --reasoning --no-webui --no-slots --offline --cache-ram"`:        "",
		`echo "--port --reasoning-format --no-webui --no-slots --offline --cache-ram"`: "does not know --reasoning",
		`echo "error: invalid argument: $1"; exit 1`:                                   "too old",
		`echo "libgomp.so.1: cannot open"; exit 127`:                                   "does not run",
	} {
		s, log := setupAt(t, http.NotFound)
		bin := t.TempDir()
		t.Setenv("PATH", bin)
		onPath, want := script(t, bin, "llama-server", body), script(t, s.dir, "installed", "")
		must(t, os.WriteFile(filepath.Join(s.dir, "llama-conda.ready"), []byte("installed"), 0o600))
		if complaint == "" {
			want = onPath
		}
		if path, err := s.engine(t.Context(), ""); err != nil || path != want || !strings.Contains(log.String(), complaint) {
			t.Errorf("%s: engine %s, error %v, log %q", body, path, err, log)
		}
		if _, err := s.engine(t.Context(), onPath); (err != nil) != strings.Contains(log.String(), "too old") {
			t.Errorf("%s, when named: error %v", body, err)
		}
	}
}
