package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/semframe/semframe/sem"
)

// account is what -report writes.
type account struct {
	Command, Version string
	Exit             int
	Complete         bool
	Error            error
	// Rows counts those that were written.
	Rows int
	// Paid and Saved include the audit's calls.
	Paid, Saved sem.Spend
	// Priced is false if their dollars leave out a model whose price is unknown.
	Priced bool
	sem.Report
	Truth *truthReport
	Audit *sem.Audit
}

// writeAccount also tells of a run that failed, so that an earlier run's report is never taken for its own.
func (j *job) writeAccount(a account, outcome error) error {
	path := j.value("report")
	if path == "" {
		return nil
	}
	a.Command, a.Version, a.Exit, a.Complete, a.Error = j.name, version(), exitCode(outcome), outcome == nil && !j.on("explain"), j.explained(outcome)
	all := a.Report
	if a.Audit != nil {
		all.Steps = append([]sem.Step{a.Audit.Step}, all.Steps...)
	}
	a.Paid, a.Saved = all.Paid(), all.Saved()
	a.Priced = !slices.ContainsFunc(all.Steps, func(step sem.Step) bool { return !step.Plan.Priced })
	data, err := json.MarshalIndent(plain(reflect.ValueOf(a)), "", "  ")
	if err == nil {
		err = os.WriteFile(path, append(data, '\n'), 0o666)
	}
	if err != nil {
		return fmt.Errorf("-report: %w", err)
	}
	return nil
}

var wordStart = regexp.MustCompile(`([a-z])([A-Z])`)

// plain returns a value as JSON can hold it: field names in snake case, times in seconds, errors as
// text, and null for a number that is none or was not measured. So a report's new field needs no code here.
func plain(v reflect.Value) any {
	switch value := v.Interface().(type) {
	case nil:
		return nil
	case error:
		return value.Error()
	case time.Duration:
		return value.Seconds()
	case float64:
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil
		}
	case sem.Figure:
		if !value.Measured {
			return map[string]any{"measured": false, "basis": value.Basis, "estimate": nil, "low": nil, "high": nil}
		}
	}
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		return plain(v.Elem())
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = plain(v.Index(i))
		}
		return list
	case reflect.Struct:
		fields := map[string]any{}
		for _, field := range reflect.VisibleFields(v.Type()) {
			if field.IsExported() && !field.Anonymous && field.Type.Kind() != reflect.Func {
				fields[strings.ToLower(wordStart.ReplaceAllString(field.Name, "${1}_${2}"))] = plain(v.FieldByIndex(field.Index))
			}
		}
		return fields
	}
	return v.Interface()
}
