// Package openai connects semframe to OpenAI and to servers that speak its API, such
// as Azure OpenAI, llama.cpp, Ollama and vLLM.
//
// A [Client] makes one attempt per call and says what kind of failure it met. The
// operators do the retrying, so that budgets see every request.
//
// It sends a temperature of 0 where that is taken, and store: false to OpenAI. On llama.cpp, Ollama and
// vLLM, control tokens such as <|im_end|> in a text are defused with a zero-width space. A redirect to
// another host carries no key, and a URL's query is kept out of logs and errors. Azure's older form of
// address works too: .../openai/deployments/NAME?api-version=2024-10-21. OpenAI's regional addresses
// are priced a tenth higher.
//
// A probability is Yes / (Yes + No) among the top_logprobs of the answer's first word. A server that
// rejects those fields, or a request's schema, is asked without them from then on. A finish reason
// that is not known to mean a whole answer, a limit or a fault is taken for a refusal.
package openai

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	api "github.com/sashabaranov/go-openai"

	"github.com/semframe/semframe/sem/llm"
)

const (
	defaultBaseURL  = "https://api.openai.com/v1"
	defaultModel    = "gpt-6-luna"
	defaultEmbedder = "text-embedding-3-small"
)

// Config says which model to use. Every field is optional.
type Config struct {
	// Model defaults to $SEM_MODEL, then to the only model that the server lists, or
	// at OpenAI to gpt-6-luna. For [NewEmbedder] these are $SEM_EMBEDDER and
	// text-embedding-3-small.
	Model string
	// BaseURL usually ends in /v1. It defaults to $OPENAI_BASE_URL, then to OpenAI. A
	// query, such as Azure's ?api-version=, goes with every request.
	BaseURL string
	// APIKey defaults to $OPENAI_API_KEY, but only if BaseURL is left empty.
	APIKey string
	// ReasoningEffort is sent as given. By default reasoning is off on llama.cpp, Ollama and
	// vLLM. For OpenAI's models under their own names it is off where they allow that, and
	// else low. Any other model reasons as its provider has set it to.
	ReasoningEffort string

	// Context, MaxOutput, MaxRows and Price replace what is known of the model or
	// what the server tells; see [llm.Info].
	Context, MaxOutput, MaxRows int
	Price                       *llm.Price

	// Identity replaces the endpoint in cache keys, for a server whose address changes.
	Identity string
	// HTTPClient defaults to a client of the Client's own.
	HTTPClient *http.Client
}

// String leaves the key out.
func (c Config) String() string { return fmt.Sprintf("openai.Config{Model: %q}", c.Model) }

// GoString leaves the key out.
func (c Config) GoString() string { return c.String() }

// endpoint is what a Client and an Embedder share.
type endpoint struct {
	// config and api are behind a pointer so that printing a client shows no key.
	config *Config
	api    *api.Client
	base   *url.URL
	broken error

	mu     sync.Mutex
	server server
}

func newEndpoint(c Config, modelVariable, openAIModel string) *endpoint {
	if c.BaseURL == "" {
		c.BaseURL = cmp.Or(os.Getenv("OPENAI_BASE_URL"), defaultBaseURL)
		c.APIKey = cmp.Or(c.APIKey, os.Getenv("OPENAI_API_KEY"))
	}
	c.APIKey = strings.TrimSpace(c.APIKey)
	if c.HTTPClient == nil {
		const idleConnections = 64
		c.HTTPClient = &http.Client{Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true,
			MaxIdleConnsPerHost: idleConnections, IdleConnTimeout: time.Minute,
		}}
	}
	c.HTTPClient = withSafeRedirects(*c.HTTPClient)
	e := &endpoint{config: &c}
	c.BaseURL, e.base, e.broken = parseBase(c.BaseURL)
	if min(c.Context, c.MaxOutput, c.MaxRows) < 0 {
		e.broken = errors.New("a model's limits cannot be negative")
	}
	if c.Model = cmp.Or(c.Model, os.Getenv(modelVariable), e.deployed()); c.Model == "" && e.atOpenAI() {
		c.Model = openAIModel
	}
	settings := api.DefaultConfig(c.APIKey)
	settings.BaseURL, settings.HTTPClient = c.BaseURL, wire{e}
	e.api = api.NewClientWithConfig(settings)
	return e
}

