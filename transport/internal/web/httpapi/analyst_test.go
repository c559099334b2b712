package httpapi_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/eventtest"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/export"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
)

func TestAnAnalystGetsEventsUnderPseudonyms(t *testing.T) {
	r, ctx := rigWithAlice(t), t.Context()
	_, _, err := r.Put(ctx, alice, api.Subscription{MSISDN: "999011000002", ICCID: "8900101000000000012", Auth: &api.Auth{K: key, OPc: key}})
	must.Do(t, err)
	r.curl("GET", alicePath+"?case=C-17", "")
	analyst, header := r.holderOf(events.Analyst)

	body := r.curl("GET", "/v1/events", "", header...).Body.String()
	if secret := regexp.MustCompile(alice + `|99901100000|8900101|C-17|Accessed|Token|Keys`).FindString(body); secret != "" || !strings.Contains(body, vlrA) {
		t.Errorf("%q is in %s", secret, body)
	}
	by, access := r.lastAccess()
	same(t, []string{string(by), access.Route}, []string{"the-analyst", "listPseudonymousEvents"})

	pseudonym := regexp.MustCompile(`imsi_[0-9a-f]{32}`).FindString(body)
	found := all(t, analyst.Events(ctx, api.EventFilter{}, func(first *api.EventList) error { same(t, first.Pseudonymous, true); return nil }))
	same(t, len(found), 5)
	for _, e := range found {
		same(t, string(e.IMSI), pseudonym)
	}
	same(t, must.Get(r.Subscriber(ctx, alice, time.Time{})).MSISDN, "999011000002")
}

// An analyst's export is JSON, so a client must be able to read a pseudonym in any field.
func TestAnAnalystGetsNoIdentifierFromAnyTypeOfEvent(t *testing.T) {
	equipment := strings.Fields("MSC Asker SCF OMC GMLCs Network Networks Allowed Denied SGSNAddress Generation")
	filled := eventtest.Filled(func(t reflect.Type, field string) string {
		switch {
		case slices.Contains(equipment, field):
			return vlrA
		case t.Name() == "Node":
			return "hnb-" + alice
		}
		return alice
	})
	pseudonyms := must.Get(export.NewPseudonyms([]byte(key)))
	pseudonyms.Strict = true
	for _, e := range slices.DeleteFunc(filled, func(e *events.Event) bool { return feed.Withholds(e.Type) }) {
		pseudonyms.Apply(e)
		text := must.Get(json.Marshal(e))
		if err := json.Unmarshal(text, new(events.Event)); err != nil || strings.Contains(string(text), alice) {
			t.Errorf("%v: %s", err, text)
		}
	}
}

// A filter by identifier would tell its pseudonym, and so would the answer about a pseudonym.
func TestAnAnalystCannotAskAboutAnybody(t *testing.T) {
	r := rigWithAlice(t)
	_, header := r.holderOf(events.Analyst)
	for _, target := range []string{
		"/v1/events?imsi=" + alice, "/v1/events?msisdn=999011000001", "/v1/events?imei=1", "/v1/events?range=1-2", "/v1/events?for_case=1",
		"/v1/events?type=Accessed", "/v1/events?type=LocationUpdated,HoldPlaced",
		alicePath, "/v1/subscribers/001010000000002", "/v1/console/hits",
	} {
		if w := r.curl("GET", target, "", header...); w.Code != http.StatusForbidden && w.Code != http.StatusNotFound || strings.Contains(w.Body.String(), "0010100") {
			t.Errorf("%s: %d %s", target, w.Code, w.Body)
		}
	}
	r.diskFull.Store(true)
	same(t, problemOf(t, r.curl("GET", "/v1/events", "", header...)).Detail, "the register cannot answer now; an admin can see why")
}

func TestReadinessNamesNoSubscriber(t *testing.T) {
	r := newRig(t)
	r.trouble = errors.New("event 123456 is version 3 of " + alice)
	same(t, problemOf(t, r.curl("GET", "/readyz", "", "Authorization", "")).Detail, "event 123456 is version 3 of (hidden)")
	_, analyst := r.holderOf(events.Analyst)
	if figures := r.curl("GET", "/v1/console/figures", "", analyst...).Body.String(); !strings.Contains(figures, "of (hidden)") {
		t.Error(figures)
	}
}

func TestATokenExpires(t *testing.T) {
	r, ctx := newRig(t), t.Context()
	status := func(token *api.NewToken) int {
		return r.curl("GET", "/v1/nodes", "", "Authorization", "Bearer "+string(token.Secret)).Code
	}
	// The rig records in the first minutes of 2026, and admits by the real clock, which is later.
	over := must.Get(r.IssueToken(ctx, api.Grant{Name: "over", Role: events.Admin, Expires: minute(1)}))
	valid := must.Get(r.IssueToken(ctx, api.Grant{Name: "valid", Role: events.Auditor, Expires: time.Now().AddDate(1, 0, 0)}))
	same(t, []int{status(over), status(valid)}, []int{http.StatusUnauthorized, http.StatusOK})
	tokens := all(t, r.Tokens(ctx))
	same(t, []bool{tokens[0].Expired, tokens[1].Expired}, []bool{true, false})
	_, err := r.IssueToken(ctx, api.Grant{Name: "late", Role: events.Auditor, Expires: minute(0)})
	same(t, statusOf(err), http.StatusUnprocessableEntity)
}

func TestTheAPIReadsTimesInAZone(t *testing.T) {
	r := rigWithAlice(t)
	_, auditor := r.holderOf(events.Auditor)
	for target, atVLR := range map[string]bool{
		"?at=2026-01-01 01:00:30": false, "?at=2026-01-01 01:01:30": true, "?at=2026-01-01T00:01:30Z": true,
		"/stays?to=2026-01-01 01:00:30": false, "/history?from=2026-01-01 01:00:30": true,
	} {
		w := r.curl("GET", alicePath+target+"&tz=europe/berlin&case=1", "", auditor...)
		if w.Code != http.StatusOK || strings.Contains(w.Body.String(), vlrA) != atVLR {
			t.Errorf("%s: %d %s", target, w.Code, w.Body)
		}
	}
	same(t, problemOf(t, r.curl("GET", alicePath+"?tz=Mars", "")).Errors[0].Field, "tz")
}
