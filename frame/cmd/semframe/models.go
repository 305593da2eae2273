package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/local"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/pool"
	"github.com/semframe/semframe/sem/semtest"
)

func (j *job) defineModels() {
	j.define(modelFlags, "local", "run a small open model on this machine, downloading it if need be", nil)
	j.define(modelFlags, "endpoints URL,URL", "several servers of one model; their key is $SEM_ENDPOINTS_KEY", func(urls string) error {
		_, err := splitList(urls)
		return err
	})
}

// models are those that the flags name.
type models struct {
	options []sem.Option
	auditor llm.Model
	// running are the local ones.
	running []io.Closer
	// simulated says that they only stand in for the real ones.
	simulated bool
}

func (m *models) stop(j *job) {
	for _, server := range m.running {
		if err := server.Close(); err != nil {
			j.note(err.Error())
		}
	}
}

// standIns returns models for a run that makes no call.
func (j *job) standIns() models {
	unused := semtest.New(semtest.Config{Price: &llm.Price{}})
	m := models{options: []sem.Option{sem.Model(unused), sem.Embedder(unused)}, simulated: true}
	if j.value("audit") != "" {
		m.auditor = unused
	}
	return m
}

// startModels returns what has been started also beside an error.
func (j *job) startModels(ctx context.Context) (m models, err error) {
	name, embedder, isLocal := j.value("model"), j.value("embedder"), j.on("local")
	chat := func(name string) llm.Model {
		if !isLocal || err != nil {
			return openai.New(openai.Config{Model: name})
		}
		tokens, _ := strconv.Atoi(j.value("context")) // 0 if it is not given
		var server *local.Server
		if server, err = local.Start(ctx, local.Config{Model: name, Context: tokens, Log: j.std.err}); err != nil {
			return nil
		}
		m.running = append(m.running, server)
		return server
	}
	m.options = []sem.Option{sem.Context(ctx)}
	embeds := j.value("strategy") == "embedding" || j.operator == "Search"
	chats := !embeds || j.on("verify") || j.on("reasons") || j.value("rerank") != ""
	switch {
	case !chats: // there is only one model to name
		embedder = cmp.Or(embedder, name)
	case j.value("endpoints") != "":
		m.options = append(m.options, sem.Model(j.pool()))
	case isLocal:
		m.options = append(m.options, sem.Model(chat(name)))
	case name != "" || j.value("audit") != "": // -prices with no model named would be the auditor's too
		m.options = append(m.options, sem.Model(served{openai.New(openai.Config{Model: name})}))
	}
	if name := j.value("escalate"); name != "" {
		m.options = append(m.options, sem.Escalate(chat(name)))
	}
	if name := j.value("verify-with"); name != "" {
		m.options = append(m.options, sem.VerifyWith(chat(name)))
	}
	if name := j.value("audit"); name != "" && !j.on("explain") {
		m.auditor = chat(name)
	}
	switch {
	case err != nil:
	case isLocal && (embeds || embedder != ""):
		var server *local.Embedder
		if server, err = local.StartEmbedder(ctx, local.Config{Model: embedder, Log: j.std.err}); err == nil {
			m.running, m.options = append(m.running, server), append(m.options, sem.Embedder(server))
		}
	case embedder != "":
		m.options = append(m.options, sem.Embedder(openai.NewEmbedder(openai.Config{Model: embedder})))
	}
	return m, err
}

// served is a model at the endpoint in the environment. Naming it leaves $SEM_EMBEDDER in force.
type served struct{ *openai.Client }

func (served) Embedder() llm.Embedder {
	if os.Getenv("SEM_EMBEDDER") == "" {
		return nil
	}
	return openai.NewEmbedder(openai.Config{})
}

// pool returns the model at the servers of -endpoints. They have a key of their own, so that a
// provider's is never sent to another server.
func (j *job) pool() llm.Model {
	urls, _ := splitList(j.value("endpoints")) // the flag has checked them
	servers := make([]llm.Model, len(urls))
	for i, url := range urls {
		servers[i] = openai.New(openai.Config{Model: j.value("model"), BaseURL: url, APIKey: os.Getenv("SEM_ENDPOINTS_KEY")})
	}
	return pool.New(servers...)
}

// lacksModel says that an error comes of there being neither a key nor a server.
func (j *job) lacksModel(err error) bool {
	return errors.Is(err, llm.ErrAuth) && !j.on("local") && j.value("endpoints") == "" &&
		strings.TrimSpace(os.Getenv("OPENAI_API_KEY")+os.Getenv("OPENAI_BASE_URL")) == ""
}

func (j *job) howToGetAModel() string {
	hosted := regexp.MustCompile(`^--?(model|embedder|escalate|verify-with|audit)(=|$)`)
	words, rest := []string{"semframe", j.name, "-local"}, j.line[slices.Index(j.line, j.name)+1:]
	for i := 0; i < len(rest); i++ {
		switch flag := hosted.FindStringSubmatch(rest[i]); {
		case flag == nil:
			words = append(words, shellQuote(rest[i]))
		case flag[2] == "":
			i++
		}
	}
	return "no model is set up. Set OPENAI_API_KEY, or OPENAI_BASE_URL for a server of your own.\n" +
		"Or run a small open model on this machine, which downloads a few gigabytes once:\n\n  " + strings.Join(words, " ")
}

func shellQuote(word string) string {
	switch {
	case regexp.MustCompile(`^[\w./:,=%@+-]+$`).MatchString(word):
		return word
	case !strings.ContainsAny(word, "\"$`\\!"): // which every shell reads, those of Windows too
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
