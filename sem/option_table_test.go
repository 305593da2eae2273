package sem

import (
	"cmp"
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// optionType returns the documentation of the type Option, which has the functions that make one.
func optionType(t *testing.T) *doc.Type {
	names, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	set, files := token.NewFileSet(), []*ast.File{}
	for _, name := range names {
		file, err := parser.ParseFile(set, name, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	whole, err := doc.NewFromFiles(set, files, "sem")
	if err != nil {
		t.Fatal(err)
	}
	return whole.Types[slices.IndexFunc(whole.Types, func(d *doc.Type) bool { return d.Name == "Option" })]
}

func TestTheTableAndTheCommentHaveEveryOptionInItsGroup(t *testing.T) {
	option, inTable, inComment := optionType(t), map[string]string{}, map[string]string{}
	for spelt, record := range optionTable {
		name, _, _ := strings.Cut(spelt, "(")
		inTable[name] = record.group
		for _, name := range strings.Fields(record.operators) {
			if (Spec{Operator: name}).operator() == nil && name != "Audit" {
				t.Errorf("%s applies to %s, which is no operator", spelt, name)
			}
		}
	}
	for _, item := range strings.Split(option.Doc, "  - ")[1:] {
		group, names, _ := strings.Cut(item, ":")
		for _, name := range regexp.MustCompile(`\w+`).FindAllString(names, -1) {
			inComment[name] = group
		}
	}
	if !maps.Equal(inTable, inComment) {
		t.Errorf("the table has %v\nand the comment %v", inTable, inComment)
	}
	functions := []string{}
	for _, f := range option.Funcs {
		if f.Name != "Shared" {
			functions = append(functions, f.Name)
		}
	}
	if listed := slices.Sorted(maps.Keys(inTable)); !slices.Equal(listed, functions) {
		t.Errorf("the table has %v\nand the package %v", listed, functions)
	}
}

func TestEachFlagMakesItsOwnOption(t *testing.T) {
	samples := map[string]string{
		"": "true", "N": "3", "IN,OUT": "1, 2", "TEXT=>ANSWER": "a=>b", "KIND": "left", "NAME": "tuple", "ORDER": "dmy,mdy", "DURATION": "1s",
		"USD": "0.5", "SHARE": "0.9", "FACTOR": "2", "COLUMN=AMOUNT": "a=b=1.5", "COLUMN=DAYS": "a=2", "COLUMN=opposite": "a=same",
		"LABEL=TEXT": "a=b", "FILE": "testdata/rule1/dedup.json",
	}
	for _, info := range Options() {
		if info.Help == "" {
			t.Errorf("%s has no help", info.Name)
		}
		if info.Parse == nil {
			continue
		}
		o, err := info.Parse(cmp.Or(samples[info.Value], "a"))
		if name, _, _ := strings.Cut(o.name, "("); err != nil || o.Err() != nil || name != info.Name {
			t.Errorf("-%s made %q, not %s: %v, %v", info.Flag, o.name, info.Name, err, o.Err())
		}
	}
}
