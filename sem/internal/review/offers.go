package review

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// offer is a case on the sheet.
type offer struct {
	report.Case
	id, compared string
}

// choose returns the n most doubtful cases that have no verdict, half from each side of the
// threshold as far as it has so many.
func (r *reader) choose(cases []report.Case, n int) []offer {
	var open []offer
	for _, c := range cases {
		p := r.pairOf(c.Left, c.Right)
		if _, judged := r.found[p]; !judged {
			c.Left, c.Right = p[0], p[1]
			open = append(open, offer{c, r.idOf(p).String(), r.comparedID(p)})
		}
	}
	byDoubt := func(a, b offer) int {
		return cmp.Or(cmp.Compare(b.Doubt, a.Doubt), cmp.Compare(a.id, b.id), a.Left-b.Left, a.Right-b.Right)
	}
	slices.SortFunc(open, byDoubt)
	var yes, no []offer
	listed := map[string]bool{}
	for _, o := range open {
		switch {
		case listed[o.id+o.compared]:
		case o.Yes:
			yes = append(yes, o)
		default:
			no = append(no, o)
		}
		listed[o.id+o.compared] = true
	}
	yes = yes[:min(len(yes), max(n/2, n-len(no)))]
	chosen := slices.Concat(yes, no[:min(len(no), n-len(yes))])
	slices.SortFunc(chosen, byDoubt)
	return chosen
}

func (o offer) result(c Choice) string {
	switch {
	case o.Undecided:
		return "undecided"
	case c.Labels != nil:
		return c.write(o.Labels)
	}
	return yesOrNo(o.Yes)
}

func (o offer) score() string {
	if math.IsNaN(o.Score) {
		return ""
	}
	return strconv.FormatFloat(o.Score, 'f', 3, 64)
}

// factors returns a cell such as "similar name (+2.1); price differs (-0.8)".
func (o offer) factors() string {
	const most = 6
	if o.Factors == nil {
		return ""
	}
	var items []string
	for _, f := range o.Factors() {
		if len(items) < most {
			items = append(items, fmt.Sprintf("%s (%+.1f)", f.Name, f.Weight))
		}
	}
	return strings.Join(items, "; ")
}

var factorForm = regexp.MustCompile(`(.+?) \(([-+]\d+\.\d)\)(?:; |$)`)

// parseFactors is the reverse of [offer.factors].
func parseFactors(cell string) (factors []report.Factor) {
	for _, parts := range factorForm.FindAllStringSubmatch(cell, -1) {
		if weight, err := strconv.ParseFloat(parts[2], 64); err == nil {
			factors = append(factors, report.Factor{Name: parts[1], Weight: weight})
		}
	}
	return factors
}
