//go:build real

package integration

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

func twoClients(t *testing.T, b browser) {
	first, second := newProgram(t), newProgram(t)
	page := b.open(t, first.review(first.reconcile("999.00", 0, 2), "review.html", 2))
	page.keys("n")
	// One client's page is in its own folder, and the other's replaces the first.
	for _, p := range []program{second, first} {
		page.visit(p.review(p.reconcile("15.50", 0, 2), "review.html", 2))
		page.expect("#count", "Case 1 · 0 of 2 judged")
		page.keys(rightKey + " y")
		saved := page.download("#keep", p.in("verdicts"))
		same(t, "the download", cellsIn(t, saved, "key_left")+" "+cellsIn(t, saved, "verdict"), "k1 yes")
	}
	same(t, "the first client's verdict", cellsIn(t, page.download("#earlier button", t.TempDir()), "amount_left"), "999.00")

	page.visit(serve(t, first.review(first.reconcile("999.00", 0, 2), "review.csv", 2)))
	page.keys("n")
	page.visit(serve(t, second.review(second.reconcile("15.50", 0, 2), "review.csv", 2)))
	page.expect("#count", "Case 1 · 0 of 2 judged")
}

func twoSteps(t *testing.T, b browser) {
	p := newProgram(t)
	chain := func() (kept, joined frame.Frame) {
		kept = p.rows("payment", "5", 0, 4).With(sem.Corrections(p.in("verdicts"))).SemFilter("{payment} is ours")
		return kept, kept.SemJoin(p.rows("invoice", "5", 0, 4), "{payment} settles {invoice}", sem.Equal("key", "key"))
	}
	kept, joined := chain()
	pages := []string{p.review(kept, "kept.html", 4), p.review(joined, "joined.html", 4)}
	for i, keys := range []string{"n", "y n"} {
		page := b.open(t, pages[i])
		page.keys(keys)
		page.download("#keep", p.in("verdicts"))
	}
	_, joined = chain()
	expect(t, joined.Select("key_left"), "key_left\nk2\nk3\n")
}

func rerunWithoutDownload(t *testing.T, b browser) {
	p := newProgram(t)
	page := b.open(t, p.review(p.reconcile("5", 0, 50), "review.html", 50))
	page.keys(strings.Repeat("n ", 50))
	page.expect("#status", "50 verdicts not downloaded yet")
	page.visit(p.review(p.reconcile("5", 47, 52), "review.html", 50))
	page.expect("#count", "Case 4 · 3 of 5 judged")
	page.await("#earlier", "47 verdicts that you have not downloaded")
	page.picture("earlier")
	page.download("#earlier button", p.in("verdicts"))
	page.expect("#earlier", "")
	page.download("#keep", p.in("verdicts"))
	expect(t, p.reconcile("5", 0, 52, sem.Corrections(p.in("verdicts"))).Select("key_left"), "key_left\nk50\nk51\n")
}

func fullStorage(t *testing.T, b browser) {
	p := newProgram(t)
	page := b.open(t, p.review(p.reconcile("5", 0, 2), "review.html", 2))
	defer page.evaluate(`String(localStorage.clear())`)
	page.evaluate(`localStorage.clear(); for (let n = 1 << 23; n > 0; n >>= 1) try { localStorage[n] = "x".repeat(n); } catch {}; ""`)
	page.keys("n y")
	page.await("#status", "2 verdicts not downloaded yet. This browser will not keep them")
	same(t, "the download", cellsIn(t, page.download("#keep", t.TempDir()), "verdict"), "no|yes")
}

func emptiedVerdict(t *testing.T, b browser) {
	p := newProgram(t)
	rerun := func(name string) string {
		return p.review(p.reconcile("5", 0, 2, sem.Corrections(p.in("verdicts"))), name, 2)
	}
	page := b.open(t, rerun("review.html"))
	page.keys("n")
	edit(t, page.download("#keep", p.in("verdicts")), "\nno,", "\n,")
	page.visit(rerun("review.html"))
	page.expect("#count, #earlier", "Case 1 · 0 of 2 judged|")

	sheet := rerun("review.csv")
	page.visit(serve(t, sheet))
	page.keys("n")
	edit(t, sheet, "\nno,", "\n,")
	page.refresh()
	page.expect("#count", "Case 2 · 0 of 2 judged")
	same(t, "the sheet", cellsIn(t, sheet, "verdict"), "|")
}

