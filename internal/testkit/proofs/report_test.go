package proofs_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
)

var writeReports = flag.String("write-reports", "", "write a new folder of reports, for projections/proof/testdata/reports")

func (r *hlr) report(request proof.Request) string {
	request.Zone = must.Get(time.LoadLocation("Europe/Berlin"))
	return string(must.Get(must.Get(r.answer(request)).Report()))
}

func TestAReportShowsTheZonesClocks(t *testing.T) {
	r := newHLR(t)
	page := r.report(r.request(projections.Subject{MSISDN: number}, "", 20, 45))
	for _, want := range []string{"the number +999011000001?", "Europe/Berlin", "7/26", "court", "From 2026-03-28 21:00:00 +01:00 to 2026-03-29 23:00:00 +02:00", "08:00:00 +02:00", "2026-03-29<br>12:00"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for i, text := range []string{page, "\uFEFF" + page, strings.ReplaceAll(page, "\n", "\r\n"), strings.ReplaceAll(page, "\n", "\r"), strings.TrimSpace(page)} {
		if _, err := proof.ReadReport(strings.NewReader(text), r.tree.PublicKey()); err != nil {
			t.Errorf("copy %d: %v", i, err)
		}
	}
}

func TestAChangedReportIsRefused(t *testing.T) {
	r := newHLR(t)
	page := r.report(r.request(projections.Subject{IMSI: alice}, "", 5, 35))
	other := r.report(r.request(projections.Subject{IMSI: bob}, "", 5, 35))
	extractOf := func(page string) string { return page[strings.Index(page, "<script"):strings.Index(page, "</script>")] }
	edit := func(old, replacement string) string { return strings.Replace(page, old, replacement, 1) }
	const shown = "what it shows is not what was signed"
	for name, c := range map[string]struct{ text, want string }{
		"node":              {edit(string(vlrB), string(vlrD)), shown},
		"node, everywhere":  {strings.ReplaceAll(page, string(vlrB), string(vlrD)), "not what the journal holds"},
		"case, everywhere":  {strings.ReplaceAll(page, "7/26", "8/26"), "signature"},
		"offset":            {edit(`"seconds":3600`, `"seconds":0`), "signature"},
		"bar":               {edit("width:16", "width:26"), shown},
		"mark in a style":   {edit(";width:", ";wid\uFEFFth:"), shown},
		"hidden row":        {edit("</style>", "tr:last-child{display:none}</style>"), shown},
		"text before":       {"Approved" + page, shown},
		"text after":        {page + "<p>Approved", shown},
		"another's extract": {edit(extractOf(page), extractOf(other)), shown},
		"second extract":    {edit("</body>", extractOf(other)+"</script></body>"), shown},
		"end in capitals":   {edit("</script>", "</SCRIPT><p>Approved</script>"), shown},
		"no extract":        {edit(extractOf(page), ""), "holds no signed extract"},
		"wrapped":           {edit(`"signature"`, "\"sig\nnature\""), "long lines have been broken"},
		"cut short":         {page[:len(page)-100], "cut short"},
	} {
		if _, err := proof.ReadReport(strings.NewReader(c.text), r.tree.PublicKey()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
	x := must.Get(proof.ReadReport(strings.NewReader(page), r.tree.PublicKey()))
	x.Answer.Report.Layout = 99
	if _, err := x.Report(); !errors.Is(err, journal.ErrNewerFormat) {
		t.Errorf("a later layout: %v", err)
	}
}

const markup = `</script><img src=x onerror="alert('&')">`

func TestUsersTextStaysText(t *testing.T) {
	r := newHLR(t)
	r.name(44, markup, markup)
	r.move(45, alice, markup, "")
	request := r.request(projections.Subject{}, markup, 0, 45)
	request.Case, request.AskedBy, request.Share = markup+"\u202e", markup, &proof.Share{Register: markup, Ranges: []string{markup}}
	request.Country = func(projections.EvidentStay) string { return markup }
	page := r.report(request)
	visible, _, _ := strings.Cut(page, "<script")
	if strings.Contains(page, "<img") || strings.Count(page, "</script") != 1 || strings.Contains(visible, "\u202e") || !strings.Contains(visible, "&#60;img src=x") {
		t.Errorf("the page has markup from its users:\n%s", page)
	}
	must.Get(proof.ReadReport(strings.NewReader(page), r.tree.PublicKey()))
}

// The offsets must span any period, and the axis hold for any length of time.
func TestAReportTakesAnyPeriod(t *testing.T) {
	r := newHLR(t)
	r.now = time.Date(2044, 12, 31, 12, 0, 0, 0, time.UTC)
	for _, p := range []projections.Period{
		{To: r.now}, {From: time.Date(1850, 1, 1, 0, 0, 0, 0, time.UTC), To: r.now}, {From: hour(5), To: hour(5)},
		{From: hour(5), To: hour(5).Add(time.Microsecond)}, {From: hour(5), To: hour(5).Add(300 * time.Millisecond)}, {To: hour(-1)},
	} {
		request := r.request(projections.Subject{IMSI: alice}, "", 0, 0)
		request.Period = p
		if _, err := proof.ReadReport(strings.NewReader(r.report(request)), r.tree.PublicKey()); err != nil {
			t.Errorf("%v: %v", p, err)
		}
	}
}

// TestWriteReports writes reports that between them show every part of the layout.
func TestWriteReports(t *testing.T) {
	if *writeReports == "" {
		t.Skip("it runs with -write-reports")
	}
	must.Do(t, os.Mkdir(*writeReports, 0o755))
	synctest.Test(t, writeEveryReport)
}

func writeEveryReport(t *testing.T) {
	time.Sleep(time.Until(hour(0)))
	r := newHLR(t)
	r.expire()
	r.roamEverywhere()
	doubtful := r.request(projections.Subject{MSISDN: number}, "", 0, 48)
	doubtful.Case, doubtful.Share = "Ärende <7> & 8", &proof.Share{Register: "north", Ranges: []string{"001010"}}
	doubtful.Country = func(projections.EvidentStay) string { return "NZ" }
	doubtful.Uncertain = []projections.Uncertainty{
		{Cause: projections.LostTime, From: hour(14), Until: hour(17)}, {Cause: projections.WrongClock, From: hour(22), Until: hour(23)},
		{Cause: projections.FutureTime, From: hour(50)},
	}
	for name, text := range map[string]string{
		"register.key":    fmt.Sprintln(r.tree.PublicKey()),
		"number.html":     r.report(doubtful),
		"subscriber.html": r.report(r.request(projections.Subject{IMSI: alice}, "", 33, 48)),
		"device.html":     r.report(r.request(projections.Subject{IMEI: device}, "", 33.99, 34.01)),
		"node.html":       r.report(r.request(projections.Subject{}, vlrA, 5, 45)),
		"unseen.html":     r.report(r.request(projections.Subject{ICCID: subscriber.ICCID("8900101000000000012")}, "", 5, 5)),
	} {
		must.Do(t, os.WriteFile(filepath.Join(*writeReports, name), []byte(text), 0o644))
	}
}

// roamEverywhere gives Alice a stay in each domain, and ends them in different ways.
func (r *hlr) roamEverywhere() {
	none := func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil }
	ctx := r.t.Context()
	r.setClock(41)
	must.Get(r.UpdateLocation(ctx, events.Origin{Interface: events.MAP}, commands.UpdateLocation{IMSI: alice, Domain: subscriber.PS, Node: "999040000002"}, none))
	r.setClock(43)
	must.Get(r.UpdateLocation(ctx, events.Origin{Interface: events.Diameter}, commands.UpdateLocation{
		IMSI: alice, Domain: subscriber.EPS, Node: "mme1.epc.mnc002.mcc001.3gppnetwork.org", Realm: "epc.mnc002.mcc001.3gppnetwork.org", PLMN: "001-02", SingleRegistration: true,
	}, none))
	r.setClock(44)
	must.Get(r.PurgeMS(ctx, events.Origin{}, commands.PurgeMS{IMSI: alice, VLR: vlrC}))
	r.setClock(47)
	must.Do(r.t, r.Withdraw(ctx, events.Origin{}, alice))
	r.setClock(50)
}
