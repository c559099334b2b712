//go:build long

package console_test

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

// An auditor's questions.

func (s scene) stays(t *testing.T) {
	stays := all(t, s.world.API.Stays(t.Context(), api.Subject{IMSI: showcase.Traveller}, api.Period{}))
	b := s.admin(t, "")
	b.visit(travellerPage, traveller)
	if newest := b.rows("Stays")[0]; !strings.Contains(newest, string(stays[len(stays)-1].Node)) {
		t.Errorf("the first row is %q", newest)
	}
	// Stays have the same colour exactly if they are in the same country.
	countries := map[string]bool{}
	for _, stay := range stays {
		countries[stay.Country] = true
	}
	const distinct = "new Set([...document.querySelectorAll('.stay')].map(e => %s)).size === %d"
	b.until(distinct, "getComputedStyle(e).backgroundColor", len(countries))
	b.until(distinct, "getComputedStyle(e).backgroundColor + e.querySelector('abbr').textContent", len(countries))
	b.sees(".legend", "Germany")
	b.choose("colour", "network")
	b.sees(".legend", "Home network")

	b.inZone("Asia/Tokyo")
	b.sees("th", "From (Asia/Tokyo)")
	tokyo := time.FixedZone("", 9*60*60)
	rows := must.Get(csv.NewReader(bytes.NewReader(b.download("Download CSV", "stays-"+traveller+".csv"))).ReadAll())[1:]
	same(t, len(rows), len(stays))
	for i, stay := range stays {
		same(t, rows[i][:5], []string{traveller, string(stay.Domain), string(stay.Node), stay.Country, stay.From.In(tokyo).Format(time.RFC3339Nano)})
	}
	text := run(b, chromedp.Evaluate[string](`import('./console/lib/download.js').then(m => m.csvOf([['=1+1', 'a,"b"', '+9', 'x']]).text())`, chromedp.EvalAwaitPromise))
	same(t, text, `'=1+1,"a,""b""",'+9,x`+"\n")
}

// observed returns a monitor that has seen the traveller arrive at some nodes, an hour apart.
func observed(t *testing.T, first time.Time, arrivals ...events.LocationUpdated) api.Client {
	t.Helper()
	register, _ := startRegister(t, func(c *server.Config) { c.Role = server.MonitorRole })
	for i, arrival := range arrivals {
		seen := events.Header{
			Type: "LocationUpdated", IMSI: showcase.Traveller, Observed: first.Add(time.Duration(i) * time.Hour),
			Origin: events.Origin{Interface: events.Capture, Transaction: "1"},
		}
		must.Get(register.API.Observe(t.Context(), []*events.Event{{Header: seen, Data: &arrival}}))
	}
	return register.API
}

func (s scene) zone(t *testing.T) {
	at := func(node subscriber.Node) events.LocationUpdated {
		return events.LocationUpdated{Domain: subscriber.CS, Node: node}
	}
	// In Berlin, summer time ended at 01:00 UTC that night.
	b := s.consoleOf(t, observed(t, time.Date(2020, 10, 24, 23, 30, 0, 0, time.UTC), at("999020000001"), at("999030000001"), at("999040000001"), at("999050000001"), at("999060000001")))
	b.visit(travellerPage, traveller)
	b.sees("th", "From (UTC)")
	b.choose("period", "between")
	ends := func(from, to string) {
		t.Helper()
		b.until("[...document.querySelectorAll('.ends > :not(.unseen)')].map(e => e.innerText).join(' to ') === %q", from+" to "+to)
	}
	// A period ends where it was asked to, whether the zone is typed or picked.
	b.fill("from", "2020-10-25 01:45 Europe/Berlin")
	b.enter("to", "2020-10-25 03:45 Europe/Berlin")
	ends("2020-10-24 23:45:00", "2020-10-25 02:45:00 UTC")
	b.inZone("Europe/Berlin")
	ends("2020-10-25 01:45:00", "2020-10-25 03:45:00 Europe/Berlin")
	b.sees("td", "2020-10-25 01:30:00", "2020-10-25 02:30:00 +02:00", "2020-10-25 02:30:00 +01:00", "2020-10-25 03:30:00")
	b.enter("to", "2020-10-25 03:15")
	ends("2020-10-25 01:45:00", "2020-10-25 03:15:00 Europe/Berlin")
	same(t, len(b.rows("Stays")), 3)
	b.enter("at", "2020-10-25 03:00")
	b.sees(".readout", "999040000001")
	b.enter("to", "2020-10-25 02:30")
	b.sees(".notice", "cannot use that") // it came twice
	b.press("Sign out")
	b.until("sessionStorage.length === 0")
}

