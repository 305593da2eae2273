package main

import (
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/semtest"
)

func TestUsesTheEndpointOrSaysThatItSimulates(t *testing.T) {
	server := httptest.NewServer(semtest.New(standIn()))
	defer server.Close()
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "SEM_LOCAL_DIR"} {
		t.Setenv(name, t.TempDir())
	}
	t.Setenv("OPENAI_API_KEY", "")
	t.Setenv("SEM_LOCAL_ENGINE", filepath.Join(t.TempDir(), "absent"))
	for _, endpoint := range []string{server.URL, ""} {
		t.Setenv("OPENAI_BASE_URL", endpoint)
		var out strings.Builder
		err := run(t.Context(), &out, false)
		text := strings.Join(strings.Fields(out.String()), " ")
		labelled := strings.Contains(text, "No real model can be had") && strings.Contains(text, "SIMULATED")
		if err != nil || labelled != (endpoint == "") || !strings.Contains(text, "19.99 Wanted: shelves for my books 07030 [3 rows") {
			t.Errorf("at %q: %v\n%s", endpoint, err, &out)
		}
	}
}
