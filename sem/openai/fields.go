package openai

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	api "github.com/sashabaranov/go-openai"

	"github.com/semframe/semframe/sem/llm"
)

const (
	oldCap = "max_tokens"
	newCap = "max_completion_tokens"
	// schemaField holds the schema that an answer must fit.
	schemaField = "response_format"
	// explicitCache is the mode in which a provider stores only the prefixes that are marked.
	explicitCache = "explicit"
)

// adaptations are what a server's complaints have taught a client.
type adaptations struct {
	capField string
	mostCap  int
	dropped  []string
}

func (c *Client) effort(model string, s server) string {
	switch name := family(model); {
	case c.at.config.ReasoningEffort != "":
		return c.at.config.ReasoningEffort
	case s.kind == llamaCPP, s.kind == ollama, s.kind == hosted && canSkip.MatchString(name):
		return "none"
	case s.kind == hosted && reasoner.MatchString(name):
		return "low"
	}
	return ""
}

// controlTokens have a zero-width space put in them. Self-hosted servers would
// otherwise take them for the real thing, even inside a user's text.
var controlTokens = strings.NewReplacer("<|", "<\u200b|", "<think>", "<\u200bthink>", "</think>", "<\u200b/think>",
	"<s>", "<\u200bs>", "</s>", "<\u200b/s>", "[INST]", "[\u200bINST]", "[/INST]", "[\u200b/INST]",
	"<start_of_turn>", "<\u200bstart_of_turn>", "<end_of_turn>", "<\u200bend_of_turn>")

// fields returns a chat request's body. Extras go only where they are known to be
// welcome, since OpenAI and Gemini reject unknown fields.
//
// It is no api.ChatCompletionRequest, which would drop a temperature of 0 and a store of
// false, and has no field for a grammar or the prompt cache.
func (c *Client) fields(info llm.Info, s server, req llm.Request) map[string]json.RawMessage {
	c.mu.Lock()
	adapted := c.adapted
	c.mu.Unlock()
	name, effort := family(info.Name), c.effort(info.Name, s)
	openAIReasoner := s.kind == hosted && reasoner.MatchString(name)

	fields := map[string]json.RawMessage{}
	if adapted.capField == "" {
		// Ollama ignores the new field, which would leave a budget unguarded.
		if adapted.capField = oldCap; openAIReasoner || c.at.atOpenAI() {
			adapted.capField = newCap
		}
	}
	if adapted.mostCap > 0 {
		req.MaxTokens = min(req.MaxTokens, adapted.mostCap)
	}
	if req.MaxTokens > 0 {
		fields[adapted.capField] = encode(req.MaxTokens)
	}
	if effort != "" {
		fields["reasoning_effort"] = encode(effort)
	}
	if !openAIReasoner || effort == "none" {
		fields["temperature"] = encode(0)
	}
	if (s.kind == llamaCPP || s.kind == vLLM) && (effort == "" || effort == "none") {
		fields["chat_template_kwargs"] = encode(map[string]bool{"enable_thinking": false})
		if s.kind == llamaCPP && req.Grammar != "" {
			fields["grammar"] = encode(req.Grammar)
		}
	}
	if c.at.runByOpenAI() {
		fields["store"] = encode(false) // whatever the account's setting
	}
	if req.Prefix > 0 && c.at.atOpenAI() {
		fields["prompt_cache_key"] = encode(sessionOf(req))
	}
	if s.kind == hosted && paysToCache.MatchString(name) {
		// Left to itself the provider would store, and charge for, every whole prompt.
		fields["prompt_cache_options"] = encode(api.ResponsePromptCacheOptions{Mode: explicitCache})
	}
	for _, field := range adapted.dropped {
		delete(fields, field)
	}
	// llama.cpp takes either, and a grammar leaves no room for padding.
	if req.Schema != "" && fields["grammar"] == nil && !c.schemas.isRefused() {
		fields[schemaField] = encode(api.ChatCompletionResponseFormat{
			Type:       api.ChatCompletionResponseFormatTypeJSONSchema,
			JSONSchema: &api.ChatCompletionResponseFormatJSONSchema{Name: "answer", Schema: json.RawMessage(req.Schema), Strict: true},
		})
	}

	// The types of go-openai's Responses API have the form of a chat message, and also a place for a breakpoint.
	message := api.ResponseInputMessage{Role: api.ChatMessageRoleUser, Content: req.Prompt}
	if s.kind != hosted {
		message.Content = controlTokens.Replace(req.Prompt)
	} else if fields["prompt_cache_options"] != nil && req.Prefix > 0 {
		message.Content = []api.ResponseInputText{
			{Type: "text", Text: req.Prompt[:req.Prefix], PromptCacheBreakpoint: &api.ResponsePromptCacheBreakpoint{Mode: explicitCache}},
			{Type: "text", Text: req.Prompt[req.Prefix:]},
		}
	}
	fields["messages"] = encode([]api.ResponseInputMessage{message})
	return fields
}

// sessionOf returns a name that is the same for requests with one prefix, and else differs.
func sessionOf(req llm.Request) string {
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(req.Prompt[:cmp.Or(req.Prefix, len(req.Prompt))])))
}

var capTooLarge = regexp.MustCompile(`at most (\d+) completion tokens`)

// adapt reacts to a complaint about a field that was sent, and says whether the next
// request will differ. The output cap may be renamed once, but is never dropped.
func (c *Client) adapt(x *exchange, complaint string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m := capTooLarge.FindStringSubmatch(complaint); m != nil {
		c.adapted.mostCap, _ = strconv.Atoi(m[1])
		return true
	}
	complaint = strings.ReplaceAll(complaint, "prompt_cache_breakpoint", "prompt_cache_options")
	for _, field := range []string{"temperature", "reasoning_effort", "chat_template_kwargs", "grammar", "prompt_cache_key", "prompt_cache_options"} {
		chosen := field == "reasoning_effort" && c.at.config.ReasoningEffort != ""
		if x.fields[field] != nil && !chosen && strings.Contains(complaint, field) {
			c.adapted.dropped = append(c.adapted.dropped, field)
			return true
		}
	}
	for sent, other := range map[string]string{oldCap: newCap, newCap: oldCap} {
		if x.fields[sent] != nil && c.adapted.capField != sent && strings.Contains(complaint, sent) {
			c.adapted.capField = other
			return true
		}
	}
	return false
}
