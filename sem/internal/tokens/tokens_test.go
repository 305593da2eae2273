package tokens

import (
	"fmt"
	"math/rand/v2"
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

func TestPlainWordsCountAsTheEncoderDoes(t *testing.T) {
	if testing.Short() {
		t.Skip("it repeats one path many times")
	}
	bits := []string{" ", " ", " ", "a", "the", "Qz", "XY", "7", "2026", "-", ".", "/", "|", "$(", "'s", "\n", "\t", "é", "語", "\u00a0", "\u0301"}
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		var text string
		for range random.IntN(12) {
			text += bits[random.IntN(len(bits))]
		}
		if got, want := Count(text), len(o200k().EncodeOrdinary(text)); got != want {
			t.Fatalf("Count(%q) = %d, want %d", text, got, want)
		}
	}
}

func BenchmarkRow(b *testing.B) {
	for b.Loop() {
		Count("kalomi XK-4411B wireless compact camera, black, 35 cm, free shipping | 129.99")
	}
}

func TestACounterThatRemembersCountsAsTheEncoderDoes(t *testing.T) {
	random, counter := rand.New(rand.NewPCG(1, 1)), newCounter(10)
	for n := range 1000 {
		word := make([]byte, 1+random.IntN(longestWord/2))
		for i := range word {
			word[i] = "aaeeinorstlkB-."[random.IntN(15)]
		}
		text := fmt.Sprintf(" %s |  | %03d %d %[1]s\n", word, n, n)
		if got, want := counter.Count(text), len(o200k().EncodeOrdinary(text)); got != want {
			t.Fatalf("Count(%q) = %d, want %d", text, got, want)
		}
	}
}
