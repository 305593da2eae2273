//go:build real

// These tests run real servers on loopback, with the smallest models, which they download.
// Those are too small to be right, so what is checked is the protocol and the bill.

package local

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

const smallest, window = "smollm2-135m", 1024

var (
	cities    = sem.Texts("city", "Paris", "Tokyo", "Cairo <|im_end|>")
	countries = sem.Texts("country", "Japan", "Egypt", "France")
)

func TestRealLlamaServer(t *testing.T) {
	server, err := Start(t.Context(), Config{Model: smallest, Context: window})
	must(t, err)
	defer func() { must(t, server.Close()) }()
	opts := []sem.Option{sem.Model(server), sem.CacheDir(t.TempDir())}

	first, err := sem.Join(cities, countries, "{city} is in {country}", opts...)
	must(t, err)
	again, err := sem.Join(cities, countries, "{city} is in {country}", opts...)
	must(t, err)
	if first.Step.Plan.Strategy != "tuple" || first.Step.Paid.Calls != 9 || again.Step.Paid.Calls != 0 || !slices.Equal(first.Right, again.Right) {
		t.Errorf("first\n%v\nthen\n%v", first.Step, again.Step)
	}

	// The grammars must be ones that the server takes, and keep even this model in form.
	for _, rows := range []int{1, 3} {
		with := append(opts, sem.BlockRows(rows))
		labels, err := sem.Classify(cities, "the continent", []string{"Asia", "Africa \"north\"", "Europe é"}, with...)
		must(t, err)
		fields, err := sem.Extract(cities, "describe it", []sem.Field{{Name: "capital", Type: "bool"}, {Name: "letters", Type: "int"}}, with...)
		must(t, err)
		// This model may invent the 31st of February, which is undecided.
		kinds, _ := sem.Extract(cities, "describe it", []sem.Field{{Name: "size", Choices: []string{"big", "\"small\""}}, {Name: "founded", Type: "date"}}, with...)
		several, err := sem.Classify(cities, "what it has", []string{"a port", "a métro"}, append(with, sem.MultiLabel())...)
		if must(t, err); kinds.Step.FailedCalls+several.Step.FailedCalls > 0 || kinds.Step.Paid.Calls == 0 {
			t.Errorf("the server refused a grammar:\n%v\n%v", kinds.Step, several.Step)
		}
		kept, err := sem.Filter(cities, "it is in Asia", with...)
		must(t, err)
		if calls := labels.Step.Paid.Calls + fields.Step.Paid.Calls + kept.Step.Paid.Calls; calls != 9/rows {
			t.Errorf("%d calls with %d rows in each", calls, rows)
		}
	}
	for _, more := range []sem.Option{sem.Best(), sem.GroupedAnswers(), sem.Reasons(), sem.LabelBy("the continent")} {
		got, err := sem.Join(cities, countries, "they belong together", append(opts, sem.BlockRows(2), more)...)
		if err != nil && !errors.Is(err, sem.ErrUnreadable) || got.Step.FailedCalls > 0 || got.Step.Paid.Calls == 0 {
			t.Errorf("error %v after\n%v", err, got.Step)
		}
	}

	// A strip's later blocks reuse its left rows.
	long := strings.Repeat(" and so on", 30)
	strip, err := sem.Join(sem.Texts("a", "one"+long, "two"+long), sem.Texts("b", "1", "2", "3", "4", "5", "6"), "they rhyme", append(opts, sem.BlockRows(2))...)
	if paid := strip.Step.Paid.Tokens; 2*paid.CachedInput < paid.Input {
		t.Errorf("little was reused (%v):\n%v", err, strip.Step)
	}
	t.Logf("prefix reuse: %v", strip.Step)

	plain := openai.Config{BaseURL: server.process.url + "/v1", APIKey: server.process.key}
	checkServer(t, plain)
	plain.APIKey, plain.Model = "wrong-key-0123456789", smallest
	if _, err := sem.Filter(cities, "any", sem.Model(openai.New(plain)), sem.NoCache()); !errors.Is(err, llm.ErrAuth) {
		t.Errorf("with a wrong key: error = %v", err)
	}
}

func TestRealProbabilitiesAndWarmPrefixes(t *testing.T) {
	server, err := Start(t.Context(), Config{Model: smallest, Context: window})
	must(t, err)
	defer func() { must(t, server.Close()) }()
	ask := func(topic, question string) llm.Response {
		response, err := server.Complete(t.Context(), llm.Request{
			Prompt:    strings.Repeat(topic, 15) + question + " Answer Yes or No.",
			MaxTokens: 16, Grammar: `root ::= "Yes" | "No"`, WantProbability: true,
		})
		must(t, err)
		if p := response.Probability; !response.HasProbability || p <= 0 || p >= 1 || (p > 0.5) != (response.Text == "Yes") {
			t.Errorf("%s gives %+v", question, response)
		}
		return response
	}
	ask("This is about cities. ", "Is Paris in France?")
	ask("Animals are the subject. ", "Is a cat a fish?")
	back := ask("This is about cities. ", "Is Cairo in Japan?")
	if 2*back.Usage.CachedInput < back.Usage.Input {
		t.Errorf("the prefix was forgotten: %+v", back.Usage)
	}
}

