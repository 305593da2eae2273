package tokens

// The encoder spends most of its time on a regular expression. Plain ASCII words, which are
// most of most tables, are split here as that expression of o200k_base would split them.

func isVisible(c byte) bool { return c > ' ' && c < 0x7f }
func isUpper(c byte) bool   { return c >= 'A' && c <= 'Z' }
func isLower(c byte) bool   { return c >= 'a' && c <= 'z' }
func isDigit(c byte) bool   { return c >= '0' && c <= '9' }
func isSign(c byte) bool    { return !isUpper(c) && !isLower(c) && !isDigit(c) }

// nextWord returns the next place at which a token must end: before a space that follows a
// visible character. The word up to there is plain if it is short, has no apostrophe, and
// but for one space before it is visible ASCII.
func nextWord(text string, from int) (end int, plain bool) {
	const longest = 64
	plain = true
	for end = from; end < len(text); end++ {
		c := text[end]
		if c == ' ' && end > from && isVisible(text[end-1]) {
			break
		}
		plain = plain && c != '\'' && (isVisible(c) || c == ' ' && end == from)
	}
	return end, plain && end-from <= longest
}

func countPlain(word string) (total int) {
	ranks := o200k().ranks
	for word != "" {
		piece := word[:pieceLength(word)]
		if _, whole := ranks[piece]; whole {
			total++
		} else {
			total += countWith(o200k, piece)
		}
		word = word[len(piece):]
	}
	return total
}

// pieceLength returns the length of a plain word's first piece: up to three digits, letters
// with at most one sign before them, or signs.
func pieceLength(word string) int {
	past := func(from int, is func(byte) bool) int {
		for from < len(word) && is(word[from]) {
			from++
		}
		return from
	}
	if isDigit(word[0]) {
		return min(3, past(0, isDigit))
	}
	lead := 0
	if isSign(word[0]) {
		lead = 1
	}
	if end := past(past(lead, isUpper), isLower); end > lead {
		return end
	}
	return past(0, isSign)
}
