//go:build long

package console_test

import (
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/simulator"
)

func (s scene) signIn(t *testing.T) {
	b := openTab(t, s.browser, s.world.API)
	b.enter("token", "wrong €")
	b.sees("[role=alert]", "That token is not known")
	token := s.token(t, "passing", events.Admin)
	b.signIn(token, "")
	b.do(chromedp.Reload())
	b.sees("header", "passing")
	if eval[bool](b, "localStorage.length > 0 || document.cookie !== '' || (location.href + document.body.outerHTML).includes(%q)", string(token)) {
		t.Error("the token may be kept outside the session's storage")
	}

	b.keys(kb.Tab)
	b.until("document.activeElement.innerText === 'Skip to content' && document.activeElement.getBoundingClientRect().top >= 0")
	b.keys(kb.Enter)
	b.until("document.activeElement.id === 'main'")
	b.keys("/")
	b.until("document.activeElement.id === 'search'")

	must.Do(t, s.world.API.RevokeToken(t.Context(), "passing"))
	b.sees(".signin", "no longer knows your token")
	b.signIn(s.world.API.Token, "")
	b.press("Sign out")
	b.until("document.getElementById('token') && sessionStorage.length === 0")
}

func (s scene) roles(t *testing.T) {
	b := openTab(t, s.browser, s.world.API)
	b.signIn(s.token(t, "court", events.Auditor), "")
	b.sees(".bars", "Germany")
	b.enter("search", traveller)
	b.sees(".notice", "A case reference is needed")
	b.enter("case", "C-1")
	b.sees(".record", "Registered")
	if !slices.ContainsFunc(s.readings(t), func(e *events.Event) bool {
		access := e.Data.(*events.Accessed)
		return e.Origin.Token == "court" && access.Case == "C-1" && access.Route == "consoleHistory"
	}) {
		t.Error("the auditor's reading is not in the access log")
	}
	for page, title := range map[string]string{"/subscribers": "Subscribers", travellerPage: traveller, "/holds": "holds", "/tokens": "Tokens", "/profiles": "Profiles"} {
		b.visit(page, title)
		b.until("![...document.querySelectorAll('a, button')].some(e => /^(Add|Edit|Import|Place|Issue|Revoke|Release)/.test(e.innerText))")
	}
	b.visit("/edit-subscriber/"+traveller, traveller)
	b.sees(".notice", "An auditor reads, and changes nothing")
	b.press("Sign out")

	b.signIn(s.token(t, "billing", events.Provisioner), "")
	b.sees(".tile", "Subscribers")
	b.sees(".notice", "no locations")
	b.enter("search", "+999110000000001")
	b.sees(".record", "+999110000000001")
	if eval[bool](b, "/9990\\d0000|0010100000000101/.test(document.querySelector('main').textContent)") {
		t.Error("a provisioner is shown a node or a device")
	}
	for page, title := range map[string]string{"/nodes/" + homeVLR: homeVLR, "/screening": "Screening", "/pending": "Pending", "/holds": "holds", "/accesses": "Access log"} {
		b.visit(page, title)
		b.sees(".notice", "Not for this role")
	}
	b.press("Sign out")

	b.signIn(s.token(t, "research", events.Analyst), "")
	b.sees(".bars", "Germany")
	b.until("document.querySelectorAll('nav a').length === 1 && !document.querySelector('.notice, #search')")
	b.press("Sign out")

	b.signIn(s.token(t, "lake", events.Consumer), "")
	b.sees(".tile", "Stream lag")
	b.visit(travellerPage, traveller)
	b.sees(".notice", "A consumer reads the event stream")
}

func (s scene) markup(t *testing.T) {
	const (
		name      = `<img src=x onerror=alert(1)>/?#%&"`
		reference = `</td><script>alert(2)</script><u>`
		imsi      = "001010000000003"
	)
	node, err := simulator.DialGSUP(t.Context(), simulator.GSUPConfig{Address: s.world.GSUPAddress(), Name: name})
	must.Do(t, err)
	defer node.Close()
	_, err = node.Update(t.Context(), imsi)
	must.Do(t, err)

	b := s.admin(t, reference)
	inert := func(selector string, texts ...string) {
		t.Helper()
		b.sees(selector, texts...)
		if eval[bool](b, "Boolean(document.querySelector('main :is(img, script, u)'))") {
			t.Errorf("text became markup in %s", selector)
		}
	}
	inert(".feed", name)
	b.enter("search", name)
	inert("td", imsi)
	inert("h1", name)
	b.press(imsi)
	inert(".record", name)
	inert(".stay, .readout", name)
	b.press("Show accesses")
	inert("td", reference, name)

	// The policy would stop a mistake of ours, and the tab would report it.
	if eval[bool](b, "(() => { try { document.createElement('p').innerHTML = '<u>'; return true } catch { return false } })()") {
		t.Error("a string can become markup")
	}
	b.await("report of the breach", func() bool { return len(b.takeFaults()) > 0 })

	_, err = node.Purge(t.Context(), imsi)
	must.Do(t, err)
}
