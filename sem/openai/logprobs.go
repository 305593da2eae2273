package openai

import "strings"

// alternatives is how many top_logprobs to ask a server for, or 0 where they are known
// to be refused.
func (c *Client) alternatives(model string, s server) int {
	const hostedLimit, selfHostedLimit = 5, 20
	switch effort := c.effort(model, s); {
	case effort != "" && effort != "none":
		return 0
	case s.kind != hosted:
		return selfHostedLimit
	case c.at.host() == "generativelanguage.googleapis.com", strings.Contains(model, "gemini-"):
		return 0
	}
	return hostedLimit
}
