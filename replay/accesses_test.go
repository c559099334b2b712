package replay_test

import (
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func TestAccessesAreTheSameWithAndWithoutTheIndex(t *testing.T) {
	w := newWorld(t, vfs.NewMem())
	defer func() { must.Do(t, w.close()) }()
	const number = "999011000001"
	first, second := imsis[0], imsis[1]
	provision := func(by events.TokenName, imsi subscriber.IMSI, msisdn subscriber.Number) {
		_, err := w.Provision(t.Context(), events.Origin{Token: by}, commands.Provision{IMSI: imsi, MSISDN: msisdn})
		must.Do(t, err)
	}
	read := func(by events.TokenName, told ...subscriber.IMSI) {
		w.clock = w.clock.Add(time.Second)
		must.Do(t, w.RecordAccess(t.Context(), events.Origin{Token: by}, events.Accessed{Subscribers: told, Everyone: told == nil}))
	}
	provision("a", first, number)
	read("b", first, second)
	read("c", second)
	provision("d", first, "")
	provision("e", second, number)
	read("f", first)
	for range 17_000 { // more than a segment of the index
		read("other", imsis[2])
	}
	read("g")
	read("h", second)

	for _, index := range []string{"empty", "caught up"} {
		for of, want := range map[projections.Subject][]events.TokenName{
			{IMSI: first}:    {"a", "b", "d", "f", "g"},
			{MSISDN: number}: {"a", "b", "d", "e", "g", "h"},
		} {
			var got []events.TokenName
			for _, e := range paged(t, func(after uint64, limit int) (projections.EventPage, error) {
				return w.queries.Accesses(t.Context(), of, projections.Period{}, after, limit)
			}) {
				got = append(got, e.Origin.Token)
				if reading, ok := e.Data.(*events.Accessed); ok && len(reading.Subscribers) > 1 {
					t.Errorf("%+v: a reading names %v", of, reading.Subscribers)
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("index %s, %+v: by %v, want %v", index, of, got, want)
			}
		}
		page, err := w.queries.Accesses(t.Context(), projections.Subject{}, projections.Period{}, 0, 20_000)
		if err != nil || len(page.Items) != 17_005 {
			t.Errorf("index %s: the whole log has %d readings: %v", index, len(page.Items), err)
		}
		must.Do(t, w.dir.Index.CatchUp(t.Context()))
	}
}
