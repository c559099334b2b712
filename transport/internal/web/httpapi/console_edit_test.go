package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	subscriberForm = "/v1/console/subscribers"
	profileForm    = "/v1/console/profiles"
)

// revision returns that of the form at an address.
func (r *rig) revision(target string) string {
	r.t.Helper()
	var form struct{ Revision string }
	must.Do(r.t, json.Unmarshal(r.curl("GET", target, "").Body.Bytes(), &form))
	return form.Revision
}

func TestFormOverwritesNoChangeMadeSinceItWasOpened(t *testing.T) {
	otherKey := strings.Repeat("ab", 16)
	for name, patch := range map[string]string{
		"number": `{"msisdn": "999011000009"}`, "field": `{"category": "test"}`, "card": `{"iccid": "8900101000000000012"}`,
		"keys": `{"auth": {"k": "` + otherKey + `", "opc": "` + key + `"}}`, "AMF": `{"auth": {"amf": "9000"}}`,
		"2G key": `{"auth": {"ki_2g": "` + otherKey + `", "algorithm_2g": "comp128v1"}}`,
	} {
		t.Run(name, func(t *testing.T) {
			r := rigWithAlice(t)
			same(t, r.curl("PATCH", alicePath, `{"auth": {"k": "`+key+`", "opc": "`+key+`", "ki_2g": "`+key+`", "algorithm_2g": "comp128v1"}}`).Code, http.StatusOK)
			save := func(revision string) int {
				return r.curl("POST", subscriberForm, `{"imsi": "`+alice+`", "msisdn": "999011000005", "revision": "`+revision+`"}`).Code
			}
			opened := r.revision(subscriberForm + "/" + alice)
			same(t, r.curl("PATCH", alicePath, patch).Code, http.StatusOK)
			before := r.journal.Last()
			same(t, save(opened), http.StatusPreconditionFailed)
			same(t, save(""), http.StatusConflict) // a form that adds
			same(t, r.journal.Last(), before)

			opened = r.revision(subscriberForm + "/" + alice)
			r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB}) // which is no change to the form
			same(t, save(opened), http.StatusOK)
		})
	}
}

func TestFormDoesNotBringBackWhatWasDeleted(t *testing.T) {
	r := rigWithAlice(t)
	same(t, r.curl("POST", profileForm, `{"name": "meters"}`).Code, http.StatusOK)
	subscription, profile := r.revision(subscriberForm+"/"+alice), r.revision(profileForm+"/meters")
	must.Do(t, r.Delete(t.Context(), alice))
	must.Do(t, r.DeleteProfile(t.Context(), "meters"))
	same(t, r.curl("POST", subscriberForm, `{"imsi": "`+alice+`", "revision": "`+subscription+`"}`).Code, http.StatusPreconditionFailed)
	same(t, r.curl("POST", profileForm, `{"name": "meters", "revision": "`+profile+`"}`).Code, http.StatusPreconditionFailed)
}

func TestOneOfManyFormsOfARevisionIsSaved(t *testing.T) {
	r := rigWithAlice(t)
	same(t, r.curl("POST", profileForm, `{"name": "meters"}`).Code, http.StatusOK)
	same(t, r.curl("POST", profileForm, `{"name": "meters"}`).Code, http.StatusConflict)
	for target, body := range map[string]string{
		subscriberForm: `{"imsi": "` + alice + `", "iccid": "89001010000000000%d", "revision": "` + r.revision(subscriberForm+"/"+alice) + `"}`,
		profileForm:    `{"name": "meters", "fields": {"ist_alert_minutes": %d}, "revision": "` + r.revision(profileForm+"/meters") + `"}`,
	} {
		var saved atomic.Int32
		var forms sync.WaitGroup
		for i := range 8 {
			forms.Go(func() {
				if r.curl("POST", target, fmt.Sprintf(body, 20+i)).Code == http.StatusOK {
					saved.Add(1)
				}
			})
		}
		forms.Wait()
		same(t, saved.Load(), 1)
	}
}

func TestFormReadsValuesAsPeopleTypeThem(t *testing.T) {
	r := newRig(t)
	_, provisioner := r.holderOf(events.Provisioner)
	_, auditor := r.holderOf(events.Auditor)
	typed := `{"imsi": "001 01 0000000001", "msisdn": "+999 011-000-001", "auth": {"k": "0x` + key + `", "opc": "AAECAwQFBgcICQoLDA0ODw=="}}`
	same(t, r.curl("POST", subscriberForm, typed, auditor...).Code, http.StatusForbidden)
	same(t, r.curl("POST", profileForm, `{"name": "meters"}`, auditor...).Code, http.StatusForbidden)
	same(t, r.curl("POST", subscriberForm, typed, provisioner...).Code, http.StatusOK)
	same(t, strings.TrimSpace(r.curl("POST", "/v1/bulk/subscribers",
		`{"action": "update", "changes": [{"imsi": "`+alice+`", "msisdn": "999011000001", "auth": {"k": "`+key+`", "opc": "`+key+`"}}]}`).Body.String()),
		`{"created":0,"changed":0,"unchanged":1,"withdrawn":0,"skipped":0,"refused":0}`)

	for field, body := range map[string]string{
		"imsi": `{"imsi": "12"}`, "msisdn": `{"imsi": "001010000000002", "msisdn": "999011000001"}`,
		"auth.k": `{"imsi": "001010000000002", "auth": {"k": "` + key[1:] + `"}}`, "last_seen": `{"imsi": "001010000000002", "last_seen": {"imei": "00101000000777"}}`,
		"apns[0].name": `{"imsi": "001010000000002", "own_fields": {"apns": [{"name": "a b"}]}}`,
	} {
		w := r.curl("POST", subscriberForm, body, provisioner...)
		same(t, problemOf(t, w).Errors[0].Field, field)
		same(t, strings.Contains(w.Body.String(), key[1:]), false)
	}
}