func remarkInReason(t *testing.T, b browser) {
	p := newProgram(t)
	sheet := p.review(p.reconcile("5", 0, 2), "review.csv", 2)
	edit(t, sheet, ",,simulated", ",ask the bank,simulated")
	page := b.open(t, serve(t, p.review(p.reconcile("5", 1, 3), "review.csv", 2)))
	page.await(".evidence", "Reason: ask the bank")
	page.keys("y")
	same(t, "the sheet", cellsIn(t, sheet, "verdict")+" "+cellsIn(t, sheet, "reason"), "yes|| ask the bank||")
}

func twoYeses(t *testing.T, b browser) {
	p := newProgram(t)
	join := func() frame.Frame {
		return p.rows("payment", "5", 0, 1).SemJoin(p.rows("invoice", "5", 0, 2), "{payment} settles {invoice}", sem.OneToOne(), sem.Corrections(p.in("review.csv")))
	}
	sheet := p.review(join(), "review.csv", 2)
	b.open(t, serve(t, sheet)).keys("y y")
	expectError(t, join().Err, sheet+" line 2 and "+sheet+" line 3 say yes to the same left row")
}

func afterPlainSteps(t *testing.T, b browser) {
	p := newProgram(t)
	run := func() frame.Frame {
		return p.reconcile("5", 0, 3, sem.Corrections(p.in("review.xlsx"))).Select("payment").Arrange(dataframe.RevSort("payment")).Rename("paid", "payment")
	}
	server, err := sem.ServeReview(p.review(run(), "review.xlsx", 3))
	must(t, err)
	page := b.open(t, server.URL)
	page.expect("h1, h2", "the payment settles the invoice|payments.csv|invoices.csv")
	page.keys("n")
	page.clickOn("#keep", 1)
	page.await("main", "The review is closed")
	must(t, server.Wait(t.Context()))
	expect(t, run(), "paid\n2 payment\n1 payment\n")
}

func killedServer(t *testing.T, b browser) {
	p := newProgram(t)
	sheet := p.review(p.reconcile("5", 0, 5), "review.csv", 5)
	server := exec.CommandContext(t.Context(), os.Args[0])
	server.Env = append(os.Environ(), servedSheet+"="+sheet)
	out, err := server.StdoutPipe()
	must(t, err)
	must(t, server.Start())
	address, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)

	page := b.open(t, strings.TrimSpace(address))
	page.keys("y n y")
	page.expect("#status", "Saved in review.csv")
	must(t, server.Process.Kill())
	expectError(t, server.Wait(), "killed")
	page.keys("n")
	page.await("#problem", "Not saved")
	page.expect("#count, #status", "Case 4 · 3 of 5 judged|")
	page.picture("killed")

	page.visit(serve(t, sheet))
	page.expect("#count", "Case 4 · 3 of 5 judged")
	page.keys("n n")
	same(t, "the sheet", cellsIn(t, sheet, "verdict"), "yes|no|yes|no|no")
}

func twoTabs(t *testing.T, b browser) {
	p := newProgram(t)
	sheet := p.review(p.reconcile("5", 0, 5), "review.csv", 5)
	inEditor, err := os.ReadFile(sheet)
	must(t, err)
	address := serve(t, sheet)
	first, second := b.open(t, address), b.open(t, address)
	second.keys(rightKey + " n")
	first.activate()
	first.keys("y")
	// The editor saves what it has loaded, which lacks both verdicts, with one of its own.
	must(t, os.WriteFile(sheet, []byte(strings.Replace(string(inEditor), "\n,yes,0.604", "\nn,yes,0.604", 1)), 0o600))
	second.activate()
	second.keys("y")
	second.await("#count", "4 of 5 judged")
	same(t, "the sheet", cellsIn(t, sheet, "verdict"), "yes|no|yes||n")

	file := p.review(p.reconcile("5", 0, 3), "review.html", 3)
	first, second = b.open(t, file), b.open(t, file)
	second.keys(rightKey + " n")
	first.activate()
	first.await("#count", "1 of 3 judged")
	first.keys("y")
	same(t, "the download", cellsIn(t, first.download("#keep", t.TempDir()), "verdict"), "no|yes")
}
