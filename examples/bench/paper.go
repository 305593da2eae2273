package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/semframe/semframe/frame"
)

// The conventions of the paper's simulation.
const (
	paperContext     = 8192.0
	paperPrompt      = 50.0
	paperPairTokens  = 2.0
	outputPrice      = 2.0
	dollarsPerToken  = 0.03 / 1000
	paperAlpha       = 4
	paperFirstFactor = 0.01
)

// setting is a point of the simulation: table sizes, row sizes and selectivity.
type setting struct{ r1, r2, s1, s2, sigma float64 }

// sizes rounds the paper's b1* and b2(b1) down, as its simulator does.
func (s setting) sizes(estimate float64) (b1, b2 float64) {
	t, out := paperContext-paperPrompt, paperPairTokens*estimate
	b1 = math.Floor(s.s2 * t / (math.Sqrt(s.s1*s.s1*s.s2*s.s2+s.s1*s.s2*out*t) + s.s1*s.s2))
	return b1, math.Floor((t - b1*s.s1) / (s.s2 + b1*out))
}

// block returns the cost of a block join sized for an estimate, with every block
// charged as full. If its answers overflow, it returns the cost of finding that out.
func (s setting) block(estimate float64) (dollars float64, fits bool) {
	b1, b2 := s.sizes(estimate)
	read, written := paperPrompt+b1*s.s1+b2*s.s2, b1*b2*s.sigma*paperPairTokens
	if read+written > paperContext {
		return (read + outputPrice*(paperContext-read)) * dollarsPerToken, false
	}
	return math.Ceil(s.r1/b1) * math.Ceil(s.r2/b2) * (read + outputPrice*written) * dollarsPerToken, true
}

// restarting is the paper's adaptive join, which starts over after every overflow.
func (s setting) restarting() (dollars float64) {
	for estimate := s.sigma * paperFirstFactor; ; estimate *= paperAlpha {
		cost, fits := s.block(estimate)
		if dollars += cost; fits {
			return dollars
		}
	}
}

var paperJoins = [...]string{"Tuple", "Block-C", "Block-I", "Adaptive"}

func (s setting) costs() [len(paperJoins)]float64 {
	conservative, _ := s.block(1)
	informed, _ := s.block(s.sigma)
	tuple := s.r1 * s.r2 * (paperPrompt + s.s1 + s.s2 + paperPairTokens + outputPrice) * dollarsPerToken
	return [...]float64{tuple, conservative, informed, s.restarting()}
}

func (b *bench) paper() error {
	b.say("Simulated, by the paper's conventions: 8,192 tokens a call, a 50-token prompt, 2 tokens a pair,\n3 cents for 1,000 tokens read and 6 for 1,000 written. Block-C is sized for selectivity 1,\nBlock-I for the true one, and Adaptive starts over on every overflow.")
	for _, sweep := range []struct {
		file, axis string
		values     []float64
		at         func(x float64) setting
	}{
		{"table-size", "Rows in the first table", []float64{500, 1000, 5000, 10000}, func(x float64) setting { return setting{x, 5000, 30, 30, 0.001} }},
		{"tuple-size", "Tokens in a row of the first table", []float64{30, 100, 500, 1000}, func(x float64) setting { return setting{5000, 5000, x, 30, 0.001} }},
		{"selectivity", "Selectivity", []float64{0.001, 0.05, 0.25, 0.5, 1}, func(x float64) setting { return setting{5000, 5000, 30, 30, x} }},
	} {
		b.table(sweep.axis + " | Tuple | Block-C | Block-I | Adaptive")
		var lines [len(paperJoins)]plotter.XYs
		for _, x := range sweep.values {
			c := sweep.at(x).costs()
			b.row("%g | $%.2f | $%.2f | $%.2f | $%.2f", x, c[0], c[1], c[2], c[3])
			for i := range lines {
				lines[i] = append(lines[i], plotter.XY{X: x, Y: c[i]})
			}
		}
		if b.out != "" {
			b.say("![Cost by %s](paper-%[1]s.svg)", sweep.file)
			if err := draw(filepath.Join(b.out, "paper-"+sweep.file+".svg"), sweep.axis, lines); err != nil {
				return err
			}
		}
	}
	if b.data == "" {
		return nil
	}
	worst, points, err := compareWithAuthor(filepath.Join(b.data, "paper-simulation.csv"))
	b.say("The largest difference from the author's simulator, over %d settings, is %.3f%%.", points, 100*worst)
	return err
}

func draw(path, axis string, lines [len(paperJoins)]plotter.XYs) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = axis, "Dollars (simulated)"
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	for i, points := range lines {
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		line.Color, line.Dashes, marks.Color, marks.Shape = plotutil.DarkColors[i], plotutil.Dashes(i), plotutil.DarkColors[i], plotutil.Shape(i)
		p.Add(line, marks)
		p.Legend.Add(paperJoins[i], line, marks)
	}
	p.Y.Min, p.Y.Max = 10, 1e6
	return p.Save(14*vg.Centimeter, 9*vg.Centimeter, path)
}

// compareWithAuthor returns the largest relative difference from a file of his figures.
func compareWithAuthor(path string) (worst float64, points int, err error) {
	figures := frame.ReadCSV(path).Select([]string{"r1", "r2", "s1", "s2", "sigma", "tuple_usd", "block_c_usd", "block_i_usd", "adaptive_usd"})
	if figures.Err != nil {
		return 0, 0, figures.Err
	}
	for _, record := range figures.Records()[1:] {
		v := make([]float64, len(record))
		for i, text := range record {
			if v[i], err = strconv.ParseFloat(text, 64); err != nil {
				return 0, 0, fmt.Errorf("%s: %w", path, err)
			}
		}
		for i, ours := range (setting{v[0], v[1], v[2], v[3], v[4]}).costs() {
			worst = max(worst, math.Abs(ours/v[5+i]-1))
		}
	}
	return worst, figures.Nrow(), nil
}
