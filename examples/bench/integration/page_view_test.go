//go:build real

package integration

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func caseInView(t *testing.T, b browser) {
	p := newProgram(t)
	joined := p.reconcile(strings.Repeat("long ", 900), 0, 8)
	sheet := p.review(joined, "review.csv", 8)
	for _, address := range []string{p.review(joined, "review.html", 8), serve(t, sheet)} {
		page := b.open(t, address)
		page.clickOn("#answers .no", 2)
		page.expect("#count", "Case 2 · 1 of 8 judged")
		page.keys(endKey)
		eventually(t, func() bool { return page.boxes("h1")[0].Top < 0 }, func() string { return "the case does not scroll" })
		page.keys("y " + tabKey + " " + tabKey + " n " + rightKey)
		page.refresh()
		page.expect(keyInView, "k4")
		page.keys("y n u")
		page.expect(keyInView, "k5")
		page.keys("y l n")
		page.picture("list")
		page.clickOn("#entries li:nth-child(2) button", 1)
		page.expect("#verdict", "Your verdict: yes")
		page.keys("n")
		page.evaluate(`String(document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "y", repeat: true, bubbles: true })))`)
		page.expect("#count", "Case 4 · 5 of 8 judged")
		if strings.HasSuffix(address, ".html") {
			saved := page.download("#keep", t.TempDir())
			same(t, "the download", cellsIn(t, saved, "key_left")+" "+cellsIn(t, saved, "verdict"), "k0|k2|k4|k5|k1 no|no|yes|yes|no")
		}
	}
	same(t, "the sheet", cellsIn(t, sheet, "verdict"), "no|no|no||yes|yes||")
}

func keyboardLayouts(t *testing.T, b browser) {
	p := newProgram(t)
	sheet := p.review(p.reconcile("5", 0, 6), "review.csv", 6)
	page := b.open(t, serve(t, sheet))
	// Neither browser can be told to have another layout, so these are the events that one would send.
	for _, key := range [][2]string{
		{"н", "KeyY"}, {"т", "KeyN"}, // Russian
		{"z", "KeyY"}, {"y", "KeyZ"}, // German, where only the second is a y
		{"à", "Digit0"},                    // French
		{"Process", "KeyY"}, {"θ", "KeyU"}, // an input method, and Greek
	} {
		page.evaluate(fmt.Sprintf(`String(document.body.dispatchEvent(new KeyboardEvent("keydown", { key: %q, code: %q, bubbles: true })))`, key[0], key[1]))
		page.settle()
	}
	page.expect("#count", "Case 5 · 4 of 6 judged")
	same(t, "the sheet", cellsIn(t, sheet, "verdict"), "yes|no|yes|no||")
}

func marksAndPhone(t *testing.T, b browser) {
	p := newProgram(t)
	offers := p.read("offers.csv", "sku,item,price\nS-105,Brisk CD-18V cordless drill with 2 batteries,\"$1,049.50\"\n")
	catalogue := p.read("catalogue.csv", "id,product,cost\n0006,BRISK Cordless Drill CD18V (with 1 battery),1049.5\n")
	sheet := p.review(offers.SemJoin(catalogue, "{item} at {price} and {product} at {cost} are the same product"), "review.csv", 1)
	page := b.open(t, serve(t, sheet))
	page.expect("mark", "2 batteries|1 battery")
	page.picture("wide")
	sides := page.boxes("section")
	if sides[0].Right > sides[1].Left {
		t.Errorf("the sides are not beside each other: %v", sides)
	}
	page.resize(390, 760)
	page.picture("phone")
	if sides = page.boxes("section"); sides[0].Bottom > sides[1].Top || sides[0].Right-sides[0].Left < 340 {
		t.Errorf("the sides do not stack: %v", sides)
	}
	for _, box := range page.boxes("header button, footer button, h1, dd") {
		if box.Left < 0 || box.Right > 390 || box.Bottom > 760 {
			t.Errorf("%v is off the screen", box)
		}
	}
}

func chartOfFactors(t *testing.T, b browser) {
	sheet := newProgram(t).in("review.csv")
	must(t, os.WriteFile(sheet, []byte("verdict,a_left,a_right,review_factors\n,x,y,the same code (+2.4); other numbers (-1.2)\n"), 0o600))
	page := b.open(t, serve(t, sheet))
	page.expect(".factors tbody th", "the same code|other numbers")
	for _, width := range []int{1100, 390} {
		page.resize(width, 640)
		bars := page.boxes(".bar")
		if ratio := (bars[0].Right - bars[0].Left) / (bars[1].Right - bars[1].Left); bars[1].Right > bars[0].Left || ratio < 1.9 || ratio > 2.1 || bars[0].Right > float64(width) {
			t.Errorf("want the bar against to the left, and half as long: %v", bars)
		}
	}
}