// describe puts together the user's settings, the server's word and the table of models.
func (e *endpoint) describe(ctx context.Context) (llm.Info, server, error) {
	if e.broken != nil {
		return llm.Info{}, server{}, e.broken
	}
	s := e.discover(ctx)
	c := e.config
	info := lookUp(cmp.Or(c.Model, s.onlyModel))
	info.Place, info.Weights = cmp.Or(c.Identity, e.identity()), s.holds(info.Name)
	info.WeightsPath, info.WeightsBytes = s.path, s.bytes
	if info.Name == "" {
		return info, s, &llm.Error{Kind: llm.ErrUnknownModel, Message: "name one with SEM_MODEL or openai.Config; " + e.address() + " does not list exactly one"}
	}
	info.Identity = cmp.Or(c.Identity, e.identity()+" "+s.weights) + " effort=" + c.ReasoningEffort
	if c.Identity == "" && !e.atOpenAI() && (s.kind == hosted || s.kind == llamaCPP) {
		info.BaseIdentity = e.identity() + "  effort=" + c.ReasoningEffort
	}
	info.Context = cmp.Or(c.Context, s.context, info.Context)
	info.MaxOutput, info.MaxRows = cmp.Or(c.MaxOutput, info.MaxOutput), c.MaxRows
	info.Price, info.Concurrency = cmp.Or(c.Price, e.priceHere(info.Price)), s.slots
	if s.kind == hosted && paysToCache.MatchString(family(info.Name)) {
		info.CacheWriteFactor = 1.25
	}
	info.O200K = info.O200K && e.atOpenAI()
	if s.kind != hosted {
		info.Timeout = slowTimeout
	}
	return info, s, nil
}

func (e *endpoint) checkKey() error {
	if e.config.APIKey == "" && e.atOpenAI() {
		return &llm.Error{Kind: llm.ErrAuth, Message: "set OPENAI_API_KEY, or OPENAI_BASE_URL for another server, or use a local model"}
	}
	return nil
}

// Client is a chat model. It is safe for concurrent use.
type Client struct {
	at *endpoint

	mu      sync.Mutex
	adapted adaptations

	logprobs, schemas fieldSupport
}

// New returns a client. It makes no request; a bad Config fails on first use.
func New(c Config) *Client {
	return &Client{
		at:       newEndpoint(c, "SEM_MODEL", defaultModel),
		logprobs: fieldSupport{names: []string{"logprob"}}, schemas: fieldSupport{names: []string{schemaField, "schema"}},
	}
}

// Info implements [llm.Model]. It asks self-hosted servers for their context size
// and slots, and has Ollama load the model, without which it does not tell.
func (c *Client) Info(ctx context.Context) (llm.Info, error) {
	c.at.forget()
	info, s, err := c.at.describe(ctx)
	if effort := c.effort(info.Name, s); effort != "" && effort != "none" {
		info.Reasoning, info.Timeout = reasoningRoom, slowTimeout
	}
	return info, err
}

// CloseIdleConnections ends the goroutines that wait on kept-alive connections.
func (c *Client) CloseIdleConnections() { c.at.config.HTTPClient.CloseIdleConnections() }

// Complete implements [llm.Model].
func (c *Client) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	info, s, err := c.at.describe(ctx)
	if err = cmp.Or(err, c.at.checkKey()); err != nil {
		return llm.Response{}, notSent(err)
	}
	x := &exchange{fields: c.fields(info, s, req), texts: []string{req.Prompt}, limit: maxReplyBytes}
	if !c.at.atOpenAI() {
		x.session = sessionOf(req)
	}
	var attempt fieldAttempt
	optional := &c.logprobs
	if most := c.alternatives(info.Name, s); req.WantProbability && most > 0 {
		attempt = c.logprobs.begin(req.Prompt)
		if attempt.carries {
			x.fields["logprobs"], x.fields["top_logprobs"] = encode(true), encode(most)
		}
	} else if x.fields[schemaField] != nil {
		optional = &c.schemas
		if attempt = optional.begin(req.Prompt); !attempt.carries {
			delete(x.fields, schemaField)
		}
	}
	_, err = c.at.api.CreateChatCompletion(x.attach(ctx), api.ChatCompletionRequest{Model: info.Name})
	usage := x.usage()
	choice, answered := x.firstChoice()
	if !answered {
		failure := c.at.classify(x, err)
		if cutBeforeAnswer(failure) {
			return llm.Response{Truncated: true, Usage: usage}, nil
		}
		// A complaint about the optional fields may name others, which are not at fault.
		mayAdapt := errors.Is(failure, llm.ErrRejected) && (!attempt.carries || !optional.blamed(x))
		if mayAdapt && c.adapt(x, failure.Message) || optional.failed(attempt, x, failure) {
			failure.Kind = llm.ErrAdjusted
		}
		return llm.Response{}, x.markForbidden(failure)
	}
	optional.answered(attempt)
	response, err := c.at.answer(choice, usage)
	if err == nil && req.WantProbability {
		response.Probability, response.HasProbability = probabilityOfYes(x.body, response.Text)
	}
	return response, err
}

// cutBeforeAnswer says that the output cap left no room for a visible token.
func cutBeforeAnswer(failure *llm.Error) bool {
	return strings.Contains(failure.Message, "model output limit was reached")
}

func notSent(err error) error {
	if failure := new(llm.Error); errors.As(err, &failure) {
		return err
	}
	return &llm.Error{Kind: llm.ErrRejected, Message: err.Error()}
}
