package httpapi_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// holderOf returns a client whose token is named "the-ROLE", and its header.
func (r *rig) holderOf(role events.Role) (*api.Client, []string) {
	r.t.Helper()
	issued, err := r.IssueToken(r.t.Context(), api.Grant{Name: "the-" + events.TokenName(role), Role: role})
	must.Do(r.t, err)
	return &api.Client{URL: r.URL, HTTP: r.HTTP, Token: issued.Secret}, []string{"Authorization", "Bearer " + string(issued.Secret)}
}

func TestEachRoleOnEveryOperation(t *testing.T) {
	r := newRig(t)
	var document struct {
		Paths map[string]map[string]struct {
			Security []struct{ Bearer []events.Role }
		}
	}
	must.Do(t, json.Unmarshal(r.curl("GET", "/openapi.json", "").Body.Bytes(), &document))
	const subscribers, profiles = "/v1/subscribers", "/v1/profiles"
	for role, want := range map[events.Role][]string{
		events.Admin:    nil, // all
		events.Consumer: {"GET /v1/key", "GET /v1/checkpoint"},
		events.Analyst:  {"GET /v1/events", "GET /v1/node-names"},
		events.Auditor: {
			"GET /v1/node-names",
			"GET /v1/nodes", "GET /v1/nodes/x/subscribers", "GET " + profiles, "GET " + profiles + "/x",
			"GET " + subscribers, "GET " + subscribers + "/x", "GET " + subscribers + "/x/history", "GET " + subscribers + "/x/trace", "GET /v1/tokens",
			"GET /v1/history", "GET /v1/stays", "GET /v1/accesses", "GET /v1/nodes/x/stays", "GET /v1/events", "GET /v1/holds",
			"GET " + subscribers + "/x/stays", "GET " + subscribers + "/x/accesses", "GET " + subscribers + "/x/extract", "GET /v1/extract", "GET /v1/report",
			"GET /v1/key", "GET /v1/checkpoint", "GET /v1/registers",
		},
		events.Provisioner: {
			"GET " + profiles, "GET " + profiles + "/x", "PUT " + profiles + "/x", "DELETE " + profiles + "/x",
			"GET " + subscribers, "GET " + subscribers + "/x", "PUT " + subscribers + "/x", "PATCH " + subscribers + "/x",
			"DELETE " + subscribers + "/x", "POST /v1/bulk/subscribers", "GET /v1/registers",
			"PUT " + subscribers + "/x/barring-password", "DELETE " + subscribers + "/x/barring-password",
		},
	} {
		_, header := r.holderOf(role)
		for path, operations := range document.Paths {
			path = regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "x")
			for method, op := range operations {
				method = strings.ToUpper(method)
				allowed := r.curl(method, path, "{", header...).Code != http.StatusForbidden
				documented := slices.ContainsFunc(op.Security, func(s struct{ Bearer []events.Role }) bool { return s.Bearer[0] == role })
				if allowed != documented || allowed != (want == nil || slices.Contains(want, method+" "+path)) {
					t.Errorf("%s, %s %s: allowed %t, documented %t", role, method, path, allowed, documented)
				}
			}
		}
	}
}

func TestProvisionerIsShownNoWhereabouts(t *testing.T) {
	r := newRig(t)
	r.add(alice, "999011000001")
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	_, provisioner := r.holderOf(events.Provisioner)
	_, auditor := r.holderOf(events.Auditor)
	same(t, strings.Contains(r.curl("GET", alicePath+"?case=C-1", "", auditor...).Body.String(), vlrA), true)
	for _, request := range [][3]string{
		{"GET", alicePath}, {"GET", "/v1/subscribers"}, {"GET", "/v1/subscribers?msisdn=999011000001"},
		{"PUT", alicePath, `{"msisdn": "999011000001"}`}, {"PATCH", alicePath, `{"category": "payphone"}`},
	} {
		w := r.curl(request[0], request[1], request[2], provisioner...)
		if body := w.Body.String(); !strings.Contains(body, `"msisdn":"999011000001"`) ||
			regexp.MustCompile(vlrA+`|"(cs|ps|imei|version|owed|roaming_history)"`).MatchString(body) {
			t.Errorf("%v: %d %s", request, w.Code, body)
		}
	}
	same(t, r.curl("GET", alicePath+"?at=2026-01-01T00:01:00Z", "", provisioner...).Code, http.StatusForbidden)
	same(t, r.curl("HEAD", alicePath+"/history", "", provisioner...).Code, http.StatusForbidden)
	history := all(t, r.History(t.Context(), alice, api.HistoryFilter{Types: []events.Type{"SubscriptionChanged"}}))
	same(t, history[0].Origin, events.Origin{Interface: events.API, Token: "the-provisioner"})
}

