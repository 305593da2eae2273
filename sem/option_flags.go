package sem

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
)

// OptionInfo describes an option, for a program that takes options as text.
type OptionInfo struct {
	// Name is its function's, such as "MaxCost", or that with one value, such as `How("left")`.
	Name, Group string
	// Help says in a line what it does.
	Help string
	// Operators names those that take it, as a [Spec] does, and "Audit". It is empty if all do.
	Operators []string
	// Flag is its name on a command line, such as "max-cost", or empty if it has none. Value is the
	// form of the flag's value, such as "USD", and is empty for a switch. Where several
	// options share a flag, the first stands for all.
	Flag, Value string
	// Parse makes the option from the flag's value, which for a switch is "true" or "false". It is
	// nil where that takes more than text, as [Model] does. Check the result with [Option.Err].
	Parse func(value string) (Option, error)
}

// Options describes every option, group by group.
func Options() []OptionInfo {
	infos := make([]OptionInfo, len(optionRecords))
	for i, r := range optionRecords {
		flag, value, _ := strings.Cut(r.flag, " ")
		infos[i] = OptionInfo{r.name, r.group, r.help, strings.Fields(r.operators), flag, value, r.parse}
	}
	return infos
}

type flagParser = func(string) (Option, error)

func valued[T any](parse func(string) (T, error), build func(T) Option) flagParser {
	return func(text string) (Option, error) {
		value, err := parse(text)
		if _, ok := errors.AsType[*strconv.NumError](err); ok {
			return Option{}, errors.New("it cannot be read")
		}
		if err != nil {
			return Option{}, err
		}
		return build(value), nil
	}
}

// unlessZero is valued for a flag that 0 turns off.
func unlessZero[T comparable](parse func(string) (T, error), build func(T) Option) flagParser {
	return valued(parse, func(value T) Option {
		var zero T
		if value == zero {
			return Option{}
		}
		return build(value)
	})
}

func toggle(on func() Option) flagParser {
	return unlessZero(strconv.ParseBool, func(bool) Option { return on() })
}

func verbatim(build func(string) Option) flagParser {
	return func(text string) (Option, error) { return build(text), nil }
}

// listed reads values with commas between.
func listed(build func(...string) Option) flagParser {
	return verbatim(func(text string) Option { return build(trimmed(strings.Split(text, ","))...) })
}

func trimmed(texts []string) []string {
	for i := range texts {
		texts[i] = strings.TrimSpace(texts[i])
	}
	return texts
}

func parseNumber(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func parsePrices(text string) (Option, error) {
	parts := trimmed(strings.Split(text, ","))
	if len(parts) == 2 {
		parts = []string{parts[0], "0", parts[1]}
	}
	var prices [3]float64
	for i, part := range parts {
		price, err := parseNumber(part)
		if err != nil || len(parts) != len(prices) {
			return Option{}, errors.New("it is two or three numbers with commas between")
		}
		prices[i] = price
	}
	return Prices(prices[0], prices[1], prices[2]), nil
}

func parseExample(text string) (Option, error) {
	parts := trimmed(strings.Split(text, "=>"))
	if len(parts) < 2 {
		return Option{}, errors.New("=> has to come between the text and its answer")
	}
	return Example(parts[len(parts)-1], parts[:len(parts)-1]...), nil
}

func parseDescription(text string) (Option, error) {
	label, meaning, found := strings.Cut(text, "=")
	if !found {
		return Option{}, errors.New("= has to come between the label and what it means")
	}
	return DescribeLabel(strings.TrimSpace(label), strings.TrimSpace(meaning)), nil
}

func parseCache(dir string) (Option, error) {
	if dir == "off" {
		return NoCache(), nil
	}
	return CacheDir(dir), nil
}

// bothColumns reads COLUMN or LEFT=RIGHT.
func bothColumns(text string) (left, right string) {
	left, right, _ = strings.Cut(text, "=")
	return left, cmp.Or(right, left)
}

func inColumns(build func(left, right string) Option) flagParser {
	return verbatim(func(text string) Option { return build(bothColumns(text)) })
}

// closeness reads COLUMN=AMOUNT or LEFT=RIGHT=AMOUNT.
func closeness[T any](text string, parse func(string) (T, error), build func(left, right string, amount T) Option) (Option, error) {
	at := strings.LastIndexByte(text, '=')
	if at < 1 {
		return Option{}, errors.New("a column and = have to come first")
	}
	left, right := bothColumns(text[:at])
	return valued(parse, func(amount T) Option { return build(left, right, amount) })(strings.TrimSpace(text[at+1:]))
}

func parseWithin(text string) (Option, error) {
	if number, percent := strings.CutSuffix(strings.TrimSpace(text), "%"); percent {
		return closeness(strings.TrimSpace(number)+"e-2", parseNumber, WithinShare) // by its digits, since 7.0 / 100 is not the number 0.07
	}
	return closeness(text, parseNumber, Within)
}

func parseWithinDays(text string) (Option, error) { return closeness(text, strconv.Atoi, WithinDays) }

func parseSigns(text string) (Option, error) {
	at := strings.LastIndexByte(text, '=')
	if at < 1 {
		return Option{}, errors.New("it is the left column, = and opposite or same")
	}
	return Signs(text[:at], strings.TrimSpace(text[at+1:])), nil
}
