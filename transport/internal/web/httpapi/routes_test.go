package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestDefaultDocument(t *testing.T) {
	const subscription = `{"imsi":"001010000000001","category":"ordinary","status":"service_granted",` +
		`"teleservices":["telephony","emergency_calls","short_message_mt","short_message_mo"],` +
		`"network_access_mode":"packet_and_circuit","apns":[{"name":"*","type":"ipv4"}],"has_keys":false`
	const want = subscription + `,"version":1,"cs":{"purged":false},"ps":{"purged":false},"eps":{"purged":false},"roaming_history":[],"owed":[]}` + "\n"
	r := newRig(t)
	status := http.StatusCreated
	for _, body := range []string{"", "{}", "\uFEFF{}", `{"msisdn":null,"auth":null}`, want} {
		w := r.curl("PUT", alicePath, body)
		same(t, w.Code, status)
		same(t, w.Body.String(), subscription+"}\n")
		same(t, r.curl("GET", alicePath, "").Body.String(), want)
		status = http.StatusOK
	}
}

func TestDocumentCanBePutBack(t *testing.T) {
	r := newRig(t)
	_, created, err := r.Put(t.Context(), alice, api.Subscription{
		MSISDN: "+999011000001", Auth: &api.Auth{K: key, OPc: key}, Profile: subscriber.Profile{APNs: []subscriber.APN{}},
	})
	must.Do(t, err)
	same(t, created, true)
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB, MSC: "999030000002", Features: subscriber.FeaturesOf(subscriber.SuperCharger)})

	sub, err := r.Subscriber(t.Context(), alice, time.Time{})
	must.Do(t, err)
	same(t, sub.HasKeys, true)
	same(t, sub.CS, api.CS{VLR: vlrB, MSC: "999030000002", Presence: api.Presence{
		Since: minute(2), Updated: minute(2), Features: []subscriber.Feature{subscriber.SuperCharger},
	}})
	same(t, sub.RoamingHistory, []subscriber.Node{vlrB})
	same(t, sub.Owed, []api.Errand{{Operation: events.CancelLocation, Domain: subscriber.CS, Node: vlrA, Cancel: events.UpdateProcedure, Seq: 4}})

	doc := r.curl("GET", alicePath, "").Body.String()
	same(t, r.curl("PUT", alicePath, doc).Code, http.StatusOK)
	same(t, r.curl("GET", alicePath, "").Body.String(), doc)
	if history := r.curl("GET", alicePath+"/history", "").Body.String(); strings.Contains(doc+history, key) || strings.Contains(history, "ealed") {
		t.Errorf("key material in %s%s", doc, history)
	}
}

func TestOneOfManyCreates(t *testing.T) {
	r := newRig(t)
	var created, refused atomic.Int32
	var racers sync.WaitGroup
	for i := range 8 {
		racers.Go(func() {
			switch _, err := r.Create(t.Context(), alice, api.Subscription{MSISDN: subscriber.Number(fmt.Sprint(999011000000 + i))}); {
			case err == nil:
				created.Add(1)
			case statusOf(err) == http.StatusPreconditionFailed:
				refused.Add(1)
			}
		})
	}
	racers.Wait()
	same(t, []int32{created.Load(), refused.Load()}, []int32{1, 7})
}

func TestThePastOutlivesWithdrawal(t *testing.T) {
	r := newRig(t)
	r.add(alice, "999011000001")
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB})
	r.minutes.Add(1)
	must.Do(t, r.Delete(t.Context(), alice))
	same(t, statusOf(r.Delete(t.Context(), alice)), http.StatusNotFound)
	for _, at := range []time.Time{{}, minute(-1), minute(3)} {
		_, err := r.Subscriber(t.Context(), alice, at)
		same(t, statusOf(err), http.StatusNotFound)
	}

	var then api.Subscriber
	must.Do(t, json.Unmarshal(r.curl("GET", alicePath+"?at=2026-01-01T02:01:30+02:00", "").Body.Bytes(), &then))
	same(t, then.CS.VLR, vlrA)
	same(t, all(t, r.Holdings(t.Context(), vlrA, api.HoldingFilter{At: minute(1)})),
		[]api.Holding{{IMSI: alice, MSISDN: "999011000001", Domain: subscriber.CS, State: api.Serving}})

	types := func(f api.HistoryFilter) (found []events.Type) {
		for _, e := range all(t, r.History(t.Context(), alice, f)) {
			found = append(found, e.Type)
		}
		return found
	}
	same(t, types(api.HistoryFilter{From: minute(1), To: minute(2)}), []events.Type{"LocationUpdated", "LocationUpdated"})
	ends := []events.Type{"SubscriberProvisioned", "SubscriberWithdrawn"}
	same(t, types(api.HistoryFilter{Types: ends}), ends)
	same(t, all(t, r.History(t.Context(), alice, api.HistoryFilter{}))[0].Origin, events.Origin{Interface: events.API, Token: "admin"})
}

