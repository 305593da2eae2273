package sem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// barLength is a count's share of the longest bar. The scale is logarithmic, as the few
// doubtful cases would not show beside the many sure ones.
func barLength(h *report.Histogram, count int) float64 {
	return math.Log1p(float64(count)) / math.Log1p(float64(max(slices.Max(h.Yes[:]), slices.Max(h.No[:]))))
}

func binName(bin int) string {
	return fmt.Sprintf("%.1f to %.1f", float64(bin)/report.Bins, float64(bin+1)/report.Bins)
}

const yesColour, noColour = "#0072b2", "#e69f00"

const histogramKey = "the cases that have a score, by result; the scale is logarithmic"

func histogramText(h *report.Histogram) string {
	const longest = 16
	digits := len(report.Count(max(slices.Max(h.Yes[:]), slices.Max(h.No[:]), 100)))
	var out strings.Builder
	fmt.Fprintf(&out, "  %-9s %s\n", "scores", histogramKey)
	line := func(name, yes, yesBar, no, noBar string) {
		fmt.Fprintln(&out, strings.TrimRight(fmt.Sprintf("  %9s %-10s  %*s %-*s  %*s %s", "", name, digits, yes, longest, yesBar, digits, no, noBar), " "))
	}
	bar := func(count int) string { return strings.Repeat("#", int(math.Ceil(longest*barLength(h, count)))) }
	line("", "yes", "", "no", "")
	for bin := report.Bins - 1; bin >= 0; bin-- {
		line(binName(bin), report.Count(h.Yes[bin]), bar(h.Yes[bin]), report.Count(h.No[bin]), bar(h.No[bin]))
	}
	return out.String()
}

func histogramSVG(h *report.Histogram) string {
	const left, step, width, floor, tallest = 16, 64, 28, 140, 100
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Histogram of scores" width="%d" height="%d" font-family="sans-serif" font-size="10" fill="currentColor">`,
		2*left+step*report.Bins, floor+20)
	fmt.Fprintf(&out, `<text x="%d" y="14" font-size="12">%s</text>`, left+100, histogramKey)
	for i, side := range []struct {
		name, colour string
		counts       [report.Bins]int
	}{{"no", noColour, h.No}, {"yes", yesColour, h.Yes}} {
		fmt.Fprintf(&out, `<text x="%d" y="14" font-size="12" font-weight="bold" fill="%s">■ %s</text>`, left+44*i, side.colour, side.name)
		for bin, count := range side.counts {
			if count == 0 {
				continue
			}
			x, height := left+step*bin+(step/2-width)+width*i, math.Ceil(tallest*barLength(h, count))
			fmt.Fprintf(&out, `<rect x="%d" y="%g" width="%d" height="%g" fill="%s"><title>%s: %s %s</title></rect><text x="%d" y="%g" text-anchor="middle">%[7]s</text>`,
				x, floor-height, width, height, side.colour, binName(bin), report.Count(count), side.name, x+width/2, floor-height-3)
		}
	}
	fmt.Fprintf(&out, `<path d="M%d %dh%d" stroke="currentColor"/>`, left, floor, step*report.Bins)
	for edge := range report.Bins + 1 {
		fmt.Fprintf(&out, `<text x="%d" y="%d" text-anchor="middle">%.1f</text>`, left+step*edge, floor+14, float64(edge)/report.Bins)
	}
	return out.String() + "</svg>"
}
