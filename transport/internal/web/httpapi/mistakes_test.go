package httpapi_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// uncertainOf returns what the answer to a GET cannot vouch for.
func (r *rig) uncertainOf(target string) []api.Uncertainty {
	r.t.Helper()
	var page api.Page
	w := r.curl("GET", target, "")
	if w.Code != http.StatusOK {
		r.t.Errorf("%s: %d %s", target, w.Code, w.Body)
	}
	must.Do(r.t, json.Unmarshal(w.Body.Bytes(), &page))
	return page.Uncertain
}

// rigWithAPast has Alice, who has left MSC-Berlin and mme1.example.org for VLR A, and has
// given up her first number.
func rigWithAPast(t *testing.T) *rig {
	t.Helper()
	r := newRig(t)
	r.add(alice, "999011234567")
	for _, node := range []subscriber.Node{"MSC-Berlin", "mme1.example.org", "0049", vlrA} {
		r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: node, IMEI: "00101234567890"})
	}
	_, _, err := r.Put(t.Context(), alice, api.Subscription{MSISDN: "999011000001", ICCID: "8900101000000000012"})
	must.Do(t, err)
	r.name(named(vlrA, "North 1", time.Time{}))
	return r
}

func TestWhatWasNeverSeenGetsANearMatch(t *testing.T) {
	r := rigWithAPast(t)
	for node, similar := range map[string]string{
		"msc-berlin": "MSC-Berlin", "MSC-Berln": "MSC-Berlin", "mme1": "mme1.example.org", "north 1": vlrA,
		"999020000010": vlrA, "0020000001": vlrA, "999777700001": "", "Paris": "",
	} {
		for _, question := range []string{"/subscribers", "/subscribers?at=now", "/stays"} {
			same(t, r.uncertainOf("/v1/nodes/"+node+question), []api.Uncertainty{{Cause: "never_seen", Similar: similar}})
		}
	}
	for subject, similar := range map[string]string{
		"msisdn=999011243567": "999011234567", "msisdn=99901100001": "999011000001", "msisdn=11234567": "", "msisdn=9011234567": "999011234567",
		"imei=00101234567891": "00101234567890", "iccid=890010100000000012": "8900101000000000012",
	} {
		for _, question := range []string{"subscribers", "history", "stays", "accesses"} {
			same(t, r.uncertainOf("/v1/"+question+"?"+subject), []api.Uncertainty{{Cause: "never_seen", Similar: similar}})
		}
	}
}

func TestNumbersAreReadAsPeopleWriteThem(t *testing.T) {
	r := rigWithAPast(t)
	for _, form := range []string{"+999 0*0 000 001", "999-0*0-000-001", "009990*0000001", "(+999) 0*0\u00a0000.001"} {
		for _, target := range []string{
			"/v1/nodes/" + strings.Replace(form, "*", "2", 1) + "/subscribers",
			"/v1/nodes/" + strings.Replace(form, "*", "2", 1) + "/stays",
			"/v1/stays?msisdn=" + url.QueryEscape(strings.Replace(form, "*0", "11", 1)),
		} {
			if w := r.curl("GET", target, ""); !strings.Contains(w.Body.String(), alice) {
				t.Errorf("%s: %s", target, w.Body)
			}
		}
	}
	same(t, len(all(t, r.StaysAt(t.Context(), "0049", api.Period{}))), 1)
	same(t, len(all(t, r.StaysAt(t.Context(), "MME1.Example.org", api.Period{}))), 1)
}

func TestAnotherIdentifierInPlaceOfAnIMSI(t *testing.T) {
	r := rigWithAPast(t)
	for digits, advice := range map[string]string{
		"999011000001": "is a phone number, not an IMSI: ask with --msisdn", "00999011234567": "ask with --msisdn",
		"999055555555": "takes --msisdn", "001012345678903": "ask with --imei",
	} {
		for _, question := range []string{"", "/history", "/stays", "/accesses"} {
			if problem := problemOf(t, r.curl("GET", "/v1/subscribers/"+digits+question, "")); problem.Status != http.StatusNotFound || !strings.Contains(problem.Detail, advice) {
				t.Errorf("%s%s: %+v", digits, question, problem)
			}
		}
	}
}

func TestEveryQuestionNamesTheFuture(t *testing.T) {
	r := rigWithAlice(t)
	soon := time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	for _, target := range []string{
		alicePath + "?at=", alicePath + "/history?to=", alicePath + "/stays?from=", alicePath + "/accesses?from=", "/v1/accesses?to=", "/v1/events?from=",
		"/v1/subscribers?msisdn=999011000001&at=", "/v1/nodes/" + vlrA + "/subscribers?at=", "/v1/nodes/" + vlrA + "/stays?from=",
	} {
		if got := r.uncertainOf(target + soon); len(got) != 1 || got[0].Cause != "future" {
			t.Errorf("%s: %v", target, got)
		}
	}
}

