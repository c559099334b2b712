package main

import (
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
)

func TestStatusNamesOvertakenConsumersAndTroubledMembers(t *testing.T) {
	var out strings.Builder
	must.Do(t, printStatus(&out, tableFormat, zone{}, &api.Status{
		OvertakenConsumers: []api.OvertakenConsumer{{Name: "billing", Missed: 90}},
		Members:            []api.Member{{Name: "b", Isolated: true, Differs: "gt,retention"}},
	}))
	for _, want := range []string{"Consumer billing has missed 90 events", "cannot reach the signalling network; it has another --gt, --retention"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in\n%s", want, out.String())
		}
	}
}
