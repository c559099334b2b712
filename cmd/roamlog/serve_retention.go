package main

import (
	"strings"
	"time"

	"github.com/roamlog/roamlog/transport/server"
)

type retentionFlags struct {
	Retention string `help:"Delete events this long after they were recorded, such as 180d or 72h. Without it, all are kept." placeholder:"PERIOD"`
}

func (f *retentionFlags) apply(config *server.Config) (err error) {
	if f.Retention != "" {
		config.Retention.Period, err = parseRetention(f.Retention)
	}
	return err
}

// parseRetention refuses minutes alone, since whoever writes 6m may mean months,
// and 0, which may mean nothing or everything.
func parseRetention(text string) (time.Duration, error) {
	period, err := parseDuration(text)
	switch {
	case err != nil || period <= 0:
		return 0, badFlag("retention", "%s: expected a period such as 180d or 72h; leave it out to keep everything", text)
	case strings.HasSuffix(text, "m") && !strings.Contains(text, "h"):
		return 0, badFlag("retention", "%s: give months in days, such as 180d, and minutes as %s0s", text, text)
	}
	return period, nil
}
