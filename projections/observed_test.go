package projections

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// In capture order the fold equals a plain model, and in any order itself.
func TestObservedEventsFoldInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	fold := func(history []events.Event) *Subscriber {
		v := NewViews()
		for i, e := range history {
			e.IMSI, e.Seq, e.Version = "001010000000001", uint64(i+1), uint64(i+1)
			if err := v.Replay(&e); err != nil {
				t.Fatal(err)
			}
		}
		return v.Subscriber("001010000000001")
	}
	for range 500 {
		var want Location
		history := make([]events.Event, 1+random.IntN(3*maxSightings))
		for i := range history {
			at, node := time.Unix(int64(i+1), 0).UTC(), subscriber.Node("9991"[:4-random.IntN(8)/7])
			var data events.Data
			switch random.IntN(8) {
			case 0:
				data, want.Purged = &events.MSPurged{Domain: subscriber.CS, Node: node}, want.Purged || want.Node == node
			case 1:
				if data = (&events.VLRCancelled{Node: node}); want.Node == node {
					want = Location{}
				}
			default:
				number := subscriber.Number("99912345"[:4+random.IntN(4)])
				data = &events.LocationUpdated{Domain: subscriber.CS, Node: node, MSC: number, MSISDN: number}
				if !want.Serves(node) {
					want = Location{Node: node, Protocol: subscriber.MAP, Since: at}
				}
				want.MSC, want.Updated = number, at
			}
			history[i] = events.Event{Header: events.Header{Observed: at}, Data: data}
		}
		if diff := cmp.Diff(want, fold(history).CS.Location); diff != "" {
			t.Fatalf("in capture order (-want +got):\n%s", diff)
		}
		history = history[:min(len(history), maxSightings)]
		ordered := fold(history)
		random.Shuffle(len(history), func(i, j int) { history[i], history[j] = history[j], history[i] })
		if diff := cmp.Diff(ordered, fold(history)); diff != "" {
			t.Fatalf("shuffled (-want +got):\n%s", diff)
		}
	}
}
