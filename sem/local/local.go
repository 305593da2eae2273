// Package local runs a small open model on this machine, with llama.cpp's server as
// a child process. Nothing else in semframe downloads anything: [Start] and
// [StartEmbedder] fetch the engine and the model on first use, and say so.
//
// The engine is $SEM_LOCAL_ENGINE, or the llama-server on the PATH unless that is too old, or a
// download from GitHub or else from conda-forge. Downloads go to $SEM_LOCAL_DIR, or to
// "semframe/local" in the user's cache directory.
//
// Downloads resume, and are checked against a pinned SHA-256. The server listens on loopback with a
// random key, has one slot, and constrains answers by a grammar. On Linux it dies with the program;
// elsewhere Close or Ctrl-C ends it. The MiniLM embedders take 512 tokens of a row, and qwen3-embedding 4,096.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"

	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

// Config says what to run. Every field is optional.
type Config struct {
	// Model is a GGUF file, or one of "qwen3-4b", "qwen3-1.7b", "smollm3-3b",
	// "smollm2-1.7b" and "smollm2-135m"; for an embedder, "qwen3-embedding",
	// "multilingual-minilm" or "minilm".
	// It defaults to $SEM_LOCAL_MODEL or $SEM_LOCAL_EMBEDDER, then to the first that can
	// be downloaded of qwen3-4b, smollm3-3b and smollm2-1.7b, or of the three
	// embedders. If one of those is already downloaded, it is used.
	Model string
	// Context is the tokens that one call may take. The default is 4,096.
	Context int
	// Log is told about downloads and the engine. It defaults to standard error.
	Log io.Writer
}

// Server is a running chat model. Close it when done.
type Server struct {
	process  *process
	client   *openai.Client
	embedder *Embedder // or nil
}

// Embedder is a running embedding model. Close it when done.
type Embedder struct {
	process *process
	client  *openai.Embedder
}

// Start sets up a chat model and waits until it is ready. ctx governs the set-up only.
//
// It also starts [Server.Embedder]: the one in $SEM_LOCAL_EMBEDDER, or else multilingual-minilm.
// That is fetched when one of the default chat models is, and otherwise used if it is here.
func Start(ctx context.Context, c Config) (*Server, error) {
	c.Model = cmp.Or(c.Model, os.Getenv("SEM_LOCAL_MODEL"))
	s, err := newSetup(c)
	if err != nil {
		return nil, err
	}
	p, config, err := s.start(ctx, c, chatModels(), func(_ model, window int) []string {
		// One slot: on a CPU a second adds no speed, and would halve the reuse of prefixes.
		// A prefix that another prompt pushes out of the slot is kept in memory.
		const prefixMebibytes = "1024"
		return []string{"-c", strconv.Itoa(window), "-np", "1", "--cache-ram", prefixMebibytes}
	})
	if err != nil {
		return nil, err
	}
	server := &Server{process: p, client: openai.New(config)}
	server.embedder, err = s.startCompanion(ctx)
	if ctx.Err() != nil {
		return nil, errors.Join(fmt.Errorf("local: %w", context.Cause(ctx)), server.Close())
	}
	if err != nil {
		s.say("Joins will find their candidates by words alone: %v", err)
	}
	return server, nil
}

// startCompanion downloads nothing that was not asked for, by name or as part of a first set-up.
func (s *setup) startCompanion(ctx context.Context) (*Embedder, error) {
	name := os.Getenv("SEM_LOCAL_EMBEDDER")
	choices, err := choose(cmp.Or(name, companion), embeddingModels())
	if err != nil {
		return nil, err
	}
	if _, here := s.downloaded(choices); !here && name == "" && !s.fetchedStandard {
		return nil, fmt.Errorf("to download an embedder, set SEM_LOCAL_EMBEDDER=%s once", companion)
	}
	return s.startEmbedder(ctx, Config{Model: cmp.Or(name, companion)})
}

// StartEmbedder is [Start] for an embedding model.
func StartEmbedder(ctx context.Context, c Config) (*Embedder, error) {
	c.Model = cmp.Or(c.Model, os.Getenv("SEM_LOCAL_EMBEDDER"))
	s, err := newSetup(c)
	if err != nil {
		return nil, err
	}
	return s.startEmbedder(ctx, c)
}

func (s *setup) startEmbedder(ctx context.Context, c Config) (*Embedder, error) {
	p, config, err := s.start(ctx, c, embeddingModels(), func(m model, window int) []string {
		size, slots := strconv.Itoa(window), max(1, m.slots)
		flags := []string{"--embeddings", "-c", strconv.Itoa(slots * window), "-b", size, "-ub", size, "-np", strconv.Itoa(slots), "--cache-ram", "0"}
		if m.pooling != "" {
			flags = append(flags, "--pooling", m.pooling)
		}
		return flags
	})
	if err != nil {
		return nil, err
	}
	return &Embedder{p, openai.NewEmbedder(config)}, nil
}

