package prompt

import (
	"regexp"
	"strconv"
	"strings"
)

// Pair holds positions in a block's two lists, from zero.
type Pair struct{ Left, Right int }

var (
	fence   = regexp.MustCompile("```[a-z]*\n|`")
	closing = regexp.MustCompile(`(?i)[*_"]*\bfinished\b[*_".!;]*$`)
	leadIn  = regexp.MustCompile(`(?i)^(here are )?(the )?(matching )?(pairs|matches|answer)( are)?:`)
	nothing = regexp.MustCompile(`(?i)^(none|(there are )?no (matching )?(pairs|matches)( found)?|\[\])[.;]?$`)
	bracket = strings.NewReplacer("(", ";", "[", ";", ")", ";", "]", ";", "\n", ";", "\r", ";")
)

// cutClosing returns the text before the closing word, and whether it is there.
func cutClosing(answer string) (string, bool) {
	body := strings.TrimSpace(fence.ReplaceAllString(answer, ""))
	// The closing word follows the last digit, and a long answer is slow to search.
	from := strings.LastIndexAny(body, "0123456789") + 1
	at := closing.FindStringIndex(body[from:])
	if at == nil {
		return body, false
	}
	return body[:from+at[0]], true
}

// Pairs reads a block's answer, in either form, and returns each pair once.
//
// An answer that is cut before its closing word gives the pairs that it completed
// and finished = false. They show how dense the block is, but decide nothing.
func Pairs(answer string, truncated bool, left, right int) (pairs []Pair, finished bool, err error) {
	body, finished := cutClosing(answer)
	if !finished && !truncated {
		return nil, false, Unreadable("no closing word", answer)
	}
	if body = strings.TrimSpace(leadIn.ReplaceAllString(body, "")); finished && nothing.MatchString(body) {
		return nil, true, nil
	}
	items := strings.Split(bracket.Replace(body), ";")
	if last := len(items) - 1; !finished {
		// The last number may be the start of a longer one.
		if at := strings.LastIndexByte(items[last], ','); at >= 0 && strings.Contains(items[last], ":") {
			items[last] = items[last][:at]
		} else {
			items = items[:last]
		}
	}
	seen := make(map[Pair]bool, len(items))
	for _, item := range items {
		if item = strings.TrimSuffix(strings.Trim(item, " \t,"), "."); item == "" {
			continue
		}
		first, rest, grouped := strings.Cut(item, ":")
		partners := strings.Split(rest, ",")
		if !grouped {
			first, rest, _ = strings.Cut(item, ",")
			partners = []string{rest}
		}
		for _, partner := range partners {
			x, okLeft := position(first, left)
			y, okRight := position(partner, right)
			if !okLeft || !okRight {
				return nil, false, Unreadable("not a pair of row numbers", item)
			}
			if pair := (Pair{x, y}); !seen[pair] {
				seen[pair] = true
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs, finished, nil
}

// position turns a row number from 1 to n into an index.
func position(number string, n int) (int, bool) {
	i, err := strconv.Atoi(strings.TrimSpace(number))
	return i - 1, err == nil && i >= 1 && i <= n
}

var (
	verdict = regexp.MustCompile(`(?is)^[\s*_"'` + "`" + `]*(?:answer:[\s*]*)?(yes|no|true|false|not true)[*_"'` + "`" + `]*[ \t]*($|[.,:;!\r\n—–]|- )(.*)$`)
	hedge   = regexp.MustCompile(`(?i)^(yes|no)\W*$|\b(i (can ?not|can['’]t|must|won['’]t|will not|decline|refuse|apologi[sz]e|do not know|don['’]t know)|i( a|['’])m (sorry|afraid|unable|not able)|` +
		`not sure|(not enough|insufficient) (information|context)|(unable to|can ?not|can['’]t) (be )?(tell|say|determine|decide|answer|assist|help with|comply))`)
)

// YesNo reads the answer about one pair or row, and the reason if one follows.
func YesNo(answer string, truncated bool) (yes bool, reason string, err error) {
	parts := verdict.FindStringSubmatch(fence.ReplaceAllString(answer, ""))
	if parts == nil || truncated && parts[2] == "" {
		return false, "", Unreadable("neither Yes nor No", answer)
	}
	if reason = Line(strings.TrimLeft(parts[3], "* ")); hedge.MatchString(reason) {
		return false, "", Unreadable("no clear Yes or No", answer)
	}
	word := strings.ToLower(parts[1])
	return word == "yes" || word == "true", reason, nil
}

// Choice reads the number of one of n rows.
func Choice(answer string, truncated bool, n int) (int, error) {
	if i, ok := position(strings.Trim(fence.ReplaceAllString(answer, ""), " \n*."), n); ok && !truncated {
		return i, nil
	}
	return 0, Unreadable("not a row number", answer)
}
