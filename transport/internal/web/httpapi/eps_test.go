package httpapi_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

// The MME's name begins as a number of Switzerland does, and it serves two networks.
const sharedMME = "41.epc.example"

func attachAt(imsi subscriber.IMSI, plmn subscriber.PLMN) commands.UpdateLocation {
	return commands.UpdateLocation{IMSI: imsi, Domain: subscriber.EPS, Node: sharedMME, Realm: "epc.example", PLMN: plmn, InitialAttach: true}
}

func TestQuestionsKnowLTE(t *testing.T) {
	r := newRig(t)
	r.add(alice, "999011000001")
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.PS, Node: vlrB})
	r.move(attachAt(alice, "001-01"))
	r.move(attachAt(alice, "530-01"))

	sub := must.Get(r.Subscriber(t.Context(), alice, time.Time{}))
	same(t, sub.EPS, api.EPS{MME: sharedMME, Realm: "epc.example", PLMN: "530-01", Presence: api.Presence{Since: minute(4), Updated: minute(4), Features: []subscriber.Feature{subscriber.EUTRAN}}})
	same(t, must.Get(r.Subscriber(t.Context(), alice, minute(3))).EPS.PLMN, "001-01")

	stays := func(path string) (lines []string) {
		var list api.StayList
		must.Do(t, json.Unmarshal(r.curl("GET", path+"/stays", "").Body.Bytes(), &list))
		for _, s := range list.Stays {
			lines = append(lines, fmt.Sprintf("%s %s %s %s", s.Domain, s.PLMN, s.Country, s.Ended))
		}
		return lines
	}
	same(t, stays(alicePath), []string{"cs   ", "ps   moved", "eps 001-01  moved", "eps 530-01 NZ "})
	same(t, stays("/v1/nodes/"+sharedMME), []string{"eps 001-01  moved", "eps 530-01 NZ "})

	same(t, must.Get(r.Reset(t.Context(), api.Resets{MMEs: []subscriber.Node{"41.EPC.example"}})), &api.Resets{MMEs: []subscriber.Node{sharedMME}})
	_, err := r.Reset(t.Context(), api.Resets{MMEs: []subscriber.Node{"two words"}})
	same(t, statusOf(err), http.StatusUnprocessableEntity)
}

func TestStatsCountAnMMEByItsVisitedPLMN(t *testing.T) {
	disk, policy, log := vfs.NewMem(), commands.DefaultPolicy(), slog.New(slog.DiscardHandler)
	dir := must.Get(replay.Open(t.Context(), "data", replay.Options{FS: disk}))
	r := &rig{t: t, register: commands.NewRegister(dir.Journal, dir.Views, commands.Config{Policy: policy})}
	defer func() {
		must.Do(t, r.register.Close())
		must.Do(t, dir.Close())
	}()
	r.Client = &api.Client{URL: "http://127.0.0.1", Token: token, HTTP: &http.Client{Transport: r}}
	r.handler = httpapi.New(httpapi.Config{
		Register: r.register, Queries: projections.NewQueries(r.register, dir.Index), Directory: dir, AdminToken: token, Gatherer: prometheus.NewRegistry(), Log: log,
		Analytics: httpapi.Analytics{Locator: policy.Atlas(), Counter: projections.OpenCounter("tally", dir.Journal, policy.Atlas(), nil, disk, log)},
	})
	const bob = "001010000000002"
	r.add(alice, "")
	r.add(bob, "")
	r.move(attachAt(alice, "001-01"))
	r.move(attachAt(bob, "001-01"))
	r.move(attachAt(bob, "530-01"))

	stats, home, abroad := must.Get(r.Stats(t.Context())), api.Place{Network: "home"}, api.Place{Network: "530-01", Country: "NZ"}
	same(t, stats.Nodes, []api.Population{
		{Node: sharedMME, Place: abroad, Domain: subscriber.EPS, Subscribers: 1}, {Node: sharedMME, Place: home, Domain: subscriber.EPS, Subscribers: 1},
	})
	same(t, stats.Flows, []api.Flow{{From: home, To: abroad, Domain: subscriber.EPS, Moves: 1}})
}
