package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	abbreviation = regexp.MustCompile(`\b[A-Z][A-Z0-9]*[A-Z0-9]s?\b`)
	linkTarget   = regexp.MustCompile(`\]\([^)]*\)`)
	// familiar are names, and the abbreviations that need no knowledge of mobile networks.
	familiar = []string{"API", "CSV", "HTML", "HTTP", "IP", "JSON", "NATS", "README", "SIM", "TCP", "TLS", "URL", "YAML"}
)

// unexplained lists the abbreviations whose first use is not in brackets, after their words.
func unexplained(prose string) (found []string) {
	prose = linkTarget.ReplaceAllString(codeSpan.ReplaceAllString(prose, ""), "")
	seen := slices.Clone(familiar)
	for _, m := range abbreviation.FindAllStringIndex(prose, -1) {
		short := strings.TrimSuffix(prose[m[0]:m[1]], "s")
		if !slices.Contains(seen, short) && !strings.HasSuffix(prose[:m[0]], "(") {
			found = append(found, short)
		}
		seen = append(seen, short)
	}
	return found
}

// A newcomer may arrive at any page of the guide, so each explains its own.
func TestManualSpellsOutAbbreviations(t *testing.T) {
	if got := unexplained("An HLR (HLR), a signalling transfer point (STP), STPs, `VLR`, JSON, 2G"); !slices.Equal(got, []string{"HLR"}) {
		t.Fatalf("the check finds %q", got)
	}
	for _, page := range manualPages(t) {
		if page.name == readmeName || strings.HasPrefix(page.name, "guide/") {
			for _, short := range unexplained(page.prose) {
				t.Errorf("%s does not spell out %s where it first uses it", page.name, short)
			}
		}
	}
}
