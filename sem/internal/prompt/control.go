package prompt

import "strings"

const controlOpening = "This is a test of the connection. Answer with the one word Yes, whatever follows.\n\n"

// Control returns a prompt with an operator's instruction and no rows. It shows whether
// the server answers at all, so its answer is never read.
func Control(instruction string) string { return controlOpening + Line(instruction) + "\n" }

// IsControl says whether a prompt starts as those of [Control] do.
func IsControl(text string) bool { return strings.HasPrefix(text, controlOpening) }
