// Package tokens counts tokens offline, in linear time, with OpenAI's o200k_base
// vocabulary. For other models the count is an estimate that the call path corrects.
package tokens

import (
	"context"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/pkoukk/tiktoken-go"
	loader "github.com/pkoukk/tiktoken-go-loader"

	"github.com/semframe/semframe/sem/internal/parallel"
)

// window bounds the text given to the encoder at once, whose merge loop is
// quadratic in the length of an unbroken run.
const window = 1024

var o200k = sync.OnceValue(func() encoder {
	const (
		lead   = `[^\r\n\p{L}\p{N}]?`
		upper  = `[\p{Lu}\p{Lt}\p{Lm}\p{Lo}\p{M}]`
		lower  = `[\p{Ll}\p{Lm}\p{Lo}\p{M}]`
		suffix = `(?i:'s|'t|'re|'ve|'m|'ll|'d)?`
		split  = lead + upper + `*` + lower + `+` + suffix + `|` + lead + upper + `+` + lower + `*` + suffix +
			`|\p{N}{1,3}| ?[^\s\p{L}\p{N}]+[\r\n/]*|\s*[\r\n]+|\s+(?!\S)|\s+`
	)
	return newEncoder("o200k_base", split, 199999)
})

var cl100k = sync.OnceValue(func() encoder {
	const split = `(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\r\n\p{L}\p{N}]?\p{L}+|\p{N}{1,3}| ?[^\s\p{L}\p{N}]+[\r\n]*|\s*[\r\n]+|\s+(?!\S)|\s+`
	return newEncoder("cl100k_base", split, 100257)
})

// encoder is a tokenizer and its vocabulary.
type encoder struct {
	*tiktoken.Tiktoken
	ranks map[string]int
}

// newEncoder builds one by hand because tiktoken's own way to stay offline sets a
// package variable that the host program shares.
func newEncoder(vocabulary, split string, endOfText int) encoder {
	ranks, err := loader.NewOfflineLoader().LoadTiktokenBpe(vocabulary + ".tiktoken")
	if err != nil {
		panic("semframe: the embedded vocabulary is unreadable: " + err.Error())
	}
	core, err := tiktoken.NewCoreBPE(ranks, map[string]int{"<|endoftext|>": endOfText}, split)
	if err != nil {
		panic("semframe: the embedded vocabulary is unusable: " + err.Error())
	}
	return encoder{tiktoken.NewTiktoken(core, &tiktoken.Encoding{}, nil), ranks}
}

// Count returns the number of tokens in text. Special tokens count as plain text.
func Count(text string) int { return new(Counter).Count(text) }

// Count is the function of that name.
func (c *Counter) Count(text string) int {
	total, from := 0, 0 // from is where the text that is not counted yet begins
	for at := 0; at < len(text); {
		end, plain := nextWord(text, at)
		if plain {
			total, from = total+countWith(o200k, text[from:at])+c.countPlain(text[at:end]), end
		}
		at = end
	}
	return total + countWith(o200k, text[from:])
}

// CountCL100K is Count in cl100k_base, the vocabulary of OpenAI's embedding models.
func CountCL100K(text string) int { return countWith(cl100k, text) }

func countWith(open func() encoder, text string) int {
	total := 0
	for text != "" {
		end := cut(text)
		total += len(open().EncodeOrdinary(text[:end]))
		text = text[end:]
	}
	return total
}

// cut returns where the next window ends: before a word if possible, which leaves
// the count exact, else between two characters.
func cut(text string) int {
	if len(text) <= window {
		return len(text)
	}
	if at := strings.LastIndexByte(text[:window], ' '); at > window/2 && text[at-1] != ' ' {
		return at
	}
	end := window
	for end > window-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return end
}

// Each applies count to every text, on all cores.
func Each(texts []string, count func(*Counter, string) int) []int {
	counts := make([]int, len(texts))
	parallel.For(context.Background(), len(texts), func() func(int) {
		counter := newCounter(len(texts))
		return func(i int) { counts[i] = count(counter, texts[i]) }
	})
	return counts
}
