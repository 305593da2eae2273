//go:build real

package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// patience is how long a browser on a busy machine may take over anything.
const patience = time.Minute

// browser opens tabs, and puts what they download in a folder.
type browser struct {
	newDriver func(t *testing.T) driver
	downloads string
}

// driver works one tab through its browser's own protocol.
type driver interface {
	navigate(url string)
	reload()
	// evaluate waits for an expression's value, which is a string.
	evaluate(expression string) string
	// press takes a character, or one of the keys below.
	press(key string)
	click(x, y float64, times int)
	resize(width, height int)
	activate()
	screenshot() []byte
}

const tabKey, enterKey, leftKey, rightKey, endKey = "Tab", "Enter", "ArrowLeft", "ArrowRight", "End"

// tab is a review page as a reviewer sees it.
type tab struct {
	driver
	t         *testing.T
	downloads string
}

// open takes a URL or a file's path.
func (b browser) open(t *testing.T, address string) tab {
	page := tab{b.newDriver(t), t, b.downloads}
	page.resize(1100, 640)
	page.visit(address)
	return page
}

func (p tab) visit(address string) {
	if !strings.HasPrefix(address, "http") {
		address = "file://" + address
	}
	p.navigate(address)
	p.await("#count", "judged")
}

func (p tab) refresh() {
	p.reload()
	p.await("#count", "judged")
}

// text returns the texts of some elements, with | between them.
func (p tab) text(selector string) string {
	return p.evaluate(`[...document.querySelectorAll(` + strconv.Quote(selector) + `)].map((e) => e.textContent).join("|")`)
}

func (p tab) expect(selector, want string) {
	p.t.Helper()
	same(p.t, selector, p.text(selector), want)
}

func eventually(t *testing.T, holds func() bool, complaint func() string) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatal(complaint())
		}
	}
}

func (p tab) await(selector, part string) {
	p.t.Helper()
	eventually(p.t, func() bool { return strings.Contains(p.text(selector), part) },
		func() string {
			return fmt.Sprintf("%s lacks %q: %s", selector, part, p.evaluate("document.body.innerText"))
		})
}

func (p tab) settle() {
	eventually(p.t, func() bool { return p.text("#status") != "Saving…" }, func() string { return "it is still saving" })
}

// keys presses keys that have spaces between them, and waits for the page after each.
func (p tab) keys(keys string) {
	for key := range strings.FieldsSeq(keys) {
		p.press(key)
		p.settle()
	}
}

type box struct{ Left, Top, Right, Bottom float64 }

func (p tab) boxes(selector string) (boxes []box) {
	text := p.evaluate(`JSON.stringify([...document.querySelectorAll(` + strconv.Quote(selector) + `)].map((e) => e.getBoundingClientRect()))`)
	must(p.t, json.Unmarshal([]byte(text), &boxes))
	return boxes
}

func (p tab) clickOn(selector string, times int) {
	b := p.boxes(selector)[0]
	p.click((b.Left+b.Right)/2, (b.Top+b.Bottom)/2, times)
	p.settle()
}

// download presses a button, and moves the file that it gives to a folder.
func (p tab) download(button, folder string) (path string) {
	p.t.Helper()
	p.clickOn(button, 1)
	var files []string
	eventually(p.t, func() bool {
		files, _ = filepath.Glob(filepath.Join(p.downloads, "*"))
		if len(files) != 1 || filepath.Ext(files[0]) != ".csv" {
			return false
		}
		info, err := os.Stat(files[0])
		return err == nil && info.Size() > 0
	}, func() string { return fmt.Sprint("the downloads are ", files) })
	path = filepath.Join(folder, filepath.Base(files[0]))
	must(p.t, os.MkdirAll(folder, 0o700))
	must(p.t, os.Rename(files[0], path))
	return path
}

// picture saves the tab as a PNG file if SEMFRAME_SCREENSHOTS names a folder.
func (p tab) picture(name string) {
	if folder := os.Getenv("SEMFRAME_SCREENSHOTS"); folder != "" {
		must(p.t, os.WriteFile(filepath.Join(folder, name+".png"), p.screenshot(), 0o600))
	}
}
