package near

// Unspaced says whether r is a letter of a script that puts no spaces between words.
func Unspaced(r rune) bool { return unspaced(r) }
