package review

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// Source is a file of verdicts, or a folder of such files.
type Source struct {
	Path string
	// Shared says that it was given to a chain, and so may be meant for another of its steps.
	Shared bool
}

// filesOf puts the sheets of each folder in its place. They may be those of several steps. A file
// that is also named itself counts as it was named.
func filesOf(sources []Source) (files []Source, err error) {
	for _, source := range sources {
		if info, err := os.Stat(source.Path); err != nil || !info.IsDir() {
			files = append(files, source)
			continue
		}
		entries, err := os.ReadDir(source.Path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			path := filepath.Join(source.Path, entry.Name())
			if !entry.IsDir() && isSheetName(entry.Name()) && sourceAt(sources, path) < 0 {
				files = append(files, Source{Path: path, Shared: true})
			}
		}
	}
	return files, nil
}

// isSheetName leaves out hidden files, and those by which Excel marks a workbook as open.
func isSheetName(name string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"}, formatOf(name)) && !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "~$")
}

func sourceAt(sources []Source, path string) int {
	return slices.IndexFunc(sources, func(source Source) bool { return absolute(source.Path) == absolute(path) })
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return filepath.Clean(path)
}

// checkMissing fails for a path that is more likely mistyped than not yet written: its folder is
// missing too, or has verdicts on this question under nearly the same name.
func (r *reader) checkMissing(path string, sources []Source) error {
	dir, name := filepath.Split(filepath.Clean(path))
	entries, err := os.ReadDir(filepath.Clean(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: its folder is missing: %w", path, err)
	}
	for _, entry := range entries {
		other := filepath.Join(dir, entry.Name())
		if isSlip(name, entry.Name()) && sourceAt(sources, other) < 0 && r.hasVerdicts(other) {
			return fmt.Errorf("%s: %w, but %s has verdicts on this question; name that, or make an empty file to start without them", path, fs.ErrNotExist, other)
		}
	}
	return nil
}

// isSlip says that two names have the same letters but for one more, whatever their order and
// extension. Names such as client-a and client-b, or week12 and week21, differ on purpose.
func isSlip(a, b string) bool {
	var digits [2]string
	surplus, differences := map[rune]int{}, 0
	for i, name := range []string{a, b} {
		for _, r := range strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name))) {
			if unicode.IsDigit(r) {
				digits[i] += string(r)
			}
			surplus[r] += 1 - 2*i
		}
	}
	for _, n := range surplus {
		differences += max(n, -n)
	}
	return differences <= 1 && digits[0] == digits[1]
}

func (r *reader) hasVerdicts(path string) bool {
	files, _ := filesOf([]Source{{Path: path}}) // what cannot be read has none
	return slices.ContainsFunc(files, func(source Source) bool {
		file, err := readSheet(source.Path)
		return err == nil && len(r.judgedIn(file, true)) > 0
	})
}
