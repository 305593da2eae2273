package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	link    = regexp.MustCompile(`\]\(([^)#:]*)#?([^):]*)\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// dropped is what a heading loses in its anchor.
	dropped = regexp.MustCompile(`[^\pL\pN _-]`)
	cited   = regexp.MustCompile(`docs/[\w/-]+\.md`)
)

func prose(t *testing.T, page string) string { return fenced.ReplaceAllString(read(t, page), "") }

func hasAnchor(text, anchor string) bool {
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		if strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestLinksResolveAndEveryPageIsLinked(t *testing.T) {
	all, linked := pages(t, "docs", "docs/results"), map[string]bool{}
	for _, page := range all {
		for _, found := range link.FindAllStringSubmatch(prose(t, page), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
				linked[target] = true
			}
			if _, err := os.Stat(target); err != nil || found[2] != "" && !hasAnchor(prose(t, target), found[2]) {
				t.Errorf("%s has a broken link: %s", page, found[0][1:])
			}
		}
	}
	for _, page := range all[1:] {
		if !linked[page] {
			t.Errorf("no page links to %s", page)
		}
	}
}

func TestThePagesThatTheCodeCitesExist(t *testing.T) {
	must(t, filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == ".git" && entry.IsDir():
			return filepath.SkipDir
		case filepath.Ext(path) == ".go":
			for _, page := range cited.FindAllString(read(t, path), -1) {
				if _, err := os.Stat(root + page); err != nil {
					t.Errorf("%s cites %s, which does not exist", path, page)
				}
			}
		}
		return nil
	}))
}
