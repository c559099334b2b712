//go:build long

package console_test

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

func all[T any](t *testing.T, items iter.Seq2[T, error]) (found []T) {
	t.Helper()
	for item, err := range items {
		must.Do(t, err)
		found = append(found, item)
	}
	return found
}

// readings returns the access log, to which asking for it adds one afterwards.
func (s scene) readings(t *testing.T) []*events.Event {
	t.Helper()
	return all(t, s.world.API.Accesses(t.Context(), api.Subject{}, api.Period{}))
}

func (s scene) overview(t *testing.T) {
	before := len(s.readings(t)) + 1
	b := s.admin(t, "")
	b.sees(".tile", "in the journal", "Time to serve", "400", "1 active", "Connected to NATS", "0.0 /s")
	b.sees(".bars", "Germany", "Germany → France", "Impossible journey")
	b.sees(".feed", "VLR 9990")
	b.sees("table", "127.0.0.1:", "M3UA", "Active")
	b.await("second poll", func() bool { return b.asked("/activity") >= 2 })
	if eval[bool](b, "/00101|99911/.test(document.body.innerText)") {
		t.Error("the overview names a subscriber, a number or a device")
	}
	if n := len(s.readings(t)) - before; n != 0 {
		t.Errorf("watching recorded %d readings", n)
	}
	b.press("Show who")
	b.sees("td a", "00101")
	shown := eval[subscriber.IMSI](b, "document.querySelector('td a').innerText")
	added := s.readings(t)[before+1:]
	if len(added) != 1 || !slices.Contains(added[0].Data.(*events.Accessed).Subscribers, shown) {
		t.Errorf("showing %s recorded %v", shown, added)
	}
}

// figures feeds the tiles two readings, between which 100 operations came in 2 s:
// 25 took up to 1 ms, 50 from 1 to 3 ms, and 25 from 3 to 8 ms.
func (s scene) figures(t *testing.T) {
	b := openTab(t, s.browser, s.world.API)
	run(b, chromedp.Evaluate[bool](`import('./console/figures.js').then(({ figures }) => {
		const show = figures(), seconds = [0.001, 0.003, 0.008], commits = { total: 0 };
		show({ time: '2026-01-01T00:00:00Z', seq: 10, operations: 9, commits, latency: { seconds, counts: [9, 9, 9], total: 9 } });
		document.body.replaceChildren(...show({
			time: '2026-01-01T00:00:02Z', seq: 25, operations: 109, commits, latency: { seconds, counts: [34, 84, 109], total: 109 },
			associations: 3, active: 2, stream_lag: 4, stream_connected: 0, trouble: 'the disk is full',
		}));
		return true;
	})`, chromedp.EvalAwaitPromise))
	b.sees(".tile", "7.5 /s", "50.0 /s", "2 ms median", "99% within 7.8 ms", "1 not active", "Not connected to NATS")
	b.sees(".notice", "the disk is full")
}

func (s scene) search(t *testing.T) {
	b := s.admin(t, "")
	for text, title := range map[string]string{
		"001010000000007":       "001010000000007",
		"+999 11 000 0000008":   "001010000000008",
		"IMSI001010000000006":   "001010000000006",
		"tel:00999110000000005": "001010000000005",
		"00101000000009":        "001010000000009", // the device
		homeVLR:                 homeVLR,
	} {
		b.enter("search", text)
		b.until(`document.querySelector('h1').innerText === %q && !location.hash.includes('search')`, title)
	}
	b.enter("search", "99902")
	b.sees("td a", "999020000011", "999020000021")
	b.enter("search", "001019999999999")
	b.sees(".empty", "Nothing matches")

	const withdrawn = "001010000000010"
	must.Do(t, s.world.API.Delete(t.Context(), withdrawn))
	b.enter("search", "+999110000000010")
	b.sees("td", "had this number earlier")
	b.press(withdrawn)
	b.sees("main", "was withdrawn; its history remains", "Subscription withdrawn")

	b.visit("/subscribers/001019999999999", "001019999999999")
	b.sees(".empty", "There is no subscriber")
	b.visit("/nodes/%", "No such page")
}

