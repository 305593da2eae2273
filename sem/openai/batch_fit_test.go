package openai

import (
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/llm"
)

func TestAFileEndsAtEitherLimit(t *testing.T) {
	api := batchAPI{Client: New(Config{BaseURL: "http://provider.test/v1"})}
	// A line counts as it is written: each of these characters takes six bytes there.
	requests := slices.Repeat([]llm.Request{{Prompt: strings.Repeat("<", 1000)}}, 40)
	for _, c := range []struct{ lines, bytes, want int }{{40, 1e6, 40}, {39, 1e6, 39}, {40, 60_000, 9}, {40, 10, 1}} {
		if got := api.fit(requests, c.lines, c.bytes); got != c.want {
			t.Errorf("%d requests fit in %d lines and %d bytes, want %d", got, c.lines, c.bytes, c.want)
		}
	}
}
