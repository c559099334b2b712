package main

import (
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
)

func TestThoseWhomANodeServedStandApart(t *testing.T) {
	held := statsRows([]api.Holding{{IMSI: "1", State: api.Retained}, {IMSI: "2", State: api.Serving}, {IMSI: "3", State: api.Purged}, {IMSI: "4", State: api.Serving}})
	for f, want := range map[format]string{
		csvFormat:   "imsi\n2\n4\n1\n3\n",
		tableFormat: "IMSI\n2\n4\n\nThe node served 2 subscribers. It still had a record of these 2, who had left or been purged:\nIMSI\n1\n3\n",
	} {
		var out strings.Builder
		must.Do(t, printHoldings(&out, f, holdingColumns()[:1], held))
		if out.String() != want {
			t.Errorf("%s: got %q, want %q", f, out.String(), want)
		}
	}
}