func TestLifeOfAToken(t *testing.T) {
	r, ctx := newRig(t), t.Context()
	auditor, _ := r.holderOf(events.Auditor)
	same(t, all(t, auditor.Tokens(ctx)), []api.Token{{Grant: api.Grant{Name: "the-auditor", Role: events.Auditor}, Issued: minute(0), IssuedBy: "admin"}})
	record, err := r.journal.Get(1)
	must.Do(t, err)
	event, err := record.Decode()
	must.Do(t, err)
	shown, err := json.Marshal(event)
	must.Do(t, err)
	hash := string(events.HashToken(string(auditor.Token)))
	same(t, strings.Contains(string(record.Event), hash), true)
	same(t, strings.Contains(string(record.Event)+r.log.String(), string(auditor.Token)), false)
	same(t, strings.Contains(string(shown), hash), false)
	same(t, r.curl("GET", "/v1/nodes", "", "Authorization", "Bearer "+hash).Code, http.StatusUnauthorized)

	for grant, status := range map[api.Grant]int{
		{Name: "the-auditor", Role: events.Admin}: 409, {Name: "admin", Role: events.Admin}: 409,
		{Name: "Admin", Role: events.Admin}: 422, {Role: events.Admin}: 422, {Name: "x", Role: "king"}: 422,
	} {
		_, err := r.IssueToken(ctx, grant)
		same(t, statusOf(err), status)
	}
	same(t, statusOf(r.RevokeToken(ctx, "admin")), http.StatusConflict)
	must.Do(t, r.RevokeToken(ctx, "the-auditor"))
	same(t, statusOf(r.RevokeToken(ctx, "the-auditor")), http.StatusNotFound)
	r.holderOf(events.Auditor) // the name comes back, but not the secret
	_, err = auditor.Subscriber(ctx, alice, time.Time{})
	same(t, statusOf(err), http.StatusUnauthorized)
}

func TestTokensAreBounded(t *testing.T) {
	r := newRig(t)
	for i := range 1024 {
		_, err := r.register.IssueToken(t.Context(), events.Origin{}, events.TokenName(fmt.Sprint(i)), events.Auditor)
		must.Do(t, err)
	}
	_, err := r.IssueToken(t.Context(), api.Grant{Name: "more", Role: events.Auditor})
	same(t, statusOf(err), http.StatusConflict)
}

func TestTokensWorkWithoutTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.add(alice, "")
		auditor, _ := r.holderOf(events.Auditor)
		provisioner, _ := r.holderOf(events.Provisioner)
		check := func() {
			t.Helper()
			_, err := auditor.Trace(t.Context(), alice) // which records no access
			same(t, statusOf(err), http.StatusNotFound)
			_, err = provisioner.Subscriber(t.Context(), alice, time.Time{})
			same(t, statusOf(err), http.StatusUnauthorized)
		}
		r.stall.Lock()
		impatient, cancel := context.WithCancel(t.Context())
		cancel()
		same(t, statusOf(r.RevokeToken(impatient, "the-provisioner")), http.StatusServiceUnavailable)
		check()
		r.diskFull.Store(true)
		r.stall.Unlock()
		synctest.Wait()
		same(t, r.register.Err() != nil, true)
		check()
	})
}

func TestSharedProfileRoutes(t *testing.T) {
	r, ctx := newRig(t), t.Context()
	put := func(name subscriber.ProfileName, document string) (*api.ProfileChange, error) {
		return r.PutProfile(ctx, name, json.RawMessage(document))
	}
	same(t, r.curl("PUT", alicePath, `{"profile": "gold"}`).Code, http.StatusUnprocessableEntity)
	same(t, r.curl("PUT", "/v1/profiles/gold", "{}").Code, http.StatusCreated)
	same(t, r.curl("PUT", alicePath, `{"profile": "gold"}`).Code, http.StatusCreated)
	change, err := put("gold", `{"category": "payphone"}`)
	must.Do(t, err)
	same(t, *change, api.ProfileChange{Name: "gold", Result: "changed", Updated: 1})
	change, err = put("gold", r.curl("GET", "/v1/profiles/gold", "").Body.String())
	must.Do(t, err)
	same(t, change.Result, "unchanged")
	same(t, all(t, r.Profiles(ctx)), []api.ProfileSummary{{Name: "gold", Followers: 1}})
	bad := map[subscriber.ProfileName]string{"-gold": "{}", "tin": `{"category": "king"}`, "lead": `{"msisdn": "999"}`}
	for name, document := range bad {
		_, err := put(name, document)
		same(t, statusOf(err), http.StatusUnprocessableEntity)
	}
	same(t, statusOf(r.DeleteProfile(ctx, "gold")), http.StatusConflict)
	must.Do(t, r.Delete(ctx, alice))
	must.Do(t, r.DeleteProfile(ctx, "gold"))
	same(t, statusOf(r.DeleteProfile(ctx, "gold")), http.StatusNotFound)
	_, err = r.Profile(ctx, "gold")
	same(t, statusOf(err), http.StatusNotFound)
}

func TestAnAuditorMayUseEveryParameterOfItsOperations(t *testing.T) {
	r := newRig(t)
	var document struct {
		Paths map[string]struct {
			Get struct{ Parameters []documentedParameter }
		}
	}
	must.Do(t, json.Unmarshal(r.curl("GET", "/openapi.json", "").Body.Bytes(), &document))
	_, auditor := r.holderOf(events.Auditor)
	refused := func(target string) bool { return r.curl("GET", target, "", auditor...).Code == http.StatusForbidden }
	tried := 0
	for path, item := range document.Paths {
		target := regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "x") + "?case=C-1"
		for _, p := range item.Get.Parameters {
			if p.In != "query" || p.Name == "case" || refused(target) {
				continue
			}
			if tried++; refused(target + "&" + p.Name + "=x") {
				t.Errorf("%s refuses %s to an auditor: add it to rolesWith", path, p.Name)
			}
		}
	}
	if tried == 0 {
		t.Error("no operation is open to an auditor")
	}
}
