package projections

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// The tests of package replay cover an HLR and a monitor. A VLR's record is folded from
// other events, of which some have expired here.
func TestEvidenceGivesTheStaysOfAVLR(t *testing.T) {
	const imsi, vlr, number = "001010000000001", "999020000001", "999011000001"
	second := func(n int) time.Time { return time.Unix(int64(1000+n), 0).UTC() }
	choices := []events.Data{
		&events.VisitorUpdated{VLR: vlr}, &events.VisitorUpdated{VLR: vlr}, &events.VisitorDetached{Due: second(99)},
		&events.VisitorDataChanged{Holding: subscriber.Holding{Profile: new(subscriber.Profile), MSISDN: number}}, &events.VisitorDataChanged{Holding: subscriber.Holding{Profile: new(subscriber.Profile), MSISDN: "999011000002"}},
		&events.VisitorMovedOn{Due: second(99)}, &events.VisitorRemoved{Cause: events.LocationCancelled},
		&events.VisitorRemoved{Cause: events.Withdrawn}, &events.VisitorRemoved{Due: second(99)}, &events.TMSIThawed{},
	}
	stays := 0
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 0))
		var history []*events.Event
		for i := range 30 {
			history = append(history, &events.Event{Data: choices[random.IntN(len(choices))], Header: events.Header{Seq: uint64(i + 1), Version: uint64(i + 1), IMSI: imsi, Time: second(i)}})
		}
		expired, from := random.IntN(2)*random.IntN(15), random.IntN(30)
		p := Period{second(from), second(from + random.IntN(10))}
		for _, asked := range []Question{{Subject{IMSI: imsi}, "", p}, {Subject{MSISDN: number}, "", p}, {Subject{IMSI: imsi}, vlr, p}} {
			cursor := &subjectCursor{Subject: asked.Subject, states: []*Subscriber{{IMSI: imsi}}}
			for _, e := range history[:expired] {
				if _, err := cursor.step(e); err != nil {
					t.Fatal(err)
				}
			}
			cursor.events = func(yield func(*events.Event, error) bool) {
				for i := expired; i < len(history) && yield(history[i], nil); {
					i++
				}
			}
			var found Finding
			w, err := traceStays(cursor, asked, len(history))
			if err == nil {
				err = found.add(w, len(history))
			}
			if stays += len(found.Stays); err != nil {
				t.Fatalf("seed %d, %+v: %v", seed, asked, err)
			}
		}
	}
	if stays < 1000 {
		t.Errorf("only %d stays were proved", stays)
	}
}
