package prompt

// IsSummary says that a prompt is one of this file's.
func IsSummary(text string) bool { return false }
