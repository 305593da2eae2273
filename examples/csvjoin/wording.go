package main

import (
	"regexp"
	"strings"
)

// flagOf gives the flag for each Go option that the library's messages may name.
var flagOf = map[string]string{
	"CallTokens": "-context", "BlockRows": "-block-rows", "MaxTokens": "-max-tokens", "MaxCost": "-max-cost", "MaxCalls": "-max-calls",
	"RequestsPerMinute": "-rpm", "TokensPerMinute": "-tpm", "NoCache": "-cache off", "CacheOnly": "-cache-only", "CacheDir": "-cache",
	"LabelBy": "-label-by", "OneToOne": "-one-to-one", "GroupedAnswers": "-grouped", "WithinDays": "-within-days", "WithinShare": "-within",
	"DateOrder": "-date-order", "EachPairOnce": "-each-pair-once", "MatchIfEqual": "-match-if-equal", "RowKeys": "-row-keys",
	"BatchNoWait": "-batch-no-wait", "BatchCancel": "-batch-cancel", "Learn": "-learn", "Recall": "-recall", "Precision": "-precision",
	"Escalate": "-escalate", "Corrections": "-corrections", "Selectivity": "-selectivity", "Strategy": "-strategy", "Prices": "-prices",
	"Equal": "-equal", "Within": "-within", "Reasons": "-reasons", "Scores": "-scores", "Embedder": "-embedder",
}

// flagOfCommonWord is flagOf for words that a server's message may hold too, as in "Limit 30000".
var flagOfCommonWord = map[string]string{
	"Limit": "-limit", "Best": "-best", "How": "-how", "Batch": "-batch", "Timeout": "-timeout", "Concurrency": "-concurrency",
	"Confidence": "-confidence", "Verify": "-verify", "Seed": "-seed",
}

var (
	phrases = strings.NewReplacer(
		"set the option for no header", "give -no-header", "set the option for raw text", "give -raw",
		"set the delimiter or the header line", "set -delimiter or -header-line", "set the header line", "set -header-line",
		"set the delimiter", "set -delimiter", "set the encoding", "set -encoding", "set the quoting", "set -quoting",
		"set the decimal mark", "set -decimal-mark", "set the sheet", "set -sheet", "SEM_MODEL or openai.Config", "-model or SEM_MODEL",
		"Alpha and GroupedAnswers are", "-grouped is", "a frame's Split cuts", "cut",
	)
	// A piece is a quoted text, which is the user's, or a word with any path around it and any arguments after it.
	piece       = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|([\w./\\-]*\w)(?:\(((?:"[^"]*"|[^()"])*)\))?( must| does not apply| out )?`)
	unquoteList = strings.NewReplacer(`", "`, "=", `, `, "=", `"`, "")
)

// inFlags rewords a message of the library for the command line.
func inFlags(message string) string {
	return piece.ReplaceAllStringFunc(phrases.Replace(message), func(text string) string {
		parts := piece.FindStringSubmatch(text)
		name, qualified := strings.CutPrefix(parts[1], "sem.")
		arguments, after := parts[2], parts[3]
		flag := flagOf[name]
		if flag == "" && (qualified || arguments != "" || after != "") {
			flag = flagOfCommonWord[name]
		}
		switch {
		case flag == "":
			return text
		case arguments != "":
			flag += " " + unquoteList.Replace(arguments)
		}
		return flag + after
	})
}
