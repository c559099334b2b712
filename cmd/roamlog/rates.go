package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// rateUnits are the suffixes of a bit rate, the largest first, with their kbit/s.
var rateUnits = []struct {
	suffix string
	kbps   int
}{{"G", 1e6}, {"M", 1e3}, {"k", 1}}

// parseAMBR reads two rates, such as 10M/50M. A rate needs its unit, since other cores
// count in bit/s and in kbit/s alike.
func parseAMBR(text string) (*subscriber.AMBR, error) {
	up, down, _ := strings.Cut(text, "/")
	ambr := &subscriber.AMBR{UplinkKbps: parseRate(up), DownlinkKbps: parseRate(down)}
	if ambr.UplinkKbps == 0 || ambr.DownlinkKbps == 0 {
		return nil, fmt.Errorf("--ambr: %q is not an uplink and a downlink rate in bit/s with k, M or G, such as 10M/50M", text)
	}
	return ambr, nil
}

// parseRate returns kbit/s, or 0 if the text is no rate.
func parseRate(text string) int {
	for _, unit := range rateUnits {
		if digits, ok := strings.CutSuffix(strings.ToLower(text), strings.ToLower(unit.suffix)); ok {
			n, err := strconv.ParseFloat(digits, 64)
			if kbps := math.Round(n * float64(unit.kbps)); err == nil && kbps >= 1 && kbps <= math.MaxInt32 {
				return int(kbps)
			}
		}
	}
	return 0
}

// ambrCell is the inverse of parseAMBR.
func ambrCell(a *subscriber.AMBR) string {
	if a == nil {
		return ""
	}
	rate := func(kbps int) string {
		i := 0
		for kbps%rateUnits[i].kbps != 0 {
			i++
		}
		return strconv.Itoa(kbps/rateUnits[i].kbps) + rateUnits[i].suffix
	}
	return rate(a.UplinkKbps) + "/" + rate(a.DownlinkKbps)
}
