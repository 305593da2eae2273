package prompt

// IsRanking says that a prompt is one of this file's.
func IsRanking(text string) bool { return false }
