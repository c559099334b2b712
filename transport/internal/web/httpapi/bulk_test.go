package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// patched sends a merge patch for alice, and returns her document.
func (r *rig) patched(patch string) *api.Subscriber {
	r.t.Helper()
	_, err := r.Patch(r.t.Context(), alice, json.RawMessage(patch))
	must.Do(r.t, err)
	sub, err := r.Subscriber(r.t.Context(), alice, time.Time{})
	must.Do(r.t, err)
	return sub
}

func TestEmptyPutOnlyCreates(t *testing.T) {
	r := newRig(t)
	r.add(alice, "999011000001")
	w := r.curl("PUT", alicePath, "")
	same(t, w.Code, http.StatusUnprocessableEntity)
	same(t, r.patched(`{}`).MSISDN, "999011000001")
}

func TestOPGivesOPc(t *testing.T) {
	// TS 35.208, test set 1.
	const k, op, opc = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
	r := newRig(t)
	_, _, err := r.Put(t.Context(), alice, api.Subscription{Auth: &api.Auth{K: k, OP: op}})
	must.Do(t, err)
	same(t, r.patched(fmt.Sprintf(`{"auth":{"k":%q,"opc":%q}}`, k, opc)).Version, 2)
	sub := r.patched(`{"auth":{"amf":"8000","sqn":64}}`)
	same(t, sub.Authentication, &api.Authentication{AMF: "8000", SQN: 64, Algorithm: subscriber.Milenage})
	same(t, sub.HasKeys, true)
}

func TestPatchOnSharedProfile(t *testing.T) {
	r := newRig(t)
	same(t, r.curl("PUT", "/v1/profiles/gold", `{"category":"priority","roaming":{"denied":["99902"]}}`).Code/100, 2)
	r.add(alice, "999011000001")
	sub := r.patched(`{"profile":"gold","roaming":{"barred":true}}`)
	same(t, sub.Category, "priority")
	same(t, sub.Own, []subscriber.Field{"roaming"})
	sub = r.patched(`{"roaming":null,"msisdn":null}`)
	same(t, len(sub.Roaming.Denied), 1)
	same(t, sub.MSISDN, "")

	// Own fields that are empty, or equal to the shared ones, survive a round trip.
	sub = r.patched(`{"roaming":{"denied":null},"category":"priority"}`)
	same(t, sub.Own, []subscriber.Field{"category", "roaming"})
	same(t, sub.Roaming, nil)
	doc := r.curl("GET", alicePath, "").Body.String()
	same(t, r.curl("PUT", alicePath, doc).Code, http.StatusOK)
	same(t, r.curl("GET", alicePath, "").Body.String(), doc)
	same(t, r.patched(`{}`).Version, sub.Version)
	same(t, r.patched(`{"profile":null}`).Category, "priority")
}

func TestPatchesAreAtomic(t *testing.T) {
	r := newRig(t)
	r.add(alice, "")
	var racers sync.WaitGroup
	for _, patch := range []string{`{"msisdn":"999011000001"}`, `{"category":"priority"}`, `{"apns":[]}`, `{"roaming":{"barred":true}}`} {
		racers.Go(func() { same(t, r.curl("PATCH", alicePath, patch).Code, http.StatusOK) })
	}
	racers.Wait()
	sub, err := r.Subscriber(t.Context(), alice, time.Time{})
	must.Do(t, err)
	same(t, sub.MSISDN, "999011000001")
	same(t, sub.OwnFields(), []subscriber.Field{"category", "apns", "roaming"})
}

func TestBadChanges(t *testing.T) {
	r := newRig(t)
	r.add(alice, "")
	const bulk = "/v1/bulk/subscribers"
	for _, c := range []struct {
		method, path, body string
		status             int
		want               string
	}{
		{"PATCH", alicePath, `[]`, 400, "JSON object"},
		{"PATCH", alicePath, `{"colour":null}`, 422, "colour: unknown field"},
		{"PATCH", alicePath, `{"apns":7}`, 422, "apns: a JSON number"},
		{"PATCH", alicePath, `{"profile":"tin"}`, 422, "profile: "},
		{"PATCH", alicePath, `{"auth":null}`, 422, "not removed"},
		{"PATCH", alicePath, `{"auth":{"amf":"80"}}`, 422, "auth.amf: "},
		{"PATCH", alicePath, `{"auth":{"k":"` + key + `","op":"` + key + `","opc":"` + key + `"}}`, 422, "not both"},
		{"PATCH", alicePath, `{"` + key + `":1}`, 422, "unknown field"},
		{"PATCH", "/v1/subscribers/001010000000002", `{}`, 404, "no subscriber"},
		{"PUT", alicePath, `{"own":["colour"]}`, 422, "own: "},
		{"POST", bulk, `{"changes":[]}`, 422, "action: "},
		{"POST", bulk, `{"action":"delete","dryrun":true}`, 400, "dryrun"},
		{"POST", bulk, `{"action":"create","changes":[{"imsi":"1"}]}`, 422, "changes[0].imsi"},
		{"POST", bulk, `{"action":"create","changes":[{}` + strings.Repeat(",{}", api.MaxChanges) + `]}`, 422, "at most 2000"},
		{"POST", bulk, strings.Repeat(" ", 20<<20), 413, "at most"},
	} {
		w := r.curl(c.method, c.path, c.body)
		if body := w.Body.String(); w.Code != c.status || !strings.Contains(body, c.want) || strings.Contains(body, key) {
			t.Errorf("%s %.60s: %d %s", c.method, c.body, w.Code, body)
		}
	}
}

func TestListOfRange(t *testing.T) {
	r := newRig(t)
	for _, imsi := range []subscriber.IMSI{"000000000000000", "001010000000001", "001010000000003", "001010000000009", "00101000000002", "00000000000000"} {
		r.add(imsi, "")
	}
	for imsis, want := range map[string][]int{
		"001010000000001-001010000000008": {1, 1, 0},
		"001010000000004-001010000000008": {0},
		"000000000000000-001010000000001": {1, 1},
		"00000000000000-99999999999999":   {1, 1},
	} {
		same(t, r.pageSizes(t, "/v1/subscribers?limit=1&range="+imsis), want)
	}
}
