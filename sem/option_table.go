package sem

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// optionRecord is all that is known of one option, but for its function.
type optionRecord struct {
	// name is its function's. An option whose values apply to different operators has one more record for each.
	name string
	// operators names those that take it. It is empty if all do.
	operators string
	// rowByRow says that it leaves the answer about a row independent of the other rows, so
	// that a lazy chain may move a filter past its step.
	rowByRow bool
	// flag is its name on a command line and, after a space, the form of its value if it takes one.
	flag string
	// parse is nil where text cannot make the option, or an earlier record has the same flag.
	parse flagParser
	help  string

	group string
}

// Operators that take much the same options.
const (
	// pairing are those that ask a model about pairs of rows, and comparing all that have pairs.
	pairing   = "Join Dedup Link"
	comparing = pairing + " SimJoin"
	joining   = "Join SimJoin"
	// deciding are those that ask for Yes or No, and writing those that fill a column for each row.
	deciding = pairing + " Filter"
	writing  = "Classify Map Extract"
)

const conditionOptions = "Conditions"

// optionRecords has the options in their groups, as the comment of [Option] lists them. The flags
// of the command semframe and its reference page are made from it.
var optionRecords = slices.Concat(
	grouped("Models", []optionRecord{
		{name: "Model", rowByRow: true, flag: "model NAME", help: "the language model; $SEM_MODEL unless given"},
		{name: "Embedder", rowByRow: true, flag: "embedder NAME", help: "the embedding model, which finds rows of like meaning"},
		{name: "Prices", rowByRow: true, flag: "prices IN,OUT", parse: parsePrices, help: "dollars per million tokens; IN,CACHED,OUT if a repeated prefix costs less"},
		{name: "Show", operators: comparing + " Filter " + writing + " Cluster TopK Agg", rowByRow: true, flag: "show A,B", parse: listed(Show), help: "the columns that the model sees, if the instruction names none"},
		{name: "Example", operators: deciding + " " + writing, rowByRow: true, flag: "example TEXT=>ANSWER", parse: parseExample, help: "a worked case; for a pair, LEFT=>RIGHT=>Yes. Repeat it for more"},
		{name: "DescribeLabel", operators: "Classify", rowByRow: true, flag: "describe LABEL=TEXT", parse: parseDescription, help: "what a label means. Repeat it for more"},
	}),
	grouped("Budget", []optionRecord{
		{name: "MaxCost", rowByRow: true, flag: "max-cost USD", parse: valued(parseNumber, MaxCost), help: "spend at most this many dollars"},
		{name: "MaxTokens", rowByRow: true, flag: "max-tokens N", parse: valued(strconv.Atoi, MaxTokens), help: "read and write at most N tokens"},
		{name: "MaxCalls", rowByRow: true, flag: "max-calls N", parse: valued(strconv.Atoi, MaxCalls), help: "send at most N requests"},
		{name: "RequestsPerMinute", rowByRow: true, flag: "rpm N", parse: valued(strconv.Atoi, RequestsPerMinute), help: "at most N requests a minute"},
		{name: "TokensPerMinute", rowByRow: true, flag: "tpm N", parse: valued(strconv.Atoi, TokensPerMinute), help: "at most N tokens a minute"},
	}),
	grouped("The result", []optionRecord{
		{name: "How", operators: joining + " Filter", flag: "how KIND", parse: verbatim(How), help: "which rows to return: inner, left, right, outer, semi or anti"},
		{name: `How("inner")`, rowByRow: true, flag: "how inner", help: "the matches; the default"},
		{name: `How("left")`, operators: joining, rowByRow: true, flag: "how left", help: "also the left rows that have no match"},
		{name: `How("right")`, operators: joining, rowByRow: true, flag: "how right", help: "also the right rows that have no match"},
		{name: `How("outer")`, operators: joining, rowByRow: true, flag: "how outer", help: "also the rows of both tables that have no match"},
		{name: `How("semi")`, operators: joining + " Filter", rowByRow: true, flag: "how semi", help: "only the left rows that have a match"},
		{name: `How("anti")`, operators: joining + " Filter", rowByRow: true, flag: "how anti", help: "only the left rows that have none, or the rows that a filter rejects"},
		{name: "Best", operators: joining, flag: "best", parse: toggle(Best), help: "keep each left row's best match only"},
		{name: "OneToOne", operators: joining + " Link", flag: "one-to-one", parse: toggle(OneToOne), help: "give each row at most one partner in each other table"},
		{name: "Limit", operators: joining + " Filter " + writing + " Cluster", flag: "limit N", parse: unlessZero(strconv.Atoi, Limit), help: "stop at N rows"},
		{name: "Scores", operators: comparing + " Filter Classify", rowByRow: true, flag: "scores", parse: toggle(Scores), help: "add the column score, from 0 to 1"},
		{name: "Reasons", operators: deciding, rowByRow: true, flag: "reasons", parse: toggle(Reasons), help: "verify each match, and add the column reason to a join or a filter"},
		{name: "ChainGroups", operators: "Dedup Link", flag: "chain-groups", parse: toggle(ChainGroups), help: "let any one match join two groups"},
		{name: "StableGroups", operators: "Dedup Link", flag: "stable-groups", parse: toggle(StableGroups), help: "number each group by its first row, so that new rows renumber none"},
		{name: "KeepFirst", operators: "Dedup Link", flag: "keep-first", parse: toggle(KeepFirst), help: "return only the first row of each group"},
		{name: "KeepLast", operators: "Dedup Link", flag: "keep-last", parse: toggle(KeepLast), help: "return only the last row of each group"},
		{name: "ByScore", operators: "SimJoin", help: "put each left row's hits in order of their scores"},
		{name: "Rerank", operators: "Search", flag: "rerank N", parse: valued(strconv.Atoi, Rerank), help: "have the model order the first N hits"},
		{name: "MultiLabel", operators: "Classify", rowByRow: true, flag: "multi-label", parse: toggle(MultiLabel), help: "give a row all labels that apply, with a semicolon between them"},
	}),
	grouped(conditionOptions, []optionRecord{
		{name: "Equal", operators: comparing, rowByRow: true, flag: "equal COLUMN", parse: inColumns(Equal), help: "compare only rows that are equal here; LEFT=RIGHT for two names"},
		{name: "Within", operators: comparing, flag: "within COLUMN=AMOUNT", parse: parseWithin, help: "compare only rows whose amounts are this close, as in price=5 or price=10%"},
		{name: "WithinShare", operators: comparing, flag: "within COLUMN=10%", help: "the same for a share of the left amount"},
		{name: "WithinDays", operators: comparing, flag: "within-days COLUMN=DAYS", parse: parseWithinDays, help: "compare only rows whose dates are this close"},
		{name: "Where", operators: comparing, help: "compare only rows that your function allows"},
		{name: "MatchIfEqual", operators: comparing, flag: "match-if-equal COLUMN", parse: inColumns(MatchIfEqual), help: "rows with the same code here match, with no call"},
		{name: "MatchIf", operators: comparing, help: "rows that your function accepts match, with no call"},
		{name: "EachPairOnce", operators: joining, flag: "each-pair-once", parse: toggle(EachPairOnce), help: "for a table joined with itself: no row with itself, and no mirror pairs"},
		{name: "Signs", operators: joining, rowByRow: true, flag: "signs COLUMN=opposite", parse: parseSigns, help: "let -5 in this left column go with 5; COLUMN=same if it must not"},
		{name: "DateOrder", rowByRow: true, flag: "date-order ORDER", parse: listed(DateOrder), help: "how to read 05/03/2024: dmy, mdy or ymd, or dmy,mdy for two tables"},
	}),
	grouped("Accuracy", []optionRecord{
		{name: "Learn", operators: deciding + " Classify Cluster", flag: "learn N", parse: unlessZero(strconv.Atoi, Learn), help: "ask at most N questions, and have a learned rule decide the rest"},
		{name: "UseRule", operators: deciding + " Classify", flag: "rule FILE", parse: verbatim(UseRule), help: "have a saved rule decide, with no call; with a cap, check and improve it"},
		{name: "Recall", operators: deciding, flag: "recall SHARE", parse: unlessZero(parseNumber, Recall), help: "take a shortcut if a pilot shows that it finds this share of the matches"},
		{name: "Precision", operators: "Join Filter", flag: "precision SHARE", parse: unlessZero(parseNumber, Precision), help: "let a shortcut add false matches, while this share of the result is right"},
		{name: "Escalate", operators: "Join Filter", flag: "escalate MODEL", help: "have a stronger model decide the doubtful cases"},
		{name: "Verify", operators: deciding, rowByRow: true, flag: "verify", parse: toggle(Verify), help: "ask again about each match, and drop those that fail"},
		{name: "VerifyWith", operators: deciding, rowByRow: true, flag: "verify-with MODEL", help: "verify each match with another model"},
		{name: "Confidence", operators: deciding + " Classify Cluster Audit", rowByRow: true, flag: "confidence SHARE", parse: valued(parseNumber, Confidence), help: "how sure a pilot or an audit must be; 0.95 unless given"},
		{name: "Seed", operators: deciding + " Classify Cluster Audit", rowByRow: true, flag: "seed N", parse: valued(strconv.Atoi, Seed), help: "picks the samples, and the questions to learn from"},
		{name: "Corrections", operators: deciding + " Classify Audit", flag: "corrections FILE", parse: verbatim(Corrections), help: "take your own verdicts from this review sheet"},
		{name: "RowKeys", operators: deciding + " Classify Audit", flag: "row-keys A,B", parse: listed(RowKeys), help: "have corrections follow these columns when other cells change"},
		{name: "Truth", operators: "Join Filter Classify Audit", rowByRow: true, help: "have an audit go by your function in place of a model"},
	}),
	grouped("Plans", []optionRecord{
		{name: "Strategy", operators: deciding + " " + writing + " Cluster", flag: "strategy NAME", parse: verbatim(Strategy), help: "force a plan: auto, tuple, block, adaptive or embedding"},
		{name: `Strategy("auto")`, rowByRow: true, flag: "strategy auto", help: "the optimizer picks; the default"},
		{name: `Strategy("tuple")`, operators: deciding + " " + writing + " Cluster", rowByRow: true, flag: "strategy tuple", help: "one pair or row to a call"},
		{name: `Strategy("block")`, operators: pairing, rowByRow: true, flag: "strategy block", help: "every pair, in blocks sized for the given selectivity"},
		{name: `Strategy("adaptive")`, operators: pairing, rowByRow: true, flag: "strategy adaptive", help: "every pair, in blocks sized by what the first ones show"},
		{name: `Strategy("embedding")`, operators: "Join", flag: "strategy embedding", help: "each left row with its nearest right row, and no language model"},
		{name: "CallTokens", rowByRow: true, flag: "context N", parse: valued(strconv.Atoi, CallTokens), help: "the tokens that one call reads and writes"},
		{name: "OutputTokens", rowByRow: true, flag: "output-tokens N", parse: valued(strconv.Atoi, OutputTokens), help: "the most tokens that one call writes"},
		{name: "Selectivity", operators: pairing, rowByRow: true, flag: "selectivity SHARE", parse: valued(parseNumber, Selectivity), help: "the share of pairs that match, if you know it"},
		{name: "Alpha", operators: pairing, rowByRow: true, flag: "alpha FACTOR", parse: valued(parseNumber, Alpha), help: "the least factor by which an overflow raises the estimated selectivity"},
		{name: "GroupedAnswers", operators: pairing, rowByRow: true, flag: "grouped", parse: toggle(GroupedAnswers), help: "ask for the shorter, grouped form of a block's answer"},
		{name: "LabelBy", operators: "Join", flag: "label-by PROPERTY", parse: verbatim(func(property string) Option { return LabelBy(property) }), help: "label the rows by this property, and join the labels"},
		{name: "BlockRows", operators: deciding + " " + writing + " Cluster TopK Search Agg", rowByRow: true, flag: "block-rows N", parse: valued(strconv.Atoi, BlockRows), help: "at most N rows of each table in a prompt"},
	}),
	grouped("Cache and batches", []optionRecord{
		{name: "CacheDir", rowByRow: true, flag: "cache DIR", parse: parseCache, help: "keep the cache of answers in this folder, or off"},
		{name: "NoCache", rowByRow: true, flag: "cache off", help: "neither read nor write the cache"},
		{name: "CacheOnly", rowByRow: true, flag: "cache-only", parse: toggle(CacheOnly), help: "make no call; what the cache lacks is undecided"},
		{name: "Batch", rowByRow: true, flag: "batch", parse: toggle(Batch), help: "go through the provider's Batch API, at half the price, and wait for it"},
		{name: "BatchNoWait", rowByRow: true, flag: "batch-no-wait", parse: toggle(BatchNoWait), help: "the same, but say how far it has come and stop; run it again to go on"},
		{name: "BatchCancel", rowByRow: true, flag: "batch-cancel", parse: toggle(BatchCancel), help: "cancel this job's batches, and keep the answers that they have got"},
	}),
	grouped("Running", []optionRecord{
		{name: "Context", rowByRow: true, help: "stop when the context ends, and keep what is decided"},
		{name: "Concurrency", rowByRow: true, flag: "concurrency N", parse: valued(strconv.Atoi, Concurrency), help: "at most N calls in flight; the server's slots, or 8, unless given"},
		{name: "Retries", rowByRow: true, flag: "retries N", parse: valued(strconv.Atoi, Retries), help: "how often a failed call is tried again"},
		{name: "Timeout", rowByRow: true, flag: "timeout DURATION", parse: valued(time.ParseDuration, Timeout), help: "the time that one attempt may take, such as 90s"},
		{name: "DryRun", rowByRow: true, flag: "explain", help: "give the plan and its cost, and make no call"},
		{name: "OnProgress", rowByRow: true, help: "call your function in place of the progress bar"},
		{name: "Logger", rowByRow: true, flag: "debug", help: "log retries and steps, and at the debug level every prompt and answer"},
	}),
)

var optionTable = byName(optionRecords)

func grouped(group string, records []optionRecord) []optionRecord {
	for i := range records {
		records[i].group = group
	}
	return records
}

func byName(records []optionRecord) map[string]optionRecord {
	table := map[string]optionRecord{}
	for _, record := range records {
		table[record.name] = record
	}
	return table
}

// among says that an operator is one of some. No names stand for all, and no operator for any.
func among(operator, names string) bool {
	return names == "" || operator == "" || slices.Contains(strings.Fields(names), operator)
}
