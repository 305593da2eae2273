package semtest

import (
	"hash/fnv"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// chatOverhead is what OpenAI adds around one message.
const chatOverhead = 7

type prefix struct {
	hash   uint64
	tokens int
}

// reading is a prompt's size, and those of its prefixes that may be cached.
type reading struct {
	tokens   int
	prefixes []prefix
}

// explicit says that prefixes are stored only on request, at a price.
func (m *Model) explicit() bool { return m.config.Price != nil && m.config.Price.CacheWrite > 0 }

// measure counts line by line and remembers each row's size, since a join sends the
// same rows again and again.
func (m *Model) measure(req llm.Request) reading {
	read, hash, at := reading{tokens: chatOverhead}, fnv.New64a(), 0
	for line := range strings.Lines(req.Prompt) {
		row := line
		if dot := strings.Index(line[:min(len(line), 5)], ". "); dot > 0 && strings.Trim(line[:dot], "0123456789") == "" {
			row, read.tokens = line[dot+1:], read.tokens+2
		}
		remembered, _ := m.sizes.Load(row)
		size, ok := remembered.(int)
		if !ok {
			size = tokens.Count(row)
			m.sizes.Store(strings.Clone(row), size)
		}
		read.tokens += size
		if at += len(line); m.config.MinPrefix > 0 {
			hash.Write([]byte(line))
			if read.tokens >= m.config.MinPrefix && (!m.explicit() || at == req.Prefix) {
				read.prefixes = append(read.prefixes, prefix{hash.Sum64(), read.tokens})
			}
		}
	}
	return read
}

func (m *Model) lookUpPrefix(read reading) llm.Usage {
	const step = 128 // automatic caching goes in whole steps
	m.mu.Lock()
	defer m.mu.Unlock()
	usage := llm.Usage{Input: read.tokens}
	for _, p := range read.prefixes {
		switch stored := m.prefixes[p.hash]; {
		case stored && m.explicit():
			usage.CachedInput = p.tokens
		case stored:
			usage.CachedInput = p.tokens / step * step
		case m.explicit():
			usage.CacheWrite = p.tokens
		}
	}
	return usage
}

func (m *Model) storePrefix(read reading) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range read.prefixes {
		m.prefixes[p.hash] = true
	}
}

// cut shortens an answer to room tokens. It stops inside a number when it can, as a
// model that writes digit by digit would.
func cut(text string, room int) (string, bool) {
	if len(text) <= room || tokens.Count(text) <= room {
		return text, false
	}
	end := max(0, sort.Search(len(text), func(n int) bool { return tokens.Count(text[:n]) > room })-1)
	for end > 0 && (!utf8.RuneStart(text[end]) || tokens.Count(text[:end]) > room) {
		end--
	}
	if end >= 2 && strings.Trim(text[end-2:end], "0123456789") == "" {
		end--
	}
	return text[:end], true
}
