package summary

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func TestAReadingIsASentence(t *testing.T) {
	one := []subscriber.IMSI{"001011"}
	for want, d := range map[string]*events.Accessed{
		"police asked where number +999011 stayed from 2026-03-01 until 2026-03-02T23:59:59Z, and was told of 001011": {
			Route: "findStays", Query: "from=2026-03-01&msisdn=%2B999011&to=2026-03-02T23:59:59.999999999Z", Subscribers: one,
		},
		"police, at register north, read the history of subscriber 001011, only MSPurged": {Route: "getHistory", Query: "imsi=001011&type=MSPurged", Via: "north", Subscribers: one},
		"police asked who was at node 99902 at now, and was told of 4 subscribers":        {Route: "listHoldings", Query: "at=now&number=99902", Subscribers: make([]subscriber.IMSI, 4)},
		"police read the access log, only for case C-1":                                   {Route: "listAccesses", Query: "for_case=C-1", Everyone: true},
		"a CTRL client read info of subscriber 001011":                                    {Route: "ctrl-info", Query: "imsi=001011", Subscribers: one},
		"police used novelty on device 1 (depth=2), and was told of nobody":               {Route: "novelty", Query: "depth=2&imei=1&cut=%2"},
	} {
		if got := Of(&events.Event{Header: events.Header{Origin: events.Origin{Token: "police"}}, Data: d}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
