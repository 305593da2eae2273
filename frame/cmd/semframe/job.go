package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

// job is one run of a command: its flags, and what they have been set to.
type job struct {
	command
	std streams
	// line is the whole command line, and args the operands in it.
	line, args []string
	flags      []*flag

	inputs      []string
	instruction string
	// options are those that the option table's flags have made, but for caps, which are kept apart.
	options, caps []sem.Option
	// shown are those of the options that set the length of a question.
	shown []sem.Option

	into                   string
	k                      int
	labels, by, searched   []string
	fields                 []sem.Field
	reading                []setting
	split                  splitting
	selected               []string
	mergeRules             []frame.MergeRule
	reviewCases, auditSize int
	auditPrices            sem.Option
	upkeep                 upkeep

	// columns are those of the inputs, once they are read.
	columns []string
}

func newJob(c command, line []string, std streams) *job {
	j := &job{command: c, line: line, std: std}
	if c.define != nil {
		c.define(j)
	}
	if c.operator != "" {
		j.defineOptions()
		j.defineModels()
		j.defineChecks()
		j.defineReading()
		j.defineWriting()
	}
	return j
}

func (j *job) cliCommand() *cli.Command {
	c := &cli.Command{
		Name: j.name, Usage: j.summary, Description: j.help(false), CustomHelpTemplate: asDescribed,
		Flags: []cli.Flag{&cli.BoolFlag{Name: "help-all"}},
		OnUsageError: func(_ context.Context, c *cli.Command, err error, _ bool) error {
			return j.explained(j.aboutFlag(c, err))
		},
		ShellComplete: j.complete,
		Action: func(ctx context.Context, c *cli.Command) error {
			if c.Bool("help-all") {
				_, err := fmt.Fprint(j.std.out, j.help(true))
				return err
			}
			if j.args = c.Args().Slice(); j.action != nil {
				return j.explained(j.action(j, ctx))
			}
			return j.explained(j.operate(ctx))
		},
	}
	for _, f := range j.flags {
		c.Flags = append(c.Flags, &cli.GenericFlag{Name: f.name, Value: f})
	}
	return c
}

// explained returns an error as the user is to read it.
func (j *job) explained(err error) error {
	if err == nil {
		return nil
	}
	text := "semframe " + j.name + ": " + j.reword(err.Error())
	switch {
	case exitCode(err) == exitUsage:
		text += fmt.Sprintf("\nusage: %s\nsemframe %s -help says more", j.usage(), j.name)
	case j.lacksModel(err):
		text = "semframe " + j.name + ": " + j.howToGetAModel()
	}
	return reworded{text, err}
}

func (j *job) note(text string) {
	fmt.Fprintf(j.std.err, "semframe %s: note: %s\n", j.name, j.reword(text))
}

// checkLine finds the mistakes that no single flag shows, and takes the operands.
func (j *job) checkLine() error {
	want := strings.Fields(j.operands)
	several := strings.Contains(j.operands, "...")
	last := strings.ToLower(want[len(want)-1])
	if len(j.args) < len(want) {
		return usagef("it takes at least %d arguments, not %d", len(want), len(j.args))
	}
	if len(j.args) > len(want) && !several {
		return usagef("it takes %d arguments, not %d; put the %s in quotes", len(want), len(j.args), last)
	}
	j.inputs, j.instruction = j.args[:len(j.args)-1], j.args[len(j.args)-1]
	for _, f := range j.flags {
		if f.required && len(f.given) == 0 {
			return usagef("-%s %s is needed", f.name, f.value)
		}
	}
	switch review := j.value("review"); {
	case strings.TrimSpace(j.instruction) == "":
		return usagef("the %s is empty", last)
	case j.on("local") && j.value("endpoints") != "":
		return usagef("-local and -endpoints each say where the model is; give one")
	case j.value("format") != "" && j.toFile():
		return usagef("-format is for standard output; the format of -o follows its extension")
	case review != "" && !slices.Contains([]string{".csv", ".xlsx", ".html"}, strings.ToLower(filepath.Ext(review))):
		return usagef("-review takes a .csv, .xlsx or .html file")
	case j.value("save-rule") != "" && (cmp.Or(j.value("limit"), "0") != "0" || j.leftOnly()):
		return usagef("-save-rule needs all the matches, so leave out -limit, -how semi and -how anti")
	case j.value("report") == standard || j.value("save-rule") == standard:
		return usagef("-report and -save-rule take a file, since standard output has the rows")
	case (j.merges() || j.value("truth") != "") && (j.on("keep-first") || j.on("keep-last")):
		return usagef("-merge and -truth need every row of a group, so leave out -keep-first and -keep-last")
	}
	return nil
}

// operate runs the command's operator, and accounts for it in the file of -report.
func (j *job) operate(ctx context.Context) error {
	if j.upkeep.wanted() {
		return j.upkeepInPlaceOfJoin()
	}
	if err := j.checkLine(); err != nil {
		return err
	}
	if err := cmp.Or(j.checkPlaces(), j.checkFormat()); err != nil {
		return err
	}
	var a account
	err := j.evaluate(ctx, &a)
	if failed := j.writeAccount(a, err); failed != nil {
		return errors.Join(err, failed)
	}
	return err
}

