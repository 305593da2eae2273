package main

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/semframe/semframe/"

var imports = []string{
	"context", "database/sql", "errors", "fmt", "log", "os", "strings", "github.com/go-gota/gota/dataframe", "github.com/go-gota/gota/series",
	module + "frame", module + "sem", module + "sem/llm", module + "sem/local", module + "sem/openai", module + "sem/pool", module + "sem/semtest",
	module + "sem/table", module + "sem/table/tableio", module + "cache", module + "optimizer",
}

// given is what the examples take for granted.
const given = `
var (
	f, g, left, right, ads, searches, tickets, people, offers, suppliers, catalogue, cities, countries, questions, articles, matches, march, april frame.Frame
	payments, invoices     sem.Table
	predicate, instruction string
	queries                []string
	ctx                    context.Context
	db                     *sql.DB
	stronger               llm.Model
	sameProduct            func(left, right string) bool
)
`

var (
	fenced = regexp.MustCompile("(?s)```(\\w*)\n(.*?)```")
	name   = regexp.MustCompile("`(sem|frame|llm|openai|local|pool|semtest|cache|optimizer|tableio)\\.([A-Z]\\w*)(?:\\.([A-Z]\\w*))?")
	// unused is a complaint that every fragment draws.
	unused = regexp.MustCompile(`(and|is) not used$|declared and not used`)
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const root = "../../"

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// pages returns the paths of the README and of the pages in some folders.
func pages(t *testing.T, folders ...string) []string {
	paths := []string{root + "README.md"}
	for _, folder := range folders {
		found, err := filepath.Glob(root + folder + "/*.md")
		must(t, err)
		paths = append(paths, found...)
	}
	return paths
}

// compiled returns an importer of the packages as the go command builds them.
func compiled(t *testing.T, files *token.FileSet) types.Importer {
	listed, err := exec.Command("go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, imports...)...).Output()
	must(t, err)
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		imported, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[imported] = file
	}
	return importer.ForCompiler(files, "gc", func(imported string) (io.ReadCloser, error) { return os.Open(exports[imported]) })
}

// asProgram puts a fragment in a function of its own.
func asProgram(code string) string {
	if strings.HasPrefix(code, "package ") {
		return code
	}
	return fmt.Sprintf("package main\nimport (\"%s\")\n%s\nfunc _() error {\n%s\nreturn nil\n}", strings.Join(imports, `"; "`), given, code)
}

func TestTheManualsExamplesCompileAndItsNamesExist(t *testing.T) {
	files, examples := token.NewFileSet(), 0
	packages, byName := compiled(t, files), map[string]*types.Package{}
	for _, imported := range imports {
		found, err := packages.Import(imported)
		must(t, err)
		byName[path.Base(imported)] = found
	}
	for _, page := range append(pages(t, "docs"), "testdata/released.md") {
		text := read(t, page)
		_, isRun := guides[strings.TrimPrefix(page, root)]
		for _, found := range fenced.FindAllStringSubmatch(text, -1) {
			if isRun || found[1] != "go" || strings.HasPrefix(found[2], "%%") { // the last is a cell of gonb
				continue
			}
			program, err := parser.ParseFile(files, page, asProgram(found[2]), 0)
			must(t, err)
			checker := types.Config{Importer: packages, Error: func(err error) {
				if !unused.MatchString(err.Error()) {
					t.Errorf("%v in\n%s", err, found[2])
				}
			}}
			_, _ = checker.Check("main", files, []*ast.File{program}, nil) // it reports through Error
			examples++
		}
		for _, found := range name.FindAllStringSubmatch(text, -1) {
			object := byName[found[1]].Scope().Lookup(found[2])
			if object != nil && found[3] != "" {
				object, _, _ = types.LookupFieldOrMethod(object.Type(), true, nil, found[3])
			}
			if object == nil && filepath.Base(page) != "changelog.md" {
				t.Errorf("%s shows %s`, which does not exist", page, found[0])
			}
		}
	}
	if examples < 40 {
		t.Errorf("only %d examples were found", examples)
	}
}
