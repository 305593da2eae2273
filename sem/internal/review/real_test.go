//go:build real

package review

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func program(t *testing.T, name string) string {
	path, err := exec.LookPath(name)
	must(t, err)
	return path
}

func newBrowser(t *testing.T) context.Context {
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(program(t, "chromium")), chromedp.WindowSize(1200, 900), chromedp.WSURLReadTimeout(2 * time.Minute), chromedp.Flag("no-sandbox", os.Getuid() == 0)}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return ctx
}

func result[T any](ctx context.Context, t *testing.T, action chromedp.Action[T]) T {
	t.Helper()
	value, err := chromedp.Run(ctx, action)
	must(t, err)
	return value
}

// Set SEMFRAME_SCREENSHOT to a path to get a picture of the page.
func TestThePageInChromium(t *testing.T) {
	hostile := []string{
		`</script><script>document.title="broken"</script>`, `<img src=x onerror="document.title='broken'">`,
		"\"><!-- {{.Script}} ${1+1} \u202edesrever\u2028 &lt;b&gt;", `=CONCAT("a",";b") ` + strings.Repeat("long", 80),
	}
	s := awkward()
	s.Question, s.Tables[0].Columns[1] = "</title><h2>{name} is the same", "<b>name</b>"
	for i, text := range hostile {
		s.Tables[0].Rows[i][1] = text
	}
	s.Tables[1].Rows[1][1] = "img src 東京タワー document"
	sheet := fileWith(t, "sku;id;verdict;note\na2;1;no;\"mine; \"\"kept\"\"\"\n")
	page, downloads := filepath.Join(t.TempDir(), "page.html"), t.TempDir()
	must(t, s.Write(page, 5, diagonal, []Source{{Path: sheet}}))

	ctx := newBrowser(t)
	must(t, chromedp.Do(ctx, chromedp.Navigate("file://"+page), chromedp.KeyEvent("yyy"+kb.ArrowUp+kb.ArrowUp+"N"), chromedp.Reload(), chromedp.KeyEvent("nyu")))
	_, err := chromedp.Call(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads})
	must(t, err)
	status, picture := result(ctx, t, chromedp.Text("#status")), result(ctx, t, chromedp.FullScreenshot(100))
	must(t, chromedp.Do(ctx, chromedp.Click("article:last-of-type button[value=yes]"), chromedp.KeyEvent("s")))
	title := result(ctx, t, chromedp.Title())
	cells := result(ctx, t, chromedp.Evaluate[[]string](`[...document.querySelectorAll("dd")].map(e => e.textContent)`))
	strangers := result(ctx, t, chromedp.Evaluate[int](`document.querySelectorAll("img, h2, dt b, main script").length + performance.getEntriesByType("resource").length`))
	saved := filepath.Join(downloads, "review.csv")
	for _, err := os.Stat(saved); err != nil; _, err = os.Stat(saved) {
		must(t, ctx.Err())
		time.Sleep(50 * time.Millisecond)
	}
	if path := os.Getenv("SEMFRAME_SCREENSHOT"); path != "" {
		must(t, os.WriteFile(path, picture, 0o600))
	}
	if title != "Review: "+s.Question || strangers != 0 || status != "4 of 5 judged, not saved yet" {
		t.Errorf("title %q, %d foreign elements, status %q", title, strangers, status)
	}
	for _, text := range hostile {
		if !slices.Contains(cells, printable(text)) {
			t.Errorf("the page does not show %q", text)
		}
	}
	if got := verdictsIn(t, s, saved); got != "0 0 true; 1 1 false; 2 2 true; 3 3 false; 4 0 false; 4 4 true" {
		t.Error(got)
	}
	if records := recordsOf(t, saved); records[1][3] != `mine; "kept"` || !slices.Contains(records[5], "'"+hostile[3]) {
		t.Errorf("%q", records)
	}
}

func TestRoundTripThroughLibreOffice(t *testing.T) {
	profile := "-env:UserInstallation=file://" + t.TempDir()
	convert := func(path, to string, flags ...string) string {
		dir := t.TempDir()
		output, err := exec.Command(program(t, "soffice"), slices.Concat([]string{profile, "--headless"}, flags, []string{"--convert-to", to, "--outdir", dir, path})...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		extension, _, _ := strings.Cut(to, ":")
		return filepath.Join(dir, "review."+extension)
	}
	s := awkward().withKeys()
	typed := fileWith(t, asCSV(answered(t, s), ','))
	must(t, s.Write(typed, 1, everyPair, nil))

	// It is opened as UTF-8 with dates and formulas detected, and saved as Windows-1252 with semicolons.
	workbook := convert(typed, "xlsx", "--infilter=CSV:44/59,34,76,1,,1033,false,true")
	if got := verdictsIn(t, s, workbook); got != allFive {
		t.Error("as a workbook:", got)
	}
	must(t, s.Write(workbook, 4, everyPair, nil))
	text := convert(workbook, "csv:Text - txt - csv (StarCalc):59,34,1")
	if got := verdictsIn(t, s, text); got != allFive {
		t.Error("as text:", got)
	}
	records := recordsOf(t, text)
	if len(records) != 1+5+4 || records[1][3] != "7" || !strings.HasSuffix(records[2][4], "=1+1") {
		t.Errorf("want 10 lines, 007 as 7, and no formula run: %q", records)
	}
	t.Logf("%q", records[:6])
}
