// Package page shows a review's cases in a browser, one at a time: as a single file, or from
// a server on the loopback address. It knows nothing of sheets.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"slices"
)

// Content is the cases of a page.
type Content struct {
	Questions []Question `json:"questions"`
	Cases     []Case     `json:"cases"`
}

// Question takes yes or no, unless it has labels. Its text is empty if the sheet lacks it.
type Question struct {
	Text    string   `json:"text"`
	Labels  []string `json:"labels"`
	Several bool     `json:"several"`
}

// Case is one row, or a pair.
type Case struct {
	Key string `json:"key"`
	// Question is its place among the questions.
	Question int    `json:"question"`
	Sides    []Side `json:"sides"`
	// Verdict is "yes", "no" or labels, and nil if there is none. An unreadable one is as it was typed.
	Verdict    []string `json:"verdict"`
	Unreadable bool     `json:"unreadable,omitempty"`
	// Proposed is the result as a verdict, or nil if it is undecided.
	Proposed []string `json:"proposed"`
	Result   string   `json:"result,omitempty"`
	Score    string   `json:"score,omitempty"`
	By       string   `json:"by,omitempty"`
	Why      string   `json:"why,omitempty"`
	Reason   string   `json:"reason,omitempty"`
	Factors  []Factor `json:"factors,omitempty"`
	// Record is its line in the download of a [File], but for the verdict, which goes before it.
	Record string `json:"record,omitempty"`
}

// Side is a row, under the name of its table.
type Side struct {
	Name  string `json:"name"`
	Cells []Cell `json:"cells"`
}

// Cell is a text in parts, of which every second one is marked.
type Cell struct {
	Name  string   `json:"name"`
	Parts []string `json:"parts"`
	// Aside says that the model did not see it.
	Aside bool `json:"aside,omitempty"`
}

// Factor speaks for a match, or against it if its weight is negative.
type Factor struct {
	Name   string  `json:"name"`
	Weight float64 `json:"weight"`
}

func (c Cell) isEmpty() bool { return len(c.Parts) == 1 && c.Parts[0] == "" }

// DropEmptyCells leaves out the columns that are empty in every case of a question, as those of
// another step's tables are.
func (c Content) DropEmptyCells() {
	type column struct {
		question int
		name     string
	}
	for side := range 2 {
		used := map[column]bool{}
		rows := slices.DeleteFunc(slices.Clone(c.Cases), func(one Case) bool { return side >= len(one.Sides) })
		for _, one := range rows {
			for _, cell := range one.Sides[side].Cells {
				if !cell.isEmpty() {
					used[column{one.Question, cell.Name}] = true
				}
			}
		}
		for _, one := range rows {
			one.Sides[side].Cells = slices.DeleteFunc(one.Sides[side].Cells, func(cell Cell) bool { return !used[column{one.Question, cell.Name}] })
		}
	}
}

// File is a page that needs no server. The browser keeps its verdicts until they are downloaded.
type File struct {
	Content Content `json:"content"`
	// Name starts the name of a download, and Header is its first line.
	Name   string `json:"name"`
	Header string `json:"header"`
	// NoLabel is how a download says that no label applies.
	NoLabel string `json:"noLabel"`
	// Review is the same for the pages that replace each other, and Edition differs for each.
	Review  string `json:"review"`
	Edition string `json:"edition"`
}

// HTML returns the page.
func (f File) HTML() ([]byte, error) { return render("file.js", "'none'", f) }

// Is says that a file is a review page.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte("<!doctype html>")) && bytes.Contains(data, []byte(`<meta name="generator" content="semframe review">`))
}

//go:embed web
var web embed.FS

// render returns the page with one of the scripts that keep verdicts, and that script's settings.
// connect is the source that the page may fetch from.
func render[Settings any](store, connect string, settings Settings) ([]byte, error) {
	script := []byte("\"use strict\";\n")
	for _, name := range []string{"dom.js", "case.js", "answers.js", store, "session.js", "controls.js"} {
		part, err := web.ReadFile("web/" + name)
		if err != nil {
			return nil, err
		}
		// A browser hashes the script after it has made its line ends \n, whatever git made of them.
		script = append(script, bytes.ReplaceAll(part, []byte("\r"), nil)...)
	}
	pattern, err := template.ParseFS(web, "web/page.html", "web/page.css")
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	sum := sha256.Sum256(script)
	err = pattern.Execute(&out, struct {
		Script              template.JS
		ScriptHash, Connect string
		Settings            Settings
	}{template.JS(script), base64.StdEncoding.EncodeToString(sum[:]), connect, settings})
	return out.Bytes(), err
}