func (s scene) numberThatChangedHands(t *testing.T) {
	const number, first, second = "999011000001", "001010000000001", "001010000000002"
	register, _ := startRegister(t, func(c *server.Config) { c.GSUP.Listen = "127.0.0.1:0" })
	arrive := func(imsi subscriber.IMSI, name string) {
		node := must.Get(simulator.DialGSUP(t.Context(), simulator.GSUPConfig{Address: register.GSUPAddress(), Name: name}))
		t.Cleanup(node.Close)
		must.Get(node.Update(t.Context(), imsi))
	}
	give := func(imsi subscriber.IMSI, number subscriber.Number) {
		_, _, err := register.API.Put(t.Context(), imsi, api.Subscription{MSISDN: number})
		must.Do(t, err)
	}
	give(first, number)
	give(second, "999011000002")
	arrive(second, "before-second")
	arrive(first, "with-first")
	arrive(second, "with-second")
	give(first, "999011000003")
	arrive(first, "after-first")
	give(second, number)

	b := s.consoleOf(t, register.API)
	b.enter("search", "+999 011 000 001")
	b.sees("h1", "+"+number)
	holders, stays := b.rows("Who had it"), b.rows("Stays")
	same(t, len(holders), 2)
	same(t, len(stays), 2)
	matches(t, holders[0], second+`\t[\d: -]{19}\tHas it now`)
	matches(t, holders[1], first+`\t[\d: -]{19}\t[\d: -]{19}`)
	matches(t, stays[0], second+`.*with-second`)
	matches(t, stays[1], first+`.*with-first.*Identity changed`)
	b.press(second) // whose own page then has that time alone
	b.sees("h1", second)
	matches(t, strings.Join(b.rows("Stays"), "\n"), `^[^\n]*with-second[^\n]*$`)
}

func (s scene) neverSeenAndFuture(t *testing.T) {
	b := s.admin(t, "")
	lacks := func(selector string) {
		t.Helper()
		b.until("!document.querySelector(%q)", selector)
	}
	for page, title := range map[string]string{"/nodes/MSC-Outpost": "MSC-Outpost", "/nodes/nowhere?period=all": "nowhere", "/numbers/999011999999": "999011999999"} {
		b.visit(page, title)
		b.sees(".notice", "Never seen")
		lacks(".empty, table")
	}
	b.visit("/nodes/MSC-Outpost?period=1d", "MSC-Outpost")
	b.sees(".notice a", "msc-outpost")

	b.enter("search", "msc-outpots")
	b.sees(".empty", "never seen", "Did you mean msc-outpost?")

	b.visit("/nodes/"+homeVLR+"?at=2999-01-01", homeVLR)
	b.sees(".notice", "That time has not come yet")
	b.visit(travellerPage+"?from=2999-01-01&at=2999-01-01", traveller)
	b.sees(".notice", "That time has not come yet")
	lacks(".stay, .record")
}

func (s scene) node(t *testing.T) {
	const sgsn = "999010000021"
	vlr := slices.MaxFunc(all(t, s.world.API.Nodes(t.Context())), func(a, b api.Node) int { return a.Retained - b.Retained }).Node
	b := s.admin(t, "")
	b.press("Nodes")
	b.fill("find", "+"+string(vlr))
	b.sees(".more", "1 row")
	b.press(string(vlr))
	b.sees("h1", string(vlr))
	served := all(t, s.world.API.Holdings(t.Context(), vlr, api.HoldingFilter{State: api.Serving}))
	rows := b.rows("Whom it serves")
	same(t, len(rows), min(len(served), pageSize))
	for i, row := range rows {
		matches(t, row, string(served[i].IMSI)+`.*Serving`)
	}
	b.choose("state", "retained")
	b.sees("td", "Retained")

	stays := all(t, s.world.API.StaysAt(t.Context(), sgsn, api.Period{}))
	b.visit("/nodes/"+sgsn, sgsn)
	b.choose("period", "all")
	b.sees(".more", "Rows 1 to")
	same(t, bytes.Count(b.download("Download CSV", "stays-"+sgsn+".csv"), []byte("\n")), 1+len(stays))
	first := slices.MinFunc(stays, func(a, b api.Stay) int { return a.From.Compare(b.From) })
	b.choose("period", "between")
	b.enter("to", first.From.Format(time.RFC3339Nano))
	b.sees(".more", "1 row")
	b.sees("td", string(first.IMSI))
	b.choose("period", "at")
	b.enter("at", "2001-01-01")
	b.sees(".empty", "served no subscriber then")
}

