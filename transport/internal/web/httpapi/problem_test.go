package httpapi_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
)

func problemOf(t *testing.T, w *httptest.ResponseRecorder) api.Problem {
	t.Helper()
	var p api.Problem
	must.Do(t, json.Unmarshal(w.Body.Bytes(), &p))
	same(t, w.Header().Get("Content-Type"), api.ProblemType)
	same(t, p.Status, w.Code)
	same(t, p.Title, http.StatusText(w.Code))
	return p
}

func TestProblemsNameTheField(t *testing.T) {
	r := newRig(t)
	r.add("001010000000002", "999011000002")
	for _, c := range []struct {
		method, target, body string
		status               int
		detail               string
	}{
		{"PUT", alicePath, `{"msisdn":`, 400, "body: malformed JSON"},
		{"PUT", alicePath, `[]`, 422, "body: expected object"},
		{"PUT", alicePath, `{"msisdn":999011000001}`, 422, "msisdn: expected a string"},
		{"PUT", alicePath, `{"msisdn":"0999011000"}`, 422, "msisdn: an MSISDN starts"},
		{"PUT", alicePath, `{"msisdn":"999011000002"}`, 409, "msisdn: the number 999011000002 belongs to subscriber 001010000000002"},
		{"PUT", alicePath, `{"colour":"red"}`, 422, "colour: unknown field"},
		{"PUT", alicePath, `{"apns":[{"name":"a"},{"name":"b c"}]}`, 422, "apns[1].name: "},
		{"PUT", alicePath, `{"auth":{"k":"` + key + `"}}`, 422, "auth.opc: this field is required"},
		{"PUT", alicePath, `{"auth":{"k":"00","opc":"` + key + `"}}`, 422, "auth.k: a key has 32"},
		{"PUT", alicePath, strings.Repeat(" ", 1<<20), 413, "body: at most 262144 bytes"},
		{"PUT", "/v1/subscribers/12x456", "", 422, "imsi: "},
		{"DELETE", "/v1/subscribers/12", "", 422, "imsi: "},
		{"GET", alicePath, "", 404, "imsi: there is no subscriber"},
		{"GET", alicePath + "/history", "", 404, "imsi: there is no subscriber"},
		{"GET", alicePath + "?at=01/02/2026", "", 422, "at: day and month can be read either way"},
		{"GET", alicePath + "?att=1", "", 422, "att: unknown query parameter"},
		{"GET", alicePath + "?at=%zz", "", 400, "query: "},
		{"GET", alicePath + "/history?type=MSPurged,Moved", "", 422, `type: "Moved" is not one of`},
		{"GET", alicePath + "/history?from=2026-01-02T00:00:00Z&to=2026-01-01T00:00:00Z", "", 422, "to: "},
		{"GET", "/v1/stays", "", 422, "msisdn: give one of"},
		{"GET", "/v1/history?imei=00101000000001&cursor=7", "", 422, "cursor: "},
		{"GET", "/v1/subscribers?limit=0", "", 422, "limit: "},
		{"GET", "/v1/subscribers?msisdn=abc", "", 422, "msisdn: "},
		{"GET", "/v1/nodes/1/subscribers?state=lost", "", 422, "state: "},
		{"GET", "/v1/nodes/1\x00/subscribers", "", 422, "number: "},
		{"GET", "/v1/nothing", "", 404, "path: "},
		{"GET", "/docs", "", 404, "path: "},
		{"POST", alicePath, "", 405, "method: this route takes only GET, HEAD, PUT, PATCH, DELETE"},
	} {
		if p := problemOf(t, r.curl(c.method, c.target, c.body)); p.Status != c.status || !strings.HasPrefix(p.Detail, c.detail) {
			t.Errorf("%s %s %.60s: got %d %s; want %d %s", c.method, c.target, c.body, p.Status, p.Detail, c.status, c.detail)
		}
	}
	same(t, r.journal.Last(), 1)
}

func TestTokenIsNeeded(t *testing.T) {
	r := newRig(t)
	for _, target := range []string{"/v1", "/v1/nothing", alicePath} {
		for _, header := range []string{"", "Bearer", "Bearer " + token + "x", "Basic " + token, token} {
			w := r.curl("PUT", target, "", "Authorization", header)
			same(t, problemOf(t, w).Status, http.StatusUnauthorized)
			same(t, w.Header().Get("WWW-Authenticate"), `Bearer realm="roamlog"`)
		}
	}
	same(t, r.curl("PUT", alicePath, "", "Authorization", "bearer  "+token).Code, http.StatusCreated)
}

func TestErrorsShowNoKey(t *testing.T) {
	for _, body := range []string{
		`{"auth":{"k":"KEY","opc":"KEY"}`,
		`{"auth":{"k":"KEY"}}`,
		`{"auth":{"k":"KEY0","opc":"KEY"}}`,
		`{"auth":{"k":["KEY"],"opc":"KEY"}}`,
		`{"auth":"KEY"}`,
		`{"k":"KEY","opc":"KEY"}`,
		`{"KEY":1}`,
		`{"category":"KEY"}`,
		`{"msisdn":"KEY"}`,
		`{"version":1e30,"auth":{"k":"KEY","opc":"KEY"}}`,
		`k=KEY&opc=KEY`,
	} {
		r := newRig(t) // each has its own, since the log is rate-limited
		w := r.curl("PUT", alicePath, strings.ReplaceAll(body, "KEY", key))
		problemOf(t, w)
		if shown := w.Body.String() + r.log.String(); r.log.Len() == 0 || strings.Contains(shown, key[8:24]) {
			t.Errorf("%s: answer and log are %s", body, shown)
		}
	}
}

func TestUnavailable(t *testing.T) {
	for cause, stop := range map[string]func(*rig){
		"shutting down": func(r *rig) { must.Do(t, r.register.Close()) },
		"no space left": func(r *rig) { r.diskFull.Store(true) },
	} {
		r := newRig(t)
		stop(r)
		for _, w := range []*httptest.ResponseRecorder{r.curl("PUT", alicePath, ""), r.curl("GET", "/readyz", "")} {
			if p := problemOf(t, w); p.Status != http.StatusServiceUnavailable || !strings.Contains(p.Detail, cause) {
				t.Errorf("%s: got %+v", cause, p)
			}
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Add("at=2026-01-01T00:00:00+02:00", `{"msisdn":"999011000001","apns":[{"name":"internet"}]}`)
	f.Add("cursor=MDAxMDEwMDAwMDAwMDAxOjk5&limit=1", `{"roaming":{"allowed":["+999"]}}`)
	r := newRig(f)
	f.Fuzz(func(t *testing.T, query, body string) {
		for _, w := range []*httptest.ResponseRecorder{
			r.curl("PUT", alicePath, body),
			r.curl("GET", alicePath+"/history?"+query, ""),
			r.curl("GET", "/v1/nodes/"+vlrA+"/subscribers?"+query, ""),
		} {
			if w.Code >= http.StatusInternalServerError || !json.Valid(w.Body.Bytes()) {
				t.Errorf("%d %s", w.Code, w.Body)
			}
		}
	})
}
