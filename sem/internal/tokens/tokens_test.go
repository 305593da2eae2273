package tokens

import (
	"strings"
	"testing"
)

func TestCount(t *testing.T) {
	for text, want := range map[string]int{
		"": 0, "Finished": 1, "12,34;": 4, "**Yes**": 3, "<|endoftext|>": 7,
		strings.Repeat("a", 160_000): 20_000,
	} {
		if got := Count(text); got != want {
			t.Errorf("Count(%.20q) = %d, want %d", text, got, want)
		}
	}
}

func TestWindowsKeepProseExact(t *testing.T) {
	text := strings.Repeat("The naïve café's 1,250 tables weren't  sold.\n", 400)
	if got, want := Count(text), len(o200k().EncodeOrdinary(text)); got != want {
		t.Errorf("windowed count %d, whole count %d", got, want)
	}
}

func BenchmarkUnbrokenLetters(b *testing.B) {
	text := strings.Repeat("a", 160_000)
	for b.Loop() {
		Count(text)
	}
}

func TestEmbeddersHaveTheirOwnVocabulary(t *testing.T) {
	const text = "お誕生日おめでとう"
	if older, newer := CountCL100K(text), Count(text); older != 9 || newer != 8 {
		t.Errorf("%d tokens in cl100k_base and %d in o200k_base", older, newer)
	}
}
