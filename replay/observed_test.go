package replay_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/commands/monitor"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A number and a device pass from one subscriber to another, who later gets a new
// number. The monitor hears of it in order, in reverse, and twice.
func TestObservedStaysFollowANumberAndADevice(t *testing.T) {
	const number, device = "999011000001", "0010000000000101"
	first, second := imsis[0], imsis[1]
	var seen []*events.Event
	see := func(imsi subscriber.IMSI, data events.Data) {
		seen = append(seen, &events.Event{Data: data, Header: events.Header{
			Type: events.TypeOf(data), IMSI: imsi, Observed: time.Unix(int64(60*(len(seen)+1)), 0),
			Origin: events.Origin{Transaction: fmt.Sprint(len(seen))},
		}})
	}
	update := func(node subscriber.Node, msisdn subscriber.Number, imei subscriber.IMEI) events.Data {
		return &events.LocationUpdated{Domain: subscriber.CS, Node: node, MSISDN: msisdn, IMEI: imei}
	}
	see(first, update("9991", number, device))
	see(first, &events.MSPurged{Domain: subscriber.CS, Node: "9991"})
	see(first, update("9992", number, "0010000000000201"))
	see(first, &events.VLRCancelled{Node: "9991"})
	see(second, update("9993", number, device))
	see(second, update("9993", "999011000002", device))
	see(second, &events.VLRCancelled{Node: "9993"})

	for _, order := range []string{"forward", "reversed"} {
		w := newWorld(t, vfs.NewMem())
		observer := monitor.New(w.Register)
		for i, e := range slices.Concat(seen, seen) {
			if n, err := observer.Observe(t.Context(), "admin", []*events.Event{e}); err != nil || (n == 1) != (i < len(seen)) {
				t.Fatalf("%s: observation %d was recorded %d times: %v", order, i, n, err)
			}
		}
		for of, want := range map[projections.Subject][]string{
			{IMSI: first}:    {"9991 1-2 purged", "9992 3-0 "},
			{MSISDN: number}: {"9991 1-2 purged", "9992 3-5 identity_changed", "9993 5-6 identity_changed"},
			{IMEI: device}:   {"9991 1-2 purged", "9993 5-7 deregistered"},
		} {
			page, err := w.queries.Stays(t.Context(), of, projections.Period{}, 0, 10)
			must.Do(t, err)
			var got []string
			for _, s := range page.Items {
				got = append(got, fmt.Sprintf("%s %d-%d %s", s.Node, s.From.Minute(), s.Until.Minute(), s.Ended))
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%s, %+v (-want +got):\n%s", order, of, diff)
			}
		}
		for minute, want := range map[int64][]subscriber.IMSI{0: nil, 4: {first}, 5: {second}, 6: nil} {
			holders, err := w.queries.HoldersAt(t.Context(), projections.Subject{MSISDN: number}, time.Unix(60*minute, 0))
			if err != nil || !slices.Equal(imsisOf(holders), want) {
				t.Errorf("%s: at minute %d the number is of %v, not %v: %v", order, minute, imsisOf(holders), want, err)
			}
		}
		changes, err := w.queries.HistoryOf(t.Context(), projections.Subject{IMSI: first}, projections.HistoryFilter{Types: []events.Type{"SubscriptionChanged"}}, 0, 10)
		if err != nil || len(changes.Items) != 1 {
			t.Errorf("%s: one number gave %d changes: %v", order, len(changes.Items), err)
		}
		must.Do(t, w.close())
		slices.Reverse(seen)
	}
}

func TestAMonitorFollowsMMEsInAnyOrder(t *testing.T) {
	update := func(mme subscriber.Node, plmn subscriber.PLMN) *events.LocationUpdated {
		return &events.LocationUpdated{Domain: subscriber.EPS, Node: mme, Realm: "example", PLMN: plmn}
	}
	observed := func(minute int, data events.Data) []*events.Event {
		return []*events.Event{{Data: data, Header: events.Header{
			Type: events.TypeOf(data), IMSI: imsis[0], Observed: time.Unix(int64(60*minute), 0), Origin: events.Origin{Title: "1.example", Transaction: fmt.Sprint(minute)},
		}}}
	}
	seen := []events.Data{
		update("1.example", "001-01"), &events.DeviceChanged{IMEI: "00100000000001"}, update("2.example", "001-01"),
		&events.MMECancelled{Node: "1.example"}, update("2.example", "001-02"), &events.DeviceChanged{IMEI: "00100000000001"},
	}
	for _, order := range [][]int{{0, 1, 2, 3, 4, 5}, {5, 4, 3, 2, 1, 0}} {
		w := newWorld(t, vfs.NewMem())
		observer := monitor.New(w.Register)
		for _, i := range order {
			must.Get(observer.Observe(t.Context(), "admin", observed(i+1, seen[i])))
		}
		var got []string
		for _, s := range must.Get(w.queries.Stays(t.Context(), projections.Subject{IMEI: "00100000000001"}, projections.Period{}, 0, 10)).Items {
			got = append(got, fmt.Sprintf("%s %s %d-%d", s.Node, s.PLMN, s.From.Minute(), s.Until.Minute()))
		}
		now := must.Get(w.queries.Subscriber(t.Context(), imsis[0])).EPS
		if want := []string{"1.example 001-01 2-3", "2.example 001-01 3-5", "2.example 001-02 5-0"}; !slices.Equal(got, want) ||
			now.PLMN != "001-02" || now.Realm != "example" || now.Protocol != subscriber.Diameter {
			t.Errorf("in the order %v: %q, and now %+v", order, got, now)
		}
		for _, bad := range []events.Data{update("1.example", ""), update("1.example", "00101"), update("two words", "001-01")} {
			if _, err := observer.Observe(t.Context(), "admin", observed(9, bad)); err == nil {
				t.Errorf("%+v is recorded", bad)
			}
		}
		must.Do(t, w.close())
	}
}
