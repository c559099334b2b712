//go:build long

package console_test

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

const pageSize = 25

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
	run(b, chromedp.Evaluate[bool](`import('./console/parts/figures.js').then(({ figures }) => {
		const show = figures(), seconds = [0.001, 0.003, 0.008], commits = { total: 0 };
		show({ time: '2026-01-01T00:00:00Z', seq: 10, operations: 9, commits, latency: { seconds, counts: [9, 9, 9], total: 9 } });
		document.body.replaceChildren(...show({
			time: '2026-01-01T00:00:02Z', seq: 25, operations: 109, commits, latency: { seconds, counts: [34, 84, 109], total: 109 },
			associations: 3, active: 2, diameter_peers: 2, stream_lag: 4, stream_connected: 0, trouble: 'the disk is full',
		}));
		return true;
	})`, chromedp.EvalAwaitPromise))
	b.sees(".tile", "7.5 /s", "50.0 /s", "2 ms median", "99% within 7.8 ms", "1 not active, 2 Diameter peers", "Not connected to NATS")
	b.sees(".notice", "the disk is full")
}

func (s scene) search(t *testing.T) {
	b := s.admin(t, "")
	for text, title := range map[string]string{
		"001010000000007":       "001010000000007",
		"+999 11 000 0000008":   "+999110000000008",
		"IMSI001010000000006":   "001010000000006",
		"tel:00999110000000005": "+999110000000005",
		"00101000000009":        "00101000000009", // the device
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
	b.press(withdrawn)
	b.sees("main", "was withdrawn; its history remains", "Subscription withdrawn")

	b.visit("/subscribers", "Subscribers")
	b.press("Next")
	b.sees(".more", "Rows 26 to 50")
	b.enter("find", "001 01 00000 0012")
	b.sees(".more", "10 rows")
	b.choose("by", "msisdn")
	b.enter("find", "+999 11 000 0000123")
	b.sees(".more", "1 row")
	b.sees("td", "001010000000123")

	b.visit("/subscribers/001019999999999", "001019999999999")
	b.sees(".empty", "There is no subscriber")
	b.visit("/nodes/%", "No such page")
}

func (s scene) instant(t *testing.T) {
	stays := all(t, s.world.API.Stays(t.Context(), api.Subject{IMSI: showcase.Traveller}, api.Period{}))
	b := s.admin(t, "")
	b.visit(travellerPage, traveller)
	b.until("document.querySelectorAll('.stay').length === %d", len(stays))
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
	const inAddress = "new URLSearchParams(location.hash.split('?')[1]).get('at')"
	b.until(inAddress)
	clicked, err := time.Parse(time.RFC3339, eval[string](b, inAddress))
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
	b.press("Pending")
	b.sees("td", "Cancel location", "msc-outpost")
	b.press("msc-outpost")
	b.choose("state", "cancel_pending")
	b.sees("td", "Cancel pending")
}

func (s scene) events(t *testing.T) {
	history := all(t, s.world.API.History(t.Context(), showcase.Traveller, api.HistoryFilter{}))
	slices.Reverse(history)
	b := s.admin(t, "")
	b.visit(travellerPage, traveller)
	shows := func(want []*events.Event) {
		t.Helper()
		b.sees(".event", summary.Of(want[0])[1:]) // but for a capital
		var titles []string
		for _, e := range want[:min(len(want), pageSize)] {
			titles = append(titles, fmt.Sprintf("%s, event %d", e.Type, e.Seq))
		}
		b.until("[...document.querySelectorAll('.event')].map(e => e.title).join() === %q", strings.Join(titles, ","))
	}
	shows(history)
	eval[bool](b, "([...document.querySelectorAll('button')].findLast(e => e.innerText === 'Older').focus(), true)")
	b.keys(kb.Enter)
	shows(history[pageSize:])
	b.choose("type", "LocationUpdated")
	shows(slices.DeleteFunc(history, func(e *events.Event) bool { return e.Type != "LocationUpdated" }))

	b.press("Events")
	b.sees("h1", "Events")
	b.choose("type", "trouble")
	b.until("location.hash.includes('type=trouble')")
	b.do(chromedp.Reload())
	b.sees(".event", "efused")
	b.until("[...document.querySelectorAll('.event')].every(e => /Refused|ScreeningHit|Failed|Abandoned|NotAccepted/.test(e.title))")
}

func (s scene) emptyAndStopped(t *testing.T) {
	register, stop := startRegister(t, func(*server.Config) {})
	b := s.consoleOf(t, register.API)
	b.sees(".empty", "Nobody is registered", "No flows yet", "No refusals", "No recent events")
	for section, text := range map[string]string{
		"Nodes": "No node holds anyone", "Screening": "No hits", "Pending": "Nothing is pending", "Subscribers": "No subscribers yet",
		"Profiles": "No shared profiles", "Holds": "No holds", "Tokens": "No named tokens",
	} {
		b.press(section)
		b.sees(".empty", text)
	}
	stop()
	b.press("Overview")
	b.sees("[role=alert]", "The register does not answer")
}