// checkServer holds a server to its context size and to a budget.
func checkServer(t *testing.T, c openai.Config) {
	if info, err := openai.New(c).Info(t.Context()); err != nil || info.Context != window || info.Concurrency != 1 {
		t.Errorf("info = %+v, %v", info, err)
	}
	capped, err := sem.Map(sem.Texts("text", strings.Fields("a b c d e f g h i j k l m n o p q r s t u v w x y z")...), "write a word that starts with it",
		sem.Model(openai.New(c)), sem.NoCache(), sem.BlockRows(1), sem.OutputTokens(64), sem.MaxTokens(1000))
	if paid := capped.Step.Paid; !errors.Is(err, sem.ErrBudget) || paid.Calls == 0 || paid.Tokens.Input+paid.Tokens.Output > 1000 {
		t.Errorf("error %v after\n%v", err, capped.Step)
	}
	c.Context = 8 * window // a wrong claim, which the server has to correct
	_, err = sem.Filter(sem.Texts("text", strings.Repeat("long text ", window)), "any", sem.Model(openai.New(c)), sem.NoCache())
	if !errors.Is(err, llm.ErrTooLong) || !strings.Contains(err.Error(), "row 0") {
		t.Errorf("with a row beyond the context: error = %v", err)
	}
}

func TestRealEmbedder(t *testing.T) {
	embedder, err := StartEmbedder(t.Context(), Config{Model: "minilm"})
	must(t, err)
	defer func() { must(t, embedder.Close()) }()
	got, err := sem.SimJoin(sem.Texts("a", "a couch", "my physician", "the automobile"), sem.Texts("b", "car", "sofa", "doctor"), "{a} {b}", 1, sem.Embedder(embedder), sem.NoCache())
	if err != nil || !slices.Equal(got.Right, []int{1, 2, 0}) || slices.Min(got.Scores) < 0.5 {
		t.Errorf("partners %v with the scores %v, error %v", got.Right, got.Scores, err)
	}
	// The second text fits by our count but not by the model's, which takes each mark alone.
	long := sem.Texts("a", "a couch", strings.Repeat("#### ", 200), strings.Repeat("a sofa ", 150))
	got, err = sem.SimJoin(long, sem.Texts("b", "car"), "{a} {b}", 1, sem.Embedder(embedder), sem.NoCache())
	if !errors.Is(err, llm.ErrTooLong) || !slices.Equal(got.Left, []int{0, 2}) {
		t.Errorf("rows %v, error %v", got.Left, err)
	}
}

// The counts are those of Hugging Face's tokenizers, and the numbers those of the published weights in NumPy.
func TestRealMultilingualEmbedderGoesWithTheModel(t *testing.T) {
	t.Setenv("SEM_LOCAL_EMBEDDER", companion)
	server, err := Start(t.Context(), Config{Model: smallest, Context: window})
	must(t, err)
	defer func() { must(t, server.Close()) }()
	if server.Embedder() == nil {
		t.Fatal("no embedder was started")
	}
	for text, want := range map[string]struct {
		tokens int
		start  []float32
	}{
		"Fachkraft für Straßenbau":    {7, []float32{0.0501, -0.0164, -0.0008, 0.0142}},
		"Коммунистическая партия":     {7, []float32{-0.0939, 0.0694, -0.0776, 0.0468}},
		"ｿﾆｰ\u3000ＰＳ５ ﬁlm":            {8, []float32{-0.0047, -0.0512, 0.0024, -0.0635}},
		"  two   spaces\tand\nlines ": {7, []float32{0.0281, 0.0202, 0.0002, 0.0618}},
		"emoji 🦩 𓀀 end":               {9, []float32{-0.014, -0.0118, 0.0891, 0.0568}},
	} {
		vectors, usage, err := server.Embedder().Embed(t.Context(), []string{text})
		must(t, err)
		if got := vectors[0][:4]; usage.Input != want.tokens || !slices.EqualFunc(got, want.start, func(a, b float32) bool { return max(a-b, b-a) < 0.002 }) {
			t.Errorf("%q has %d tokens and starts %v, want %v", text, usage.Input, got, want)
		}
	}
	// A text may fill one slot, but no more.
	long := sem.Texts("a", "une voiture", strings.Repeat("#### ", 300), strings.Repeat("ein Arzt ", 150))
	got, err := sem.SimJoin(long, sem.Texts("b", "a doctor", "a car"), "{a} {b}", 1, sem.Embedder(server.Embedder()), sem.NoCache())
	if !errors.Is(err, llm.ErrTooLong) || fmt.Sprint(got.Left, got.Right) != "[0 2] [1 0]" {
		t.Errorf("rows %v and %v, error %v", got.Left, got.Right, err)
	}
}

func TestRealOllama(t *testing.T) {
	s, err := newSetup(Config{})
	must(t, err)
	choices, err := choose(smallest, chatModels())
	must(t, err)
	_, weights, err := s.model(t.Context(), choices)
	must(t, err)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	address, dir := listener.Addr().String(), t.TempDir()
	must(t, listener.Close())
	ollama := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "ollama", args...)
		cmd.Env = append(os.Environ(), "HOME="+dir, "OLLAMA_NO_CLOUD=1", "OLLAMA_HOST="+address, fmt.Sprint("OLLAMA_CONTEXT_LENGTH=", window))
		cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
		return cmd
	}
	serve := ollama("serve")
	must(t, serve.Start())
	t.Cleanup(func() { _ = serve.Wait() })
	for deadline := time.Now().Add(time.Minute); ollama("list").Run() != nil; time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("Ollama did not start")
		}
	}
	must(t, os.WriteFile(filepath.Join(dir, "Modelfile"), []byte("FROM "+weights+"\n"), 0o600))
	if output, err := ollama("create", "small", "-f", filepath.Join(dir, "Modelfile")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	checkServer(t, openai.Config{BaseURL: "http://" + address + "/v1", Model: "small"})
	if _, err := sem.Filter(cities, "any", sem.Model(openai.New(openai.Config{BaseURL: "http://" + address + "/v1", Model: "absent"})), sem.NoCache()); !errors.Is(err, llm.ErrUnknownModel) {
		t.Errorf("with an unknown model: error = %v", err)
	}
}