func hostileCells(t *testing.T, b browser) {
	hostile := []string{
		`</script><script>document.title="broken"</script>`, `<img src=x onerror="document.title='broken'">`,
		"\"><!-- {{.Script}} ${1+1} \u202edesrever &lt;b&gt;", `=CONCAT("a",";b") ` + strings.Repeat("long", 80),
	}
	p, left := newProgram(t), [][]string{{"<b>name</b>"}}
	for _, text := range hostile {
		left = append(left, []string{text})
	}
	joined := p.read("<i>left.csv", encoded(frame.FromRecords(left), "csv")).SemJoin(p.rows("invoice", "5", 0, 1), "</title><h3>{<b>name</b>} is {invoice}")
	for _, address := range []string{serve(t, p.review(joined, "review.csv", 4)), p.review(joined, "review.html", 4)} {
		page, seen := b.open(t, address), ""
		for range hostile {
			seen += page.text(keyInView) + "\n"
			page.keys("y l")
			page.expect("img, h3, i, dt b, main script", "")
			page.clickOn("dialog form button", 1)
		}
		for _, text := range hostile {
			if !strings.Contains(seen, text+"\n") {
				t.Errorf("the page does not show %q", text)
			}
		}
		same(t, "the title", page.evaluate("document.title"), "Review: </title><h3>the <b>name</b> is the invoice")
		if strings.HasSuffix(address, ".html") {
			same(t, "what the page fetched", page.evaluate(`performance.getEntriesByType("resource").map((e) => e.name).join()`), "")
			if names := cellsIn(t, page.download("#keep", t.TempDir()), "<b>name</b>_left"); !strings.Contains(names, "'"+hostile[3]) {
				t.Errorf("the formula is not guarded in %q", names)
			}
		}
	}
}

func otherOperators(t *testing.T, b browser) {
	p := newProgram(t)
	filter := func() frame.Frame {
		return p.rows("payment", "5", 0, 2).SemFilter("{payment} is ours", sem.Corrections(p.in("filter.csv")))
	}
	page := b.open(t, serve(t, p.review(filter(), "filter.csv", 2)))
	page.expect("h1, h2, dt", "the payment is ours|payments.csv|key|payment|amount")
	page.keys("n")
	expect(t, filter().Select("key"), "key\nk1\n")

	dedup := func() frame.Frame {
		return p.rows("payment", "5", 0, 2).SemDedup("group", "both {payment} are one", sem.Corrections(p.in("dedup.csv")))
	}
	expect(t, dedup().Select("group"), "group\n0\n0\n")
	page.visit(serve(t, p.review(dedup(), "dedup.csv", 2)))
	page.expect("h2", "payments.csv|payments.csv")
	page.keys("n")
	expect(t, dedup().Select("group"), "group\n0\n1\n")
}

func labels(t *testing.T, b browser) {
	few, many := []string{"bug", "billing", `=tax, "VAT"`}, []string{"bug", "billing"}
	for i := range 75 {
		many = append(many, fmt.Sprint("card_problem_", i))
	}
	for _, c := range []struct {
		name   string
		labels []string
		opts   []sem.Option
		// keys judge three rows that the model has called a bug, as want has them in that order.
		keys string
		want [3]string
	}{
		{"one", few, nil, "2 y 3", [3]string{"billing", "bug", few[2]}},
		{"several", few, []sem.Option{sem.MultiLabel()}, "3 2 y 1 y 1 3 y", [3]string{"bug; billing; " + few[2], "", few[2]}},
		{"many", many, nil, "/ 7 4 " + enterKey + " y / b i l " + enterKey, [3]string{"card_problem_74", "bug", "billing"}},
	} {
		for _, file := range []string{"verdicts/review.csv", "review.html"} {
			p := newProgram(t)
			must(t, os.Mkdir(p.in("verdicts"), 0o700))
			model := sem.Model(semtest.New(semtest.Config{Answer: func(string, string) string { return "bug" }}))
			classify := func() frame.Frame {
				return p.rows("ticket", "5", 0, 3).SemClassify("kind", "what {ticket} is about", c.labels, append(c.opts, model, sem.Corrections(p.in("verdicts")))...)
			}
			address := p.review(classify(), file, 3)
			if file != "review.html" {
				address = serve(t, address)
			}
			page := b.open(t, address)
			page.picture("labels-" + c.name)
			order := strings.Split(page.evaluate(`session.cases.map((one) => one.sides[0].cells[0].parts[0]).join()`), ",")
			page.keys(c.keys)
			if file == "review.html" {
				page.download("#keep", p.in("verdicts"))
			}
			got := classify().Select([]string{"key", "kind"})
			must(t, got.Err)
			for _, row := range got.Records()[1:] {
				same(t, c.name+" in "+file, row[1], c.want[slices.Index(order, row[0])])
			}
		}
	}
}

func manyCases(t *testing.T, b browser) {
	p, text := newProgram(t), "verdict,key_left,text_left,key_right,text_right\n"
	for i := range 2000 {
		text += fmt.Sprintf(",k%d,%s,k%[1]d,%[3]s\n", i, strings.Repeat("steel kettle 1.7 l ", 10), strings.Repeat("Kettle K17X in steel ", 10))
	}
	must(t, os.WriteFile(p.in("review.csv"), []byte(text), 0o600))
	start := time.Now()
	page := b.open(t, serve(t, p.in("review.csv")))
	opened := time.Now()
	page.keys(strings.Repeat("y ", 10))
	t.Logf("%v to open, and %v a verdict", opened.Sub(start), time.Since(opened)/10)
	page.expect(keyInView+", #entries li", "k10")
	page.keys("l")
	page.evaluate(`String(document.querySelector("#entries li:last-child button").click())`)
	page.keys("n")
	page.expect("#count", "Case 11 · 11 of 2000 judged")
	same(t, "the sheet", cellsIn(t, p.in("review.csv"), "verdict"), strings.Repeat("yes|", 10)+strings.Repeat("|", 1989)+"no")
}
