package main

import "testing"

func TestRatesAreReadAndShown(t *testing.T) {
	for text, want := range map[string]string{
		"10M/50M": "10M/50M", "1.5m/1000M": "1500k/1G", "64K/2g": "64k/2G",
		"10/50": "", "10M": "", "0M/1M": "", "-1M/1M": "", "NaNM/1M": "", "1M/1e30G": "", "1M/2M/3M": "",
	} {
		if ambr, err := parseAMBR(text); ambrCell(ambr) != want || (err == nil) != (want != "") {
			t.Errorf("%s is %s: %v", text, ambrCell(ambr), err)
		}
	}
}
