package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// newestFirst follows a list of the console, and returns the numbers of its events.
func (r *rig) newestFirst(target string, between func()) (seqs []uint64) {
	r.t.Helper()
	for cursor, more := api.Cursor(""), true; more; more = cursor != "" {
		var page struct {
			Events []struct{ Seq uint64 }
			api.Page
		}
		w := r.curl("GET", "/v1/console"+target+"&cursor="+string(cursor), "")
		same(r.t, w.Code, http.StatusOK)
		must.Do(r.t, json.Unmarshal(w.Body.Bytes(), &page))
		for _, e := range page.Events {
			seqs = append(seqs, e.Seq)
		}
		cursor = page.Next
		between()
	}
	return seqs
}

func backwards(list []*events.Event) (seqs []uint64) {
	for _, e := range slices.Backward(list) {
		seqs = append(seqs, e.Seq)
	}
	return seqs
}

func TestConsoleListsAreThePublicOnesBackwards(t *testing.T) {
	r := rigWithAlice(t)
	moves := 0
	move := func() {
		moves++
		r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: []subscriber.Node{vlrA, vlrB}[moves%2]})
	}
	for i := range 40 {
		r.minutes.Add([]int64{-1, -1, 0, 20, 3000}[i%5]) // so that some events share an instant
		move()
	}
	to := minute(r.minutes.Load())
	for _, limit := range []int{1, 7, 1000} {
		for query, filter := range map[string]api.HistoryFilter{
			"":                     {},
			"type=LocationUpdated": {Types: []events.Type{"LocationUpdated"}},
			"from=2026-01-03&to=" + to.Format(time.RFC3339): {From: minute(2 * 24 * 60), To: to},
		} {
			for _, list := range []string{"/subscribers/" + alice + "/history?", "/history?msisdn=999011000001&"} {
				want := backwards(all(t, r.History(t.Context(), alice, filter)))
				same(t, r.newestFirst(fmt.Sprintf("%s%s&limit=%d", list, query, limit), func() {}), want)
			}
		}
	}
	want := backwards(all(t, r.History(t.Context(), alice, api.HistoryFilter{})))
	same(t, r.newestFirst("/subscribers/"+alice+"/history?limit=7", move), want) // new events shift no page

	for list, of := range map[string]api.Subject{"/accesses": {}, "/subscribers/" + alice + "/accesses": {IMSI: alice}} {
		want = backwards(all(t, r.Accesses(t.Context(), of, api.Period{})))
		want = append([]uint64{r.journal.Last()}, want...) // the reading above
		same(t, r.newestFirst(list+"?limit=100", func() {}), want)
	}
	same(t, r.curl("GET", "/v1/console/accesses?cursor=bmV3ZXN0Ong", "").Code, http.StatusUnprocessableEntity)
	_, provisioner := r.holderOf(events.Provisioner)
	same(t, r.curl("GET", "/v1/console/accesses", "", provisioner...).Code, http.StatusForbidden)
}

func TestConsoleTellsWhoHadANumberWhen(t *testing.T) {
	const bob, number = "001010000000002", "999011000001"
	r := newRig(t)
	r.add(alice, number)
	r.minutes.Store(10)
	same(t, r.curl("PATCH", alicePath, `{"msisdn": null}`).Code, http.StatusOK)
	r.minutes.Store(20)
	r.add(bob, number)
	r.minutes.Store(30)
	must.Do(t, r.Delete(t.Context(), bob))
	r.minutes.Store(40)
	same(t, r.curl("PATCH", alicePath, `{"msisdn": "`+number+`"}`).Code, http.StatusOK)
	tenures := []projections.Tenure{{IMSI: alice, From: minute(0), Until: minute(10)}, {IMSI: bob, From: minute(20), Until: minute(30)}, {IMSI: alice, From: minute(40)}}
	for period, want := range map[string][]projections.Tenure{
		"": tenures, "from=2026-01-01T00:25:00Z&to=2026-01-01T00:35:00Z": tenures[1:2], "from=2026-01-01T00:31:00Z&to=2026-01-01T00:35:00Z": {},
	} {
		var got struct{ Holders []projections.Tenure }
		must.Do(t, json.Unmarshal(r.curl("GET", "/v1/console/holders?msisdn=%2B999-011-000-001&"+period, "").Body.Bytes(), &got))
		same(t, got.Holders, want)
	}
}
