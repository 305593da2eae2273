package main

import (
	"io"
	"regexp"
	"strings"
	"testing"
)

// releasedFlags gives each flag of the first release a value that it took, or none for a switch.
var releasedFlags = map[string]string{
	"model": "m", "embedder": "e", "local": "", "context": "4096", "block-rows": "5", "concurrency": "2", "timeout": "30s",
	"prices": "1,0.1,4", "max-tokens": "1000", "max-cost": "0.5", "max-calls": "3", "rpm": "60", "tpm": "9000", "debug": "",

	"explain": "", "strategy": "adaptive", "selectivity": "0.01", "how": "outer", "limit": "0", "recall": "0",
	"label-by": "the colour", "equal": "zip=postcode", "best": "", "grouped": "", "verify": "", "reasons": "",

	"delimiter": `\t`, "encoding": "utf-8", "decimal-mark": ",", "header-line": "2", "quoting": "false", "raw": "",
	"cache": "off", "cache-only": "", "cache-info": "", "cache-clear": "", "cache-prune-age": "720h", "cache-prune-mb": "1.5",
}

var operands = []string{"left.csv", "right.csv", "they match"}

func TestReleasedFlagsStillParse(t *testing.T) {
	for name, value := range releasedFlags {
		args := []string{"-" + name}
		if value != "" {
			args = append(args, value)
		}
		tendsCache := name != "cache-only" && strings.HasPrefix(name, "cache-")
		if !tendsCache {
			args = append(args, operands...)
		}
		if c, err := parse(args, io.Discard); err != nil || c.upkeep() != tendsCache {
			t.Errorf("%q: error %v", args, err)
		}
	}
}

// Every released flag is off by default, which leaves the choice to the library.
func TestReleasedFlagsKeepTheirDefaults(t *testing.T) {
	c, err := parse(operands, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if len(c.options)+len(c.csv)+c.context != 0 || c.model+c.embedder+c.strategy+c.cacheDir != "" ||
		c.local || c.explain || c.verify || c.raw || c.upkeep() {
		t.Errorf("with no flags: %+v", *c)
	}

	var help strings.Builder
	_, _ = parse([]string{"-help"}, &help) // the error is flag.ErrHelp
	for name := range releasedFlags {
		entry := regexp.MustCompile(`(?m)^  -` + name + `( .*)?\n.*$`).FindString(help.String())
		// Package flag appends "(default VALUE)" to a flag whose default is not zero.
		if entry == "" || regexp.MustCompile(`\(default [^$].*\)$`).MatchString(entry) {
			t.Errorf("-help has %q for -%s", entry, name)
		}
	}
}