func (s *setup) start(ctx context.Context, c Config, known []model, flags func(m model, window int) []string) (*process, openai.Config, error) {
	defer s.client.CloseIdleConnections()
	choices, err := choose(c.Model, known)
	if err != nil {
		return nil, openai.Config{}, err
	}
	// The engine comes first: it is the smaller download, and useless weights are large.
	engine, err := s.engine(ctx, os.Getenv("SEM_LOCAL_ENGINE"))
	if err != nil {
		return nil, openai.Config{}, fmt.Errorf("local: no llama.cpp engine: %w", err)
	}
	m, weights, err := s.model(ctx, choices)
	if err != nil {
		return nil, openai.Config{}, fmt.Errorf("local: no model: %w", err)
	}
	const defaultContext = 4096
	window := cmp.Or(c.Context, defaultContext)
	window = min(window, cmp.Or(m.context, window))
	s.say("Starting %s with %s", m.name, engine)
	p, err := launch(ctx, engine, append([]string{"-m", weights}, flags(m, window)...))
	if err != nil {
		return nil, openai.Config{}, fmt.Errorf("local: %w", err)
	}
	return p, openai.Config{
		Model: m.name, BaseURL: p.url + "/v1", APIKey: p.key, Identity: "local " + m.identity(),
		Context: window, MaxRows: m.maxRows, Price: &llm.Price{},
	}, nil
}

// setup fetches things into a directory.
type setup struct {
	dir    string
	log    io.Writer
	client *http.Client
	// hub and releases are where models and the engine come from.
	hub, releases string
	// fetchedStandard says that one of the models that are tried by default has been downloaded.
	fetchedStandard bool
}

func newSetup(c Config) (*setup, error) {
	if c.Context < 0 {
		return nil, errors.New("local: Context cannot be negative")
	}
	s := &setup{
		dir: os.Getenv("SEM_LOCAL_DIR"), log: c.Log,
		client: &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment}},
		hub:    cmp.Or(os.Getenv("HF_ENDPOINT"), "https://huggingface.co"), releases: "https://github.com/ggml-org/llama.cpp/releases/download",
	}
	if s.log == nil {
		s.log = os.Stderr
	}
	if s.dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return nil, fmt.Errorf("local: find a directory for downloads: %w", err)
		}
		s.dir = filepath.Join(base, "semframe", "local")
	}
	var err error
	if s.dir, err = filepath.Abs(s.dir); err != nil {
		return nil, err
	}
	return s, os.MkdirAll(s.dir, 0o700)
}

func (s *setup) say(format string, values ...any) { _, _ = fmt.Fprintf(s.log, format+"\n", values...) }

// Info implements [llm.Model].
func (s *Server) Info(ctx context.Context) (llm.Info, error) { return s.client.Info(ctx) }

// Complete implements [llm.Model].
func (s *Server) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	response, err := s.client.Complete(ctx, req)
	return response, s.process.explain(err)
}

// Embedder returns the embedder that runs beside the model, or nil. Joins and dedups find their
// candidates with it, unless they are given another.
func (s *Server) Embedder() llm.Embedder {
	if s.embedder == nil {
		return nil
	}
	return s.embedder
}

// CloseIdleConnections ends the goroutines that wait on kept-alive connections.
func (s *Server) CloseIdleConnections() { s.client.CloseIdleConnections() }

// Close stops the server and its embedder.
func (s *Server) Close() error {
	s.client.CloseIdleConnections()
	if s.embedder != nil {
		return errors.Join(s.process.stop(), s.embedder.Close())
	}
	return s.process.stop()
}

// Info implements [llm.Embedder].
func (e *Embedder) Info(ctx context.Context) (llm.Info, error) {
	info, err := e.client.Info(ctx)
	info.Concurrency = 1 // one call's texts fill all the slots
	return info, err
}

// Embed implements [llm.Embedder].
func (e *Embedder) Embed(ctx context.Context, texts []string) ([][]float32, llm.Usage, error) {
	vectors, usage, err := e.client.Embed(ctx, texts)
	return vectors, usage, e.process.explain(err)
}

// CloseIdleConnections ends the goroutines that wait on kept-alive connections.
func (e *Embedder) CloseIdleConnections() { e.client.CloseIdleConnections() }

// Close stops the server.
func (e *Embedder) Close() error {
	e.client.CloseIdleConnections()
	return e.process.stop()
}
