package main

import (
	"regexp"
	"strings"
	"testing"
)

// varying lists what differs from one run of a command to the next. Where a page
// shows one of these, the command may print any other of the same kind.
var varying = []string{
	`\d{4}-\d\d-\d\d`,                       // a date
	`\d\d:\d\d:\d\d\.\d+`,                   // a time of day with a fraction
	`\d\d:\d\d:\d\d`,                        // one without
	`\b(?:CES?T\b|0[12]:00\b)`,              // Berlin's zone, in summer or winter
	`\b(?:\d+(?:\.\d+)?(?:µs|ms|s|m|h))+\b`, // a duration
	`(?m:^)\d{1,6}\b`,                       // an event's number, in a table's first column
	`\b[0-9a-f]{16,}\b`,                     // an ID or a hash, which is longer than any IMSI
	`_[0-9a-f]{32}\b`,                       // a pseudonym
	` +`,                                    // the padding of a column
}

var shownVarying = regexp.MustCompile(`(\.\.\.)|(` + strings.Join(varying, `)|(`) + `)`)

// outputPattern is the regular expression, on one line, for what a page shows as
// output. Three dots stand for the rest of a cell or a line, and on a line of
// their own for any number of lines.
func outputPattern(shown string) string {
	var pattern strings.Builder
	for line := range strings.Lines(shown) {
		if line = strings.TrimRight(line, " \n"); line == "..." {
			pattern.WriteString(`(?:.*\n)*`)
			continue
		}
		end := 0
		for _, m := range shownVarying.FindAllStringSubmatchIndex(line, -1) {
			pattern.WriteString(regexp.QuoteMeta(line[end:m[0]]))
			for i, kind := range append([]string{".*"}, varying...) {
				if m[2+2*i] >= 0 {
					pattern.WriteString(kind)
				}
			}
			end = m[1]
		}
		pattern.WriteString(regexp.QuoteMeta(line[end:]) + ` *\n`)
	}
	return pattern.String()
}

func TestManualOutputMayDifferOnlyInWhatVaries(t *testing.T) {
	const shown = "SEQ  TIME\n1    2026-03-01T10:00:00.5Z  001010000000001  1.5ms  moved ...\n...\ndone\n"
	pattern := regexp.MustCompile(`\A` + outputPattern(shown) + `\z`)
	const printed = "SEQ TIME\n7 2027-12-31T23:59:59.123456Z 001010000000001 2m3s moved on\none\ntwo\ndone\n"
	if !pattern.MatchString(printed) {
		t.Fatalf("%s does not match %q", pattern, printed)
	}
	for right, wrong := range map[string]string{
		"001010000000001": "001010000000002", "TIME\n7": "TIME\n-", "moved": "purged", ".123456Z": "Z", "2m3s": "-", "done\n": "done\nmore\n",
	} {
		if pattern.MatchString(strings.Replace(printed, right, wrong, 1)) {
			t.Errorf("%q passes for %q", wrong, right)
		}
	}
}