func (j *job) evaluate(ctx context.Context, a *account) error {
	tables, partial, err := j.read()
	if err != nil {
		return err
	}
	if tables[0].Ncol() == 0 && partial == nil { // JSON without rows, in which no name can be looked up
		return j.writeNothing(tables[0])
	}
	ctx, release := interruptible(ctx)
	defer release()
	if j.on("local") && j.value("rule") == "" { // a rule may ask for its own embedder
		// Find a wrong column name before gigabytes are downloaded.
		if _, err := j.rehearse(tables, j.standIns()); err != nil {
			return err
		}
	}
	m, err := j.startModels(ctx)
	defer m.stop(j)
	if err != nil {
		return err
	}
	if j.on("explain") {
		return j.explain(tables, m, a)
	}
	labels, err := j.rehearse(tables, m)
	if err != nil {
		return err
	}

	share := j.auditShare(tables, m)
	out := j.run(tables, m, share.operatorCaps()...)
	a.Report = out.Report()
	if out.Err != nil && !incomplete(out) {
		return out.Err
	}
	fmt.Fprintln(j.std.err, j.rewordReport(sem.Report{Steps: a.Steps}.String()))
	lack := shortfallOf(out.Err, partial)
	rows := j.shape(out.Partial())
	if err := j.write(rows, lack); err != nil {
		return err
	}
	a.Rows = rows.Nrow()
	if err := j.writeReview(out); err != nil {
		return err
	}
	if cause := errors.Join(lack.cause, j.saveRule(out, lack), j.measure(out, labels, m, share, a)); cause != nil {
		return incompleteError{cause}
	}
	return nil
}

// run applies the operator with the job's options.
func (j *job) run(tables []frame.Frame, m models, more ...sem.Option) frame.Frame {
	shared, own := m.options, slices.Concat(j.options, j.caps, more)
	if m.auditor != nil { // the caps cover the audit too
		shared, own = slices.Concat(shared, j.caps), slices.Concat(j.options, more)
	}
	tables = slices.Clone(tables)
	tables[0] = tables[0].With(shared...)
	return j.apply(j, tables, own)
}

// shape returns the rows as they are written.
func (j *job) shape(out frame.Frame) frame.Frame {
	if j.merges() {
		if order := (sem.Spec{Options: j.options}).Traits().DateOrder; order != "" {
			out = out.With(sem.DateOrder(order))
		}
		out = out.GroupBy(j.into).Merge(j.mergeRules...)
	}
	if j.selected != nil {
		out = out.Select(j.selected)
	}
	return out
}

// rehearse runs the job on none of the rows, to find what would fail after the calls are paid
// for. It returns the labels of -truth, which go by the result's columns.
func (j *job) rehearse(tables []frame.Frame, m models) (*truth, error) {
	if !m.simulated && j.selected == nil && !j.merges() && j.value("truth") == "" && m.auditor == nil {
		return nil, nil
	}
	if j.operator == "Link" {
		return j.rehearseLink(tables, m)
	}
	empty := make([]frame.Frame, len(tables))
	for i, t := range tables {
		empty[i] = t.Head(0)
	}
	out := j.run(empty, m, sem.CacheOnly(), sem.OnProgress(nil))
	if err := j.shape(out).Err; err != nil {
		return nil, err
	}
	if m.auditor != nil {
		if _, err := out.Audit(1, sem.Model(m.auditor), j.auditPrices, sem.DryRun()); err != nil && !errors.Is(err, sem.ErrDryRun) {
			return nil, reworded{"-audit: " + strings.Replace(err.Error(), "set its prices", "set -audit-prices", 1), err}
		}
	}
	return j.readTruth(tables, out.Names())
}

// rehearseLink is rehearse for a link, which needs the rows to line up its columns.
func (j *job) rehearseLink(tables []frame.Frame, m models) (*truth, error) {
	chain := tables[0].With(m.options...).Lazy().SemLink(tables[1:], j.into, j.instruction, slices.Concat(j.options, j.caps)...)
	linked := chain
	if j.merges() {
		chain = chain.GroupBy(j.into).Merge(j.mergeRules...)
	}
	if j.selected != nil {
		chain = chain.Select(j.selected)
	}
	if chain.Names() == nil {
		return nil, chain.Explain().Err
	}
	if j.value("truth") == "" {
		return nil, nil
	}
	return j.readTruth(tables, linked.Names())
}

func (j *job) explain(tables []frame.Frame, m models, a *account) error {
	out := j.run(tables, m, sem.DryRun())
	if a.Report = out.Report(); !errors.Is(out.Err, sem.ErrDryRun) {
		return out.Err
	}
	plan := a.Steps[len(a.Steps)-1].Plan
	if plan.Err != nil {
		return plan.Err
	}
	_, err := fmt.Fprintln(j.std.out, j.rewordReport(plan.String()))
	return err
}

// measure scores the result against the user's labels, and has the stronger model audit it.
func (j *job) measure(out frame.Frame, labels *truth, m models, share auditShare, a *account) error {
	if labels != nil {
		a.Truth = labels.score(out, a.Steps[len(a.Steps)-1].Plan.Sent)
		fmt.Fprintln(j.std.err, a.Truth)
	}
	switch {
	case m.auditor == nil:
	case out.Err != nil:
		j.note("only a complete result is audited")
	default:
		size := share.fitting(j.auditSize, a.Report)
		if size < j.auditSize {
			j.note(fmt.Sprintf("the caps leave room for -audit-cases %d, not %d", size, j.auditSize))
		}
		audit, err := out.Audit(size, sem.Model(m.auditor), j.auditPrices)
		if a.Audit = &audit; err != nil {
			return fmt.Errorf("the result is complete, but its audit is not: %w", err)
		}
		fmt.Fprintln(j.std.err, j.rewordReport(audit.String()))
	}
	return nil
}
