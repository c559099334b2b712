package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

func TestEventsOfExpiredTime(t *testing.T) {
	dir, err := replay.Open(t.Context(), "data", replay.Options{FS: vfs.NewMem()})
	must.Do(t, err)
	r := &rig{t: t}
	register := commands.NewRegister(dir.Journal, dir.Views, commands.Config{Policy: commands.DefaultPolicy(), Now: func() time.Time { return minute(r.minutes.Load()) }})
	defer func() {
		must.Do(t, register.Close())
		must.Do(t, dir.Close())
	}()
	var expired uint64
	r.handler = httpapi.New(httpapi.Config{
		Register: register, Queries: projections.NewQueries(register, dir.Index), Directory: dir, AdminToken: token, Gatherer: prometheus.NewRegistry(),
		Analytics: httpapi.Analytics{Expired: func() (uint64, time.Time) { return expired, minute(int64(expired) + 1) }},
	})
	get := func(query string) (status int, page api.EventList) {
		answer := r.curl("GET", "/v1/events?"+query, "")
		must.Do(t, json.Unmarshal(answer.Body.Bytes(), &page))
		return answer.Code, page
	}
	for range 5 { // the access that is event n is recorded at minute n
		r.minutes.Add(1)
		get("")
	}
	_, begun := get("limit=1")
	expired = 2
	for query, want := range map[string]string{
		"last=4":                           "200 [3 4] expired",
		"last=4&from=2026-01-01T00:02:00Z": "200 [3 4] expired",
		"last=4&from=2026-01-01T00:03:00Z": "200 [3 4]",
		"last=4&first=3":                   "200 [3 4]",
		"last=2":                           "410 []",
		"to=2026-01-01T00:02:30Z":          "410 []",
		"cursor=" + string(begun.Next):     "410 []",
		"cursor=x":                         "422 []",
		"first=4&last=3":                   "422 []",
	} {
		status, page := get(query)
		var seqs []uint64
		for _, e := range page.Events {
			seqs = append(seqs, e.Seq)
		}
		got := fmt.Sprint(status, seqs)
		if page.ExpiredBefore.Equal(minute(3)) {
			got += " expired"
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
	if schema := r.curl("GET", "/events.schema.json", ""); schema.Code != http.StatusOK || !strings.Contains(schema.Body.String(), "events.MSPurged") {
		t.Errorf("the schema: status %d", schema.Code)
	}
}
