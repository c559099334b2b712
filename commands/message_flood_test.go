package commands

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// text has a centre ask and report in turn, and returns how often it was let in.
func (r *rig) text(title subscriber.Node, to subscriber.IMSI, times int) (admitted int) {
	for i := range times {
		var err error
		if who := (Identity{IMSI: to, MSISDN: subscriber.Number(fmt.Sprint(999, i))}); i%2 == 0 {
			_, err = r.RouteMessage(r.t.Context(), screenedCaller(title), RouteMessage{Identity: who, Centre: title})
		} else {
			err = r.ReportDelivery(r.t.Context(), screenedCaller(title), ReportDelivery{Identity: who, Centre: title, Outcomes: []Outcome{{}}})
		}
		if !errors.Is(err, ErrMessageFlood) {
			admitted++
		}
	}
	return admitted
}

func (r *rig) floodHits() int {
	return len(slices.DeleteFunc(r.recorded(), func(e *events.Event) bool { return e.Type != "ScreeningHit" }))
}

func TestAFloodOfShortMessagesIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const rate = 10
		r := newRig(t, Config{})
		r.config.Policy.Home, r.config.Policy.Screening.MessageRate = subscriber.Networks{"99901"}, rate
		expect := func(what string, got, want int) {
			t.Helper()
			if got != want {
				t.Errorf("%s: %d, want %d", what, got, want)
			}
		}
		expect("the flooding network", r.text("999020000001", imsi, 3*rate), rate)
		expect("hits", r.floodHits(), 1)
		before := len(r.recorded())
		expect("another of its titles", r.text("999020000002", imsi, rate), 0)
		expect("events of those", len(r.recorded()), before)
		expect("an unknown subscriber", r.text("999020000001", otherIMSI, 3*rate), rate)
		expect("another network", r.text("999030000001", imsi, rate), rate)

		forged := 0
		for i := range 50 {
			forged += r.text(subscriber.Node(fmt.Sprint(99940+i, "0000001")), imsi, 2)
		}
		expect("forged titles", forged, (floodNetworks-2)*rate-1)
		expect("hits", r.floodHits(), 2)
		expect("the home network", r.text("999010000009", imsi, 3*rate), 3*rate)

		time.Sleep(time.Hour)
		r.config.Policy.Screening.Messages = Monitor
		expect("monitored", r.text("999020000001", imsi, 3*rate), 3*rate)
		expect("hits", r.floodHits(), 3)
	})
}
