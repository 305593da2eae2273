//go:build real

package integration

import (
	"context"
	"os"
	"os/exec"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func startChromium(t *testing.T) browser {
	path, err := exec.LookPath("chromium")
	must(t, err)
	downloads := t.TempDir()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path), chromedp.WSURLReadTimeout(2 * patience), chromedp.Flag("no-sandbox", os.Getuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	must(t, chromedp.Do(ctx, chromedp.Navigate("about:blank")))
	_, err = chromedp.CallBrowser(ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: cdpbrowser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads})
	must(t, err)
	return browser{func(t *testing.T) driver {
		tab, stop := chromedp.NewContext(ctx)
		t.Cleanup(stop)
		return chromium{tab, t}
	}, downloads}
}

type chromium struct {
	ctx context.Context
	t   *testing.T
}

func (c chromium) navigate(url string) { must(c.t, chromedp.Do(c.ctx, chromedp.Navigate(url))) }

func (c chromium) reload() { must(c.t, chromedp.Do(c.ctx, chromedp.Reload())) }

func (c chromium) evaluate(expression string) string {
	value, err := chromedp.Run(c.ctx, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
	must(c.t, err)
	return value
}

func (c chromium) press(key string) {
	if code, named := map[string]string{tabKey: kb.Tab, enterKey: kb.Enter, leftKey: kb.ArrowLeft, rightKey: kb.ArrowRight, endKey: kb.End}[key]; named {
		key = code
	}
	// chromedp.KeyEvent sends the character apart from its key, so it is typed even if the page prevents that.
	events := kb.Encode([]rune(key)[0])
	down, up := events[0], events[len(events)-1]
	down.Text = events[1].Text
	for _, event := range []*input.DispatchKeyEventParams{down, up} {
		_, err := chromedp.Call(c.ctx, input.DispatchKeyEvent, *event)
		must(c.t, err)
	}
}

func (c chromium) click(x, y float64, times int) {
	for i := range times {
		must(c.t, chromedp.Do(c.ctx, chromedp.MouseClickXY(x, y, chromedp.ClickCount(i+1))))
	}
}

func (c chromium) resize(width, height int) {
	must(c.t, chromedp.Do(c.ctx, chromedp.EmulateViewport(int64(width), int64(height))))
}

func (c chromium) activate() {
	_, err := chromedp.Call(c.ctx, page.BringToFront, struct{}{})
	must(c.t, err)
}

func (c chromium) screenshot() []byte {
	picture, err := chromedp.Run(c.ctx, chromedp.CaptureScreenshot())
	must(c.t, err)
	return picture
}