func (s scene) instant(t *testing.T) {
	stays := all(t, s.world.API.Stays(t.Context(), api.Subject{IMSI: showcase.Traveller}, api.Period{}))
	b := s.admin(t, "")
	b.visit(travellerPage, traveller)
	b.until("document.querySelectorAll('.lane').length === 2 && document.querySelectorAll('.stay').length === %d", len(stays))
	for _, e := range all(t, s.world.API.History(t.Context(), showcase.Traveller, api.HistoryFilter{})) {
		b.sees(".event", summary.Of(e)[1:]) // but for a capital
	}
	showsStateAt := func(at time.Time) {
		t.Helper()
		then, err := s.world.API.Subscriber(t.Context(), showcase.Traveller, at)
		must.Do(t, err)
		b.until("!document.querySelector('[aria-busy]') && JSON.parse(document.querySelector('pre').textContent).version === %d", then.Version)
		b.sees(".record", string(then.CS.VLR), string(then.PS.SGSN))
	}

	b.do(chromedp.Focus(chromedp.CSS(".lanes")))
	b.keys(kb.Home)
	showsStateAt(stays[0].From)
	b.sees(".record", "Not registered")
	b.keys(kb.ArrowRight)
	showsStateAt(stays[1].From)
	b.until("document.querySelector('.lanes').ariaValueText.includes('SGSN %s')", stays[1].Node)
	b.keys(kb.ArrowLeft)
	showsStateAt(stays[0].From)
	b.keys(kb.End)
	showsStateAt(time.Time{})

	b.do(chromedp.Click(chromedp.CSS(".lanes")))
	b.until("document.getElementById('at').value")
	clicked, err := time.Parse(time.RFC3339, eval[string](b, "document.getElementById('at').value"))
	must.Do(t, err)
	showsStateAt(clicked)

	b.enter("at", stays[3].From.Format(time.RFC3339Nano))
	showsStateAt(stays[3].From)
	b.do(chromedp.Reload())
	b.sees(".record", "Subscription")
	showsStateAt(stays[3].From)
	b.enter("at", "2001-01-01")
	b.sees(".empty", "at that time")
	b.enter("at", "teatime")
	b.sees(".notice", "cannot use that")
}

func (s scene) lists(t *testing.T) {
	b := s.admin(t, "")
	b.press("Screening")
	b.sees("td", "Impossible journey", "km or more from")
	b.press("Owed")
	b.sees("td", "Cancel location", "msc-outpost")
	b.press("msc-outpost")
	b.sees("td", "Cancel pending")

	const sgsn = "999010000021"
	b.press("Nodes")
	b.press(sgsn)
	b.sees(".more", "100 rows so far")
	b.press("Show more")
	b.sees(".more", fmt.Sprintf("%d rows", len(all(t, s.world.API.Holdings(t.Context(), sgsn, api.HoldingFilter{})))))
	first := all(t, s.world.API.Stays(t.Context(), api.Subject{IMSI: showcase.Traveller}, api.Period{}))[1]
	b.enter("at", first.From.Format(time.RFC3339Nano))
	b.sees(".more", "1 row")
	b.sees("td", traveller)
	b.enter("at", "2001-01-01")
	b.sees(".empty", "held no subscriber then")
}

func (s scene) extract(t *testing.T) {
	const reference = "Akte Müller № 7"
	b, dir := s.admin(t, ""), t.TempDir()
	_, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir})
	must.Do(t, err)
	history := all(t, s.world.API.History(t.Context(), showcase.Traveller, api.HistoryFilter{}))
	from, to := history[2].Time, history[len(history)/2].Time
	history = slices.DeleteFunc(history, func(e *events.Event) bool { return e.Time.Before(from) || e.Time.After(to) })
	b.visit(travellerPage, traveller)
	b.do(chromedp.Focus(chromedp.CSS("select")))
	b.keys(kb.End) // "Between…"
	b.enter("from", from.Format(time.RFC3339Nano))
	b.enter("to", to.Format(time.RFC3339Nano))
	b.sees(".more", fmt.Sprintf("%d rows", len(history)))
	b.press("Download extract")
	b.press("Give a case reference")
	b.keys(reference + kb.Enter)
	b.until("!document.querySelector('.notice')")
	b.press("Download extract")
	b.sees(".notice", "signed for case "+reference)

	var file *os.File
	b.await("download", func() bool {
		file, err = os.Open(filepath.Join(dir, "extract-"+traveller+".json"))
		return err == nil
	})
	defer file.Close()
	key, err := s.world.API.PublicKey(t.Context())
	must.Do(t, err)
	x, err := proof.ReadExtract(file, key)
	must.Do(t, err)
	if x.Case != reference || len(x.Events) != len(history) {
		t.Errorf("the extract has %d of %d events, for the case %q", len(x.Events), len(history), x.Case)
	}
}

func (s scene) emptyAndStopped(t *testing.T) {
	register, stop := startRegister(t, func(*server.Config) {})
	b := s.consoleOf(t, register.API)
	b.sees(".empty", "Nobody is registered", "No flows yet", "No refusals", "No recent events")
	for section, text := range map[string]string{"Nodes": "No node holds anyone", "Screening": "No hits", "Owed": "Nothing is owed"} {
		b.press(section)
		b.sees(".empty", text)
	}
	stop()
	b.press("Overview")
	b.sees("[role=alert]", "The register does not answer")
}