func (s scene) evidence(t *testing.T) {
	const reference = "Akte Müller № 7"
	key := must.Get(s.world.API.PublicKey(t.Context()))
	history := all(t, s.world.API.History(t.Context(), showcase.Traveller, api.HistoryFilter{}))
	from, to := history[2].Time, history[len(history)/2].Time
	b := s.admin(t, "")
	b.inZone("Europe/Berlin")
	b.visit(travellerPage, traveller)
	b.do(chromedp.Focus(chromedp.CSS("#period")))
	b.keys(kb.End) // "Between…"
	b.fill("from", from.Format(time.RFC3339Nano))
	b.enter("to", to.Format(time.RFC3339Nano))
	b.until("location.hash.includes('to=')")
	b.press("Save report")
	b.press("Give a case reference")
	b.keys(reference + kb.Enter)
	b.until("!document.querySelector('.notice')")

	report := b.download("Save report", "report-"+traveller+".html")
	b.sees(".notice", "signed for case "+reference)
	matches(t, string(report), "Europe/Berlin")
	extract := b.download("Download extract", "extract-"+traveller+".json")
	for _, x := range []*proof.Extract{must.Get(proof.ReadReport(bytes.NewReader(report), key)), must.Get(proof.ReadExtract(bytes.NewReader(extract), key))} {
		if x.Case != reference || !x.From.Equal(from) || !x.To.Equal(to) {
			t.Errorf("it is signed from %v to %v, for the case %q", x.From, x.To, x.Case)
		}
	}
	b.visit("/nodes/"+homeVLR, homeVLR)
	must.Get(proof.ReadReport(bytes.NewReader(b.download("Save report", "report-"+homeVLR+".html")), key))
}

func (s scene) names(t *testing.T) {
	const name, whole = "<u>Berlin</u> 1", "<u>Berlin</u> 1, Testnetz, Mitte"
	named := api.NodeName{Node: homeVLR, Label: events.NodeLabel{Name: name, Operator: "Testnetz", Place: "Mitte"}, Since: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)}
	must.Get(s.world.API.NameNodes(t.Context(), api.Naming{Names: []api.NodeName{named}}))
	b := s.admin(t, "")
	b.enter("search", "mitte")
	b.sees("td", whole)
	b.press(homeVLR)
	b.sees(".heading", whole)
	b.visit("/nodes", "Nodes")
	b.fill("find", "testnetz")
	b.sees("td", whole)
	b.visit("/nodes/"+homeVLR, homeVLR)
	b.press(eval[string](b, "document.querySelector('td a').innerText"))
	b.sees(".record", whole)
	b.sees(".readout", whole)
	b.sees(".event", whole)
	b.sees("td", whole)
}

func (s scene) lte(t *testing.T) {
	const mme = "mme1.epc.mnc002.mcc001.3gppnetwork.org"
	b := s.consoleOf(t, observed(t, time.Date(2020, 3, 1, 12, 0, 0, 0, time.UTC),
		events.LocationUpdated{Domain: subscriber.CS, Node: homeVLR}, events.LocationUpdated{Domain: subscriber.EPS, Node: mme, Realm: "epc.example", PLMN: "001-02"}))
	b.visit(travellerPage, traveller)
	b.sees(".lane-name", "VLR", "MME LTE")
	b.sees(".record", "LTE", mme, "001-02")
	b.resize(360, 800)
	b.until("document.documentElement.scrollWidth <= 360") // though the name is long
}
