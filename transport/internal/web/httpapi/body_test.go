package httpapi_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestBodiesAsOtherProgramsWriteThem(t *testing.T) {
	const fields = `{"apns":[{"name":"internet","qos":{"max_uplink_kbps":2048.0,"max_downlink_kbps":2.048e3}}]}`
	r := newRig(t)
	for _, c := range []struct{ method, path, body string }{
		{"PUT", alicePath, fields},
		{"PATCH", alicePath, fields},
		{"PUT", "/v1/profiles/data", fields},
		{"POST", "/v1/bulk/subscribers", `{"action":"update","changes":[{"imsi":"` + string(alice) + `","auth":{"sqn":64.0},"patch":` + fields + `}]}`},
	} {
		for _, body := range []string{c.body, must.Get(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(c.body))} {
			if w := r.curl(c.method, c.path, body); w.Code >= 300 || strings.Contains(w.Body.String(), "refusals") {
				t.Errorf("%s %s: %s", c.method, c.path, w.Body)
			}
		}
		for _, number := range []string{"2048.5", "1e30"} {
			answer := r.curl(c.method, c.path, strings.Replace(c.body, "2048.0", number, 1)).Body.String()
			if !strings.Contains(answer, "max_uplink_kbps") || strings.Contains(answer, "Go ") {
				t.Errorf("%s %s with %s: %s", c.method, c.path, number, answer)
			}
		}
	}
}

func TestAFullBatchWithKeysIsTaken(t *testing.T) {
	batch, key := api.Batch{Action: api.CreateOnly, DryRun: true}, api.Secret(strings.Repeat("ab", 32))
	for i := range api.MaxChanges {
		batch.Changes = append(batch.Changes, api.Change{
			IMSI: api.Offset[subscriber.IMSI](alice, i), MSISDN: new(api.Offset(subscriber.Number("999011000000"), i)),
			Auth: &api.Auth{K: key, OPc: key, Algorithm: subscriber.TUAK, Ki2G: key[:32], Algorithm2G: subscriber.COMP128v3},
		})
	}
	w := newRig(t).curl("POST", "/v1/bulk/subscribers", string(must.Get(json.MarshalIndent(batch, "", "    "))))
	if w.Code != http.StatusOK || !strings.Contains(w.Body.String(), fmt.Sprint(`"created":`, api.MaxChanges)) {
		t.Errorf("got %d: %s", w.Code, w.Body)
	}
}
