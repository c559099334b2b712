package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestConsoleTakesOnlyItsOwnPaths(t *testing.T) {
	r := newRig(t)
	page := r.curl("GET", "/", "", "Authorization", "")
	same(t, page.Code, http.StatusOK)
	same(t, strings.HasPrefix(page.Header().Get("Content-Security-Policy"), "default-src 'none';"), true)
	same(t, r.curl("GET", "/", "", "If-None-Match", page.Header().Get("ETag")).Code, http.StatusNotModified)
	same(t, r.curl("GET", "/console/main.js", "").Header().Get("Content-Type"), "text/javascript; charset=utf-8")
	for _, path := range []string{"/nothing", "/console/", "/console/nothing.js", "/v1/console/nothing"} {
		same(t, problemOf(t, r.curl("GET", path, "")).Status, http.StatusNotFound)
	}
	same(t, problemOf(t, r.curl("POST", "/", "")).Status, http.StatusMethodNotAllowed)
}

// The OpenAPI document lacks these routes, so the tests that walk it do too.
func TestConsoleRoutesKeepToRolesAndTheAccessLog(t *testing.T) {
	const device = "00101000000777"
	r := rigWithAlice(t)
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB, IMEI: device}) // A has a cancel pending
	holders := map[events.Role][]string{}
	for _, role := range []events.Role{events.Auditor, events.Provisioner, events.Consumer, events.Analyst} {
		_, holders[role] = r.holderOf(role)
	}
	for route, want := range map[string]struct{ open, recorded bool }{
		"/session": {open: true}, "/figures": {open: true}, "/activity": {},
		"/events": {recorded: true}, "/pending": {recorded: true}, "/time": {},
		"/holders?msisdn=999011000001": {recorded: true}, "/stays?msisdn=999011000001": {recorded: true},
		"/history?msisdn=999011000001": {recorded: true}, "/subscribers/" + alice + "/stays": {recorded: true},
		"/subscribers/" + alice + "/history": {recorded: true}, "/subscribers/" + alice + "/accesses": {recorded: true},
	} {
		target, before := "/v1/console"+route, r.journal.Last()
		same(t, r.curl("GET", target, "", "Authorization", "").Code, http.StatusUnauthorized)
		same(t, r.curl("GET", target, "", holders[events.Provisioner]...).Code == http.StatusOK, want.open)
		same(t, r.curl("GET", target, "", holders[events.Consumer]...).Code == http.StatusOK, want.open)
		same(t, r.curl("GET", target, "", holders[events.Analyst]...).Code == http.StatusOK, want.open)
		same(t, r.curl("GET", target, "", holders[events.Auditor]...).Code == http.StatusOK, !want.recorded)
		w := r.curl("GET", target, "", append(holders[events.Auditor], api.CaseHeader, "C-1")...)
		same(t, w.Code, http.StatusOK)
		if !want.recorded {
			named := slices.ContainsFunc([]string{alice, "999011000001", device}, func(s string) bool { return strings.Contains(w.Body.String(), s) })
			if named || r.journal.Last() != before {
				t.Errorf("%s recorded %d events, and answers %s", route, r.journal.Last()-before, w.Body)
			}
			continue
		}
		same(t, r.journal.Last(), before+1)
		_, access := r.lastAccess()
		same(t, access.Subscribers, []subscriber.IMSI{alice})
	}
}

func TestConsoleListsFollowTheirPages(t *testing.T) {
	const n = 130 // with several events each, more than one stride of the journal
	r := newRig(t)
	var imsis []subscriber.IMSI
	for i := range n {
		imsi := subscriber.IMSI(fmt.Sprintf("0010100000%05d", i))
		r.add(imsi, subscriber.Number(fmt.Sprintf("9990110%05d", i)))
		r.move(commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: vlrA})
		r.move(commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: vlrB})
		imsis = append(imsis, imsi)
	}
	follow := func(target string) (found []subscriber.IMSI) {
		for cursor, more := api.Cursor(""), true; more; more = cursor != "" {
			var page struct {
				Events, Pending []struct{ IMSI subscriber.IMSI }
				api.Page
			}
			must.Do(t, json.Unmarshal(r.curl("GET", target+"&cursor="+string(cursor), "").Body.Bytes(), &page))
			for _, item := range slices.Concat(page.Events, page.Pending) {
				found = append(found, item.IMSI)
			}
			cursor = page.Next
		}
		return found
	}
	same(t, follow("/v1/console/pending?limit=50"), imsis)
	slices.Reverse(imsis)
	same(t, follow("/v1/console/events?type=SubscriberProvisioned&limit=7"), imsis)
	same(t, follow("/v1/console/events?type=SubscriberProvisioned&limit=1000"), imsis)
	same(t, len(follow("/v1/console/events?limit=100")), 3*n) // and none of these readings
	// Subscriber i moves in the minutes 2i+1 and 2i+2.
	same(t, follow("/v1/console/events?type=LocationUpdated&limit=2&from=2026-01-01T00:02:00Z&to=2026-01-01T00:05:00Z"), []subscriber.IMSI{imsis[n-3], imsis[n-2], imsis[n-2], imsis[n-1]})
	same(t, len(follow("/v1/console/events?to=2025-01-01")), 0)
}
