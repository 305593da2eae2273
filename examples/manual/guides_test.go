package main

import (
	"bufio"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem/semtest"
)

// guides are the pages whose examples are run, each with the folder that its reader is in.
var guides = map[string]string{
	"README.md":         ".",
	"docs/match.md":     "examples/guides/match",
	"docs/reconcile.md": "examples/guides/reconcile",
	"docs/customers.md": "examples/guides/customers",
	"docs/text.md":      "examples/guides/text",
	"docs/chains.md":    "examples/guides/text",
}

// block is an example, and the output that the page shows for it.
type block struct{ code, output string }

// blocksOf returns a page's examples in a language. A block of text is the output of the one before it.
func blocksOf(t *testing.T, page, language string) (blocks []block) {
	all := fenced.FindAllStringSubmatch(read(t, root+page), -1)
	for i, found := range all {
		switch {
		case found[1] == "text" && i > 0 && all[i-1][1] == language:
			blocks[len(blocks)-1].output = found[2]
		case found[1] == language:
			blocks = append(blocks, block{code: found[2]})
		case !slices.Contains([]string{"go", "sh", "text"}, found[1]):
			t.Errorf("%s has a block that nothing checks:\n%s", page, found[0])
		}
	}
	return blocks
}

// check compares a block's output with the page's, where ... stands for anything.
func (b block) check(t *testing.T, got string) {
	t.Helper()
	trimmed := func(text string) string {
		return strings.TrimSpace(regexp.MustCompile(`(?m) +$`).ReplaceAllString(text, ""))
	}
	want := strings.ReplaceAll(regexp.QuoteMeta(trimmed(b.output)), `\.\.\.`, `.*`)
	if !regexp.MustCompile(`(?s)^` + want + `$`).MatchString(trimmed(got)) {
		t.Errorf("%s\nprints\n%s\nbut the page shows\n%s", b.code, got, b.output)
	}
}

// asFile makes a function of a page's Go blocks, which prints a form feed after each. A whole program's main becomes that function.
func asFile(page string, blocks []block) string {
	start := fmt.Sprintf("func init() { pages[%q] = func() {\n", page)
	if strings.HasPrefix(blocks[0].code, "package main") {
		return strings.Replace(blocks[0].code, "func main() {\n", start, 1) + "}"
	}
	var head, body string
	for _, b := range blocks {
		body += b.code + "fmt.Print(\"\\f\")\n"
	}
	for _, imported := range imports {
		if regexp.MustCompile(`[^\w"]` + path.Base(imported) + `\.[A-Z]`).MatchString("\n" + body) {
			head += fmt.Sprintf("import %q\n", imported)
		}
	}
	return "package main\n" + head + start + body + "}}"
}

// build returns a folder with the command semframe, and a program named pages that runs a page's Go blocks.
func build(t *testing.T) string {
	const command = root + "frame/cmd/semframe"
	_, err := os.ReadDir(command) // so that a change there ends go test's caching of this test
	must(t, err)
	dir := t.TempDir()
	sources := []string{"package main\nimport \"os\"\nvar pages = map[string]func(){}\nfunc main() { pages[os.Args[1]]() }"}
	for page := range guides {
		sources = append(sources, asFile(page, blocksOf(t, page, "go")))
	}
	var files []string
	for i, source := range sources {
		files = append(files, filepath.Join(dir, fmt.Sprint(i, ".go")))
		must(t, os.WriteFile(files[i], []byte(source), 0o600))
	}
	for name, from := range map[string][]string{"semframe": {command}, "pages": files} {
		output, err := exec.Command("go", append([]string{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", filepath.Join(dir, name)}, from...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	return dir
}

// reader follows a page, with a copy of the sample files, an empty cache and the simulated model.
type reader struct {
	*testing.T
	dir string
	env []string
}

func newReader(t *testing.T, programs, folder string) reader {
	server, home := httptest.NewServer(semtest.New(knowledge())), t.TempDir()
	t.Cleanup(server.Close)
	for _, samples := range []string{"examples/guides", "examples/quickstart"} {
		must(t, os.CopyFS(filepath.Join(home, samples), os.DirFS(root+samples)))
	}
	for _, leftOver := range strings.Split(strings.TrimSpace(read(t, root+"examples/guides/.gitignore")), "\n")[1:] {
		must(t, os.RemoveAll(filepath.Join(home, folder, leftOver)))
	}
	return reader{t, filepath.Join(home, folder), []string{"HOME=" + home, "PATH=" + programs + ":" + os.Getenv("PATH"), "OPENAI_BASE_URL=" + server.URL + "/v1"}}
}

// run returns a script's standard output. A review's server is stopped as by Ctrl-C, once it has printed its address.
func (r reader) run(script string) string {
	var out, log strings.Builder
	cmd := exec.CommandContext(r.Context(), "bash", "-euo", "pipefail", "-c", strings.TrimSpace(script))
	cmd.Dir, cmd.Env, cmd.Stderr = r.dir, r.env, &log
	pipe, err := cmd.StdoutPipe()
	must(r.T, err)
	must(r.T, cmd.Start())
	for lines := bufio.NewScanner(pipe); lines.Scan(); {
		out.WriteString(lines.Text() + "\n")
		if strings.HasPrefix(script, "semframe review ") {
			must(r.T, cmd.Process.Signal(os.Interrupt))
		}
	}
	if err := cmd.Wait(); err != nil {
		r.Fatalf("%s\n%v\n%s%s", script, err, &out, &log)
	}
	return out.String()
}

func TestTheGuidesRunAsShownInGoAndFromTheShell(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	programs := build(t)
	for page, folder := range guides {
		t.Run(path.Base(page), func(t *testing.T) {
			t.Parallel()
			inGo, inShell := newReader(t, programs, folder), newReader(t, programs, folder)
			outputs := strings.Split(inGo.run("pages "+page), "\f")
			for i, b := range blocksOf(t, page, "go") {
				b.check(t, outputs[i])
			}
			scripts := blocksOf(t, page, "sh")
			for _, b := range scripts {
				if !strings.HasPrefix(b.code, "go ") { // the go commands are those of .ci/run, .ci/outside and the quickstart's test
					b.check(t, inShell.run(b.code))
				}
			}
			for _, b := range scripts {
				for _, written := range regexp.MustCompile(` -o (\S+)`).FindAllStringSubmatch(b.code, -1) {
					ours, theirs := frame.Read(filepath.Join(inGo.dir, written[1])), frame.Read(filepath.Join(inShell.dir, written[1]))
					if ours.Err != nil || !slices.EqualFunc(ours.Records(), theirs.Records(), slices.Equal) {
						t.Errorf("%s from Go is\n%v\nand from the shell\n%v", written[1], ours, theirs)
					}
				}
			}
		})
	}
}
