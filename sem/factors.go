package sem

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// reach is a factor's share of the longest bar. Factors come with the greatest first.
func reach(factors []Factor, i int) float64 {
	const least = 2 // so that weak factors look weak
	return math.Abs(factors[i].Weight) / max(least, math.Abs(factors[0].Weight))
}

func factorsText(factors []Factor) string {
	const longest = 12
	var out strings.Builder
	for i, f := range factors {
		side, mark := "for", "+"
		if f.Weight < 0 {
			side, mark = "against", "-"
		}
		fmt.Fprintf(&out, "  %-9s %+5.1f %-*s %s\n", side, f.Weight, longest, strings.Repeat(mark, int(math.Ceil(longest*reach(factors, i)))), f.Name)
	}
	return out.String()
}

func factorsSVG(factors []Factor) string {
	const middle, longest, step, top, width = 150, 110, 20, 22, 760
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="What spoke for and against the pair" width="%d" height="%d" font-family="sans-serif" font-size="12" fill="currentColor">`,
		width, top+step*len(factors))
	fmt.Fprintf(&out, `<text x="%d" y="14" text-anchor="end" font-weight="bold" fill="%s">against</text><text x="%d" y="14" font-weight="bold" fill="%s">for</text>`, middle-6, noColour, middle+6, yesColour)
	for i, f := range factors {
		length, y := math.Ceil(longest*reach(factors, i)), top+step*i
		x, label, anchor, colour := float64(middle), middle+length+4, "start", yesColour
		if f.Weight < 0 {
			x, label, anchor, colour = middle-length, middle-length-4, "end", noColour
		}
		fmt.Fprintf(&out, `<rect x="%g" y="%d" width="%g" height="14" fill="%s"/><text x="%g" y="%d" text-anchor="%s">%+.1f</text><text x="%d" y="%[6]d">%[10]s</text>`,
			x, y, length, colour, label, y+11, anchor, f.Weight, 2*middle+10, html.EscapeString(f.Name))
	}
	fmt.Fprintf(&out, `<path d="M%d 2V%d" stroke="currentColor"/>`, middle, top+step*len(factors))
	return out.String() + "</svg>"
}
