package main

import (
	goflag "flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/semframe/semframe/sem"
)

var update = goflag.Bool("update", false, "rewrite docs/reference.md")

func TestTheReferenceIsCurrent(t *testing.T) {
	const path = "../../../docs/reference.md"
	var page strings.Builder
	parts := map[string]string{"Commands": commandRows(), "Options": optionSections(), "MergeForms": mergeForms, "FieldForms": fieldForms}
	if err := template.Must(template.ParseFiles("testdata/reference.tmpl")).Execute(&page, parts); err != nil {
		t.Fatal(err)
	}
	if *update {
		if err := os.WriteFile(path, []byte(page.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if saved, err := os.ReadFile(path); err != nil || string(saved) != page.String() {
		t.Errorf("docs/reference.md is stale: run go generate ./frame/cmd/semframe (%v)", err)
	}
}

func tableRow(cells ...string) string {
	return "| " + strings.Join(strings.Split(strings.ReplaceAll(strings.Join(cells, "\n"), "|", `\|`), "\n"), " | ") + " |\n"
}

func code(text string) string {
	if text == "" {
		return ""
	}
	return "`" + text + "`"
}

func sentence(help string) string {
	return strings.ToUpper(help[:1]) + regexp.MustCompile(`\$[A-Z_]+`).ReplaceAllString(help[1:], "`$0`")
}

func commandRows() (rows string) {
	for _, c := range commands() {
		method := ""
		if c.operator != "" {
			method = "Sem" + c.operator
		}
		rows += tableRow(code(c.name+" "+c.operands), code(method), sentence(c.summary))
	}
	return rows
}

// optionSections has a table for each group: the option table's records, and then the flags that only the command has.
func optionSections() (text string) {
	for _, group := range flagGroups() {
		var rows, tabled []string
		var whole sem.OptionInfo
		for _, o := range sem.Options() {
			if !strings.Contains(o.Name, "(") {
				whole = o
			} else if len(o.Operators) == 0 { // a default value, which only these have a flag for
				o.Operators = whole.Operators
			}
			if tabled = append(tabled, o.Flag); o.Group == group {
				form := ""
				if o.Flag != "" {
					form = strings.TrimSpace("-" + o.Flag + " " + o.Value)
				}
				rows = append(rows, tableRow(code(form), code(o.Name), sentence(o.Help), takers(o.Operators)))
			}
		}
		var own []*flag
		users := map[[2]string][]string{}
		for _, c := range commands() {
			for _, f := range newJob(c, nil, streams{}).flags {
				key := [2]string{f.name, f.help}
				if f.group != group || slices.Contains(tabled, f.name) && c.operator != "" {
					continue
				}
				if users[key] == nil {
					own = append(own, f)
				}
				users[key] = append(users[key], c.name)
			}
		}
		columns := []string{"Flag", "In Go", "Meaning", "For"}
		if rows == nil {
			columns = slices.Delete(columns, 1, 2)
		}
		for _, f := range own {
			cells := []string{code(f.form()), "", sentence(f.help), takers(users[[2]string{f.name, f.help}])}
			rows = append(rows, tableRow(slices.Delete(cells, 1, 5-len(columns))...))
		}
		heading := strings.Replace(group, ownFlags, "Each command's own", 1)
		text += fmt.Sprintf("### %s\n\n%s%s|\n%s\n", heading, tableRow(columns...), strings.Repeat("|---", len(columns)), strings.Join(rows, ""))
	}
	return strings.TrimSpace(text)
}

// takers takes the names of operators or of commands, and goes by the commands' where there is one.
func takers(names []string) string {
	var taking, others []string
	rest := slices.Clone(names)
	for _, c := range commands() {
		named := func(name string) bool { return name == c.name || name == c.operator }
		if rest = slices.DeleteFunc(rest, named); slices.ContainsFunc(names, named) {
			taking = append(taking, c.name)
		} else if c.operator != "" {
			others = append(others, c.name)
		}
	}
	switch {
	case len(names) == 0 || others == nil:
		return "all"
	case len(others) <= 2 && !slices.Contains(rest, "Audit"):
		return "all but " + strings.Join(others, ", ")
	}
	return strings.Join(append(taking, rest...), ", ")
}

func TestTheManualsFlagsExist(t *testing.T) {
	exist := map[string]bool{"help": true, "help-all": true, "version": true}
	for _, c := range commands() {
		for _, f := range newJob(c, nil, streams{}).flags {
			exist[f.name] = true
		}
	}
	for _, page := range []string{"reference", "files", "changelog", "match", "reconcile", "customers", "text", "models", "cache", "how-it-works"} {
		text, err := os.ReadFile("../../../docs/" + page + ".md")
		shown := regexp.MustCompile("`-([a-z][a-z-]+)[` ]").FindAllStringSubmatch(string(text), -1)
		if err != nil || len(shown) == 0 {
			t.Errorf("%s.md shows no flag: %v", page, err)
		}
		for _, flag := range shown {
			if !exist[flag[1]] {
				t.Errorf("%s.md shows -%s, which no command has", page, flag[1])
			}
		}
	}
}
