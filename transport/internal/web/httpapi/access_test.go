package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// lastAccess returns the journal's last durable event, which must be an access.
func (r *rig) lastAccess() (events.TokenName, events.Accessed) {
	r.t.Helper()
	record, err := r.journal.Get(r.journal.Last())
	must.Do(r.t, err)
	e, err := record.Decode()
	must.Do(r.t, err)
	access, ok := e.Data.(*events.Accessed)
	if !ok || e.IMSI != "" {
		r.t.Fatalf("the last event is %+v", e)
	}
	return e.Origin.Token, *access
}

// rigWithAlice has Alice at VLR A since minute 1.
func rigWithAlice(t *testing.T) *rig {
	t.Helper()
	r := newRig(t)
	r.add(alice, "999011000001")
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	return r
}

type documentedParameter struct {
	Name, In string
	Required bool
	Schema   struct{ Examples []any }
}

// exampleOf fills in the parameters that a request needs, and a number where it
// can name one.
func exampleOf(path string, parameters []documentedParameter) string {
	query := url.Values{}
	for _, p := range parameters {
		switch example := fmt.Sprint(append(p.Schema.Examples, 1)[0]); {
		case p.In == "path":
			path = strings.Replace(path, "{"+p.Name+"}", example, 1)
		case p.Required, p.Name == "msisdn":
			query.Set(p.Name, example)
		}
	}
	return path + "?" + query.Encode()
}

// An operation takes a case reference unless access.go lists it as harmless.
func TestEveryGetIsRecordedOrListedAsHarmless(t *testing.T) {
	r := rigWithAlice(t)
	_, auditor := r.holderOf(events.Auditor)
	var document struct {
		Paths map[string]struct {
			Get *struct {
				OperationID string
				Parameters  []documentedParameter
			}
		}
	}
	must.Do(t, json.Unmarshal(r.curl("GET", "/openapi.json", "").Body.Bytes(), &document))
	for path, item := range document.Paths {
		if item.Get == nil {
			continue
		}
		target, before := exampleOf(path, item.Get.Parameters), r.journal.Last()
		w := r.curl("GET", target, "", api.CaseHeader, "C-1")
		if !slices.ContainsFunc(item.Get.Parameters, func(p documentedParameter) bool { return p.Name == "case" }) {
			if w.Code == http.StatusOK && strings.Contains(w.Body.String(), alice) && strings.Contains(w.Body.String(), vlrA) {
				t.Errorf("%s is listed as harmless, but answers %s", target, w.Body)
			}
			continue
		}
		if w.Code != http.StatusOK || r.journal.Last() != before+1 {
			t.Errorf("%s must record an access or be listed as harmless: %d events, %d %.200s", target, r.journal.Last()-before, w.Code, w.Body)
			continue
		}
		by, access := r.lastAccess()
		route := loggedAs(item.Get.OperationID)
		if by != "admin" || access.Case != "C-1" || access.Route != route || !access.Everyone && !slices.Contains(access.Subscribers, alice) {
			t.Errorf("%s: %s recorded %+v", target, by, access)
		}
		if w := r.curl("GET", target, "", auditor...); w.Code != http.StatusForbidden && !strings.HasPrefix(problemOf(t, w).Detail, "case: an auditor must") {
			t.Errorf("%s without a case: %d %s", target, w.Code, w.Body)
		}
	}
}

func TestAccessNamesThoseOnThePage(t *testing.T) {
	const bob = "001010000000002"
	r := rigWithAlice(t)
	r.add(bob, "999011000002")
	r.move(commands.UpdateLocation{IMSI: bob, Domain: subscriber.CS, Node: vlrA})
	r.move(commands.UpdateLocation{IMSI: bob, Domain: subscriber.PS, Node: vlrA})
	_, auditor := r.holderOf(events.Auditor)
	for target, want := range map[string]events.Accessed{
		"/v1/subscribers?limit=1":                   {Route: "listSubscribers", Subscribers: []subscriber.IMSI{alice}},
		"/v1/subscribers?msisdn=999011000009":       {Route: "listSubscribers", Query: "msisdn=999011000009"},
		"/v1/nodes/" + vlrA + "/subscribers?at=now": {Route: "listHoldings", Query: "at=now&number=" + vlrA, Subscribers: []subscriber.IMSI{alice, bob}},
	} {
		want.Case = "Akte 7/é"
		same(t, r.curl("GET", target+"&case="+url.QueryEscape(" Akte 7/é "), "", auditor...).Code, http.StatusOK)
		by, access := r.lastAccess()
		same(t, by, "the-auditor")
		same(t, access, want)
	}
	same(t, len(all(t, r.History(t.Context(), alice, api.HistoryFilter{}))), 2)
}

func TestWhatShowsNoLocationRecordsNothing(t *testing.T) {
	r := rigWithAlice(t)
	_, provisioner := r.holderOf(events.Provisioner)
	before := r.journal.Last()
	for _, w := range []fmt.Stringer{
		r.curl("GET", alicePath+"?case=C-1", "", provisioner...).Body, r.curl("GET", "/v1/subscribers", "", provisioner...).Body,
		r.curl("PUT", alicePath, `{"msisdn": "999011000001"}`).Body, r.curl("PATCH", alicePath, "{}").Body,
	} {
		if body := w.String(); !strings.Contains(body, "999011000001") || strings.Contains(body, vlrA) {
			t.Errorf("the answer is %s", body)
		}
	}
	same(t, r.journal.Last(), before)
}

func TestBadCaseReferences(t *testing.T) {
	r := rigWithAlice(t)
	for _, query := range []string{"case=a%0Ab", "case=%FF", "case=" + strings.Repeat("x", 129), "case=a&case=b"} {
		same(t, problemOf(t, r.curl("GET", alicePath+"?"+query, "")).Errors[0].Field, "case")
	}
}

func TestOnlyAdminsReadUnrecorded(t *testing.T) {
	r := rigWithAlice(t)
	auditor, _ := r.holderOf(events.Auditor)
	auditor.Case = "C-1"
	r.diskFull.Store(true) // the access itself is the first write to fail
	_, err := auditor.Subscriber(t.Context(), alice, time.Time{})
	same(t, statusOf(err), http.StatusServiceUnavailable)

	r.Case = "C-2"
	same(t, len(all(t, r.History(t.Context(), alice, api.HistoryFilter{}))), 2)
	same(t, strings.Contains(r.log.String(), `msg="access not recorded" token=admin case=C-2 route=getHistory query="imsi=`+alice), true)
}

// loggedAs returns an operation's name in the access log, where all extracts have one.
func loggedAs(operation string) string {
	return strings.Replace(operation, "findExtract", "getExtract", 1)
}