func TestThoseWhomANodeServedComeFirst(t *testing.T) {
	const bob = "001010000000002"
	r := rigWithAlice(t)
	r.add(bob, "999011000002")
	r.move(commands.UpdateLocation{IMSI: bob, Domain: subscriber.CS, Node: vlrA})
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB})
	same(t, all(t, r.Holdings(t.Context(), vlrA, api.HoldingFilter{})),
		[]api.Holding{
			{IMSI: bob, MSISDN: "999011000002", Domain: subscriber.CS, State: api.Serving},
			{IMSI: alice, MSISDN: "999011000001", Domain: subscriber.CS, State: api.CancelPending},
		})
}

// rigWithACrowd has six subscribers at VLR A, of whom the first, third and fourth have left.
func rigWithACrowd(t *testing.T) (r *rig, move func(digit string, to subscriber.Node)) {
	t.Helper()
	r = newRig(t)
	move = func(digit string, to subscriber.Node) {
		r.move(commands.UpdateLocation{IMSI: subscriber.IMSI(alice[:14] + digit), Domain: subscriber.CS, Node: to})
	}
	for digit := range strings.SplitSeq("123456", "") {
		r.add(subscriber.IMSI(alice[:14]+digit), subscriber.Number("99901100000"+digit))
		if move(digit, vlrA); strings.ContainsAny(digit, "134") {
			move(digit, vlrB)
		}
	}
	return r, move
}

// lastDigitsAt reads VLR A's list page by page, and calls between after the first.
func (r *rig) lastDigitsAt(query string, between func()) (digits string) {
	r.t.Helper()
	for page, first := (api.HoldingList{}), true; first || page.Next != ""; first = false {
		w := r.curl("GET", "/v1/nodes/"+vlrA+"/subscribers?"+query+"&cursor="+string(page.Next), "")
		page = api.HoldingList{}
		must.Do(r.t, json.Unmarshal(w.Body.Bytes(), &page))
		for _, h := range page.Subscribers {
			digits += string(h.IMSI[14:])
		}
		if first {
			between()
		}
	}
	return digits
}

func TestThoseWhomANodeServedComeFirstAcrossPages(t *testing.T) {
	r, _ := rigWithACrowd(t)
	for limit := range strings.SplitSeq("1234567", "") {
		for _, at := range []string{"", "&at=2026-01-02"} {
			same(t, r.lastDigitsAt("limit="+limit+at, func() {}), "256134")
		}
	}
}

func TestAMoveBetweenPagesLosesAndRepeatsNobody(t *testing.T) {
	r, move := rigWithACrowd(t)
	same(t, r.lastDigitsAt("limit=1", func() { move("2", vlrB); move("1", vlrA) }), "256134")
}

func TestTheAccessLogByCaseAndToken(t *testing.T) {
	r := rigWithAlice(t)
	_, auditor := r.holderOf(events.Auditor)
	r.curl("GET", alicePath+"?case=C-1", "", auditor...)
	r.curl("GET", alicePath+"/stays?case=C-2", "", auditor...)
	r.curl("GET", alicePath+"/history?case=C-1", "")
	sentences := func(of api.Subject, f api.AccessFilter) (found []string) {
		for _, e := range all(t, r.AccessesBy(t.Context(), of, f)) {
			found = append(found, strings.ReplaceAll(summary.Of(e), "subscriber "+alice, "Alice"))
		}
		return found
	}
	for _, of := range []api.Subject{{}, {IMSI: alice}, {MSISDN: "999011000001"}} {
		same(t, sentences(of, api.AccessFilter{Case: "c-1"}), []string{"the-auditor looked up Alice", "admin read the history of Alice"})
		same(t, sentences(of, api.AccessFilter{Token: "the-auditor"}), []string{"the-auditor looked up Alice", "the-auditor asked where Alice stayed"})
		same(t, sentences(of, api.AccessFilter{Case: "C-2", Token: "admin"}), nil)
	}
	same(t, r.pageSizes(t, "/v1/accesses?for_case=C-1&limit=1"), []int{1, 1})
	same(t, r.curl("GET", "/v1/accesses?for_case=C-1&by_token=admin&case=C-3", "", auditor...).Code, http.StatusOK)
}

// An operation that the summaries do not know would be shown by its ID.
func TestEveryRecordedOperationReadsAsASentence(t *testing.T) {
	var document struct {
		Paths map[string]struct {
			Get struct {
				OperationID string
				Parameters  []documentedParameter
			}
		}
	}
	must.Do(t, json.Unmarshal(newRig(t).curl("GET", "/openapi.json", "").Body.Bytes(), &document))
	for path, item := range document.Paths {
		if !slices.ContainsFunc(item.Get.Parameters, func(p documentedParameter) bool { return p.Name == "case" }) {
			continue
		}
		route := loggedAs(item.Get.OperationID)
		words := summary.Of(&events.Event{Data: &events.Accessed{Route: route, Query: "imsi=" + alice}})
		if strings.Contains(words, route) {
			t.Errorf("%s reads as %q: give it a line in readings, in internal/summary", path, words)
		}
	}
}