func TestEmptyLists(t *testing.T) {
	r := newRig(t)
	r.add(alice, "")
	for target, want := range map[string]string{
		"/v1/subscribers?msisdn=+999011000001": `{"subscribers":[],"uncertain":[{"cause":"never_seen"}]}`,
		alicePath + "/history?type=MSPurged":   `{"events":[]}`,
		"/v1/nodes":                            `{"nodes":[]}`,
		"/v1/nodes/" + vlrA + "/subscribers":   `{"subscribers":[],"uncertain":[{"cause":"never_seen"}]}`,
	} {
		same(t, r.curl("GET", target, "").Body.String(), want+"\n")
	}
}

func TestPages(t *testing.T) {
	const many = api.MaxLimit + 100
	r := newRig(t)
	for i := range many {
		imsi := subscriber.IMSI(fmt.Sprintf("00101%010d", i+1))
		r.add(imsi, subscriber.Number(fmt.Sprint(999011000001+i)))
		r.move(commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: vlrA})
		if i%100 == 0 {
			r.move(commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: vlrB})
			r.move(commands.UpdateLocation{IMSI: imsi, Domain: subscriber.PS, Node: vlrB})
		}
	}
	same(t, len(all(t, r.Subscribers(t.Context(), ""))), many)
	same(t, all(t, r.Subscribers(t.Context(), "+999011000001"))[0].IMSI, alice)
	same(t, all(t, r.Nodes(t.Context())), []api.Node{
		{Node: vlrA, Domain: subscriber.CS, Serving: many - 11, CancelPending: 11},
		{Node: vlrB, Domain: subscriber.CS, Serving: 11},
		{Node: vlrB, Domain: subscriber.PS, Serving: 11},
	})
	for target, want := range map[string][]int{
		"/v1/subscribers?":                                                     {500, 500, 100},
		"/v1/subscribers?limit=5000":                                           {1000, 100},
		"/v1/nodes?limit=1":                                                    {1, 2},
		alicePath + "/history?limit=3":                                         {3, 1},
		"/v1/nodes/+" + vlrB + "/subscribers?limit=6":                          {12, 10},
		"/v1/nodes/" + vlrA + "/subscribers?state=cancel_pending&limit=4":      {4, 4, 3},
		"/v1/nodes/" + vlrA + "/subscribers?state=serving&limit=1000":          {1000, 89},
		"/v1/nodes/" + vlrA + "/subscribers?at=2026-01-01T00:07:00Z&limit=3":   {3, 2},
		alicePath + "/history?type=LocationUpdated&type=SubscriberProvisioned": {4},
	} {
		t.Run(target, func(t *testing.T) { same(t, r.pageSizes(t, target), want) })
	}
}

// pageSizes follows a list to its end, and checks that no item comes twice.
func (r *rig) pageSizes(t *testing.T, target string) (sizes []int) {
	t.Helper()
	seen := map[string]bool{}
	for cursor := ""; ; {
		var page struct {
			Subscribers, Events, Nodes []json.RawMessage
			Next                       string
		}
		must.Do(t, json.Unmarshal(r.curl("GET", target+"&cursor="+cursor, "").Body.Bytes(), &page))
		items := append(append(page.Subscribers, page.Events...), page.Nodes...)
		for _, item := range items {
			if seen[string(item)] {
				t.Fatalf("%s comes twice", item)
			}
			seen[string(item)] = true
		}
		if sizes, cursor = append(sizes, len(items)), page.Next; cursor == "" {
			return sizes
		}
	}
}

func TestOpenRoutes(t *testing.T) {
	r := newRig(t)
	r.curl("GET", "/v1/nodes", "", "Authorization", "")
	for target, want := range map[string]string{
		"/healthz":      "ok",
		"/readyz":       "ok",
		"/metrics":      `roamlog_faults_total{cause="unauthorized",layer="http"} 1`,
		"/openapi.json": `"application/problem+json":{"schema":{"$ref":"#/components/schemas/Problem"}}`,
		"/openapi.yaml": "scheme: bearer",
	} {
		if w := r.curl("GET", target, "", "Authorization", ""); w.Code != http.StatusOK || !strings.Contains(w.Body.String(), want) {
			t.Errorf("%s: %d %s; want %s", target, w.Code, w.Body, want)
		}
	}
}
