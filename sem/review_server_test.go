package sem_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
)

func serveSheet(t *testing.T, path string) *sem.ReviewServer {
	server, err := sem.ServeReview(path)
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })
	return server
}

// askServer posts the body if there is one. header has names and values in turn.
func askServer(t *testing.T, address, body string, header ...string) (status int, answer string) {
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	must(t, err)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(data)
}

type servedCase struct {
	Key     string
	Verdict []string
	Sides   []struct{ Cells []struct{ Name string } }
}

func servedCases(t *testing.T, server *sem.ReviewServer) []servedCase {
	var got struct{ Content struct{ Cases []servedCase } }
	_, answer := askServer(t, server.URL+"cases", "")
	must(t, json.Unmarshal([]byte(answer), &got))
	return got.Content.Cases
}

func (c servedCase) judged(verdict string) string {
	return `{"key": "` + c.Key + `", "verdict": ["` + verdict + `"]}`
}

func TestOnlyThePageReachesAServedSheet(t *testing.T) {
	path := sheetOf(t, "text,verdict\n0,\n1,\n")
	server := serveSheet(t, path)
	address, err := url.Parse(server.URL)
	must(t, err)
	expect(t, "the host", address.Hostname(), "127.0.0.1")
	root, cases := "http://"+address.Host, servedCases(t, server)
	for _, request := range [][]string{
		{root + "/"}, {root + "/" + strings.Repeat("A", 26) + "/"}, {server.URL, "Origin", "http://other.example"}, {server.URL, "Origin", "null"}, {server.URL, "Host", "other.example"},
	} {
		for end, body := range map[string]string{"": "", "cases": "", "verdict": cases[0].judged("yes"), "finish": "{}"} {
			if status, _ := askServer(t, request[0]+end, body, request[1:]...); status != http.StatusForbidden {
				t.Errorf("%q %s: status %d", request, end, status)
			}
		}
	}
	askServer(t, server.URL+"verdict", cases[1].judged("no"), "Origin", root)
	lines, _ := reviewLines(t, path)
	expect(t, "the verdicts", lines[0]["verdict"]+"|"+lines[1]["verdict"], "|no")
	askServer(t, server.URL+"finish", "{}")
	must(t, server.Wait(t.Context()))
}

func TestReleasedSheetsAreServedWhole(t *testing.T) {
	for _, name := range []string{"review.csv", "review.xlsx"} {
		released, err := os.ReadFile(filepath.Join("testdata", "format1-rules", name))
		must(t, err)
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, released, 0o600))
		server := serveSheet(t, path)
		cases := servedCases(t, server)
		if len(cases) != 4 || len(cases[0].Sides) != 2 || len(cases[0].Sides[1].Cells) != 6 {
			t.Fatalf("%s: %+v", name, cases)
		}
		askServer(t, server.URL+"verdict", cases[3].judged("yes"))
		var verdicts [][]string
		for _, c := range servedCases(t, serveSheet(t, path)) {
			verdicts = append(verdicts, c.Verdict)
		}
		expect(t, name, verdicts, "[[no] [] [] [yes]]")
	}
}
