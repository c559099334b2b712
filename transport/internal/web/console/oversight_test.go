//go:build long

package console_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
)

func (s scene) holds(t *testing.T) {
	const held, reason = "001010000000020", "Order <b>7</b>/26"
	b := s.admin(t, "")
	b.visit("/subscribers/"+held, held)
	b.press("Place a hold")
	b.enter("reason", reason)
	b.sees("td", reason)
	b.press(held)
	b.sees(".notice", "Under a legal hold", reason)

	b.press("Holds")
	b.fill("imsi", "12")
	b.enter("reason", "Another")
	b.sees(".fault", "IMSI")
	b.enter("imsi", held)
	b.sees("dialog", "is held already")
	b.until("document.activeElement.innerText === 'Cancel'")
	b.keys(kb.Enter)
	b.until("!document.querySelector('dialog')")
	same(t, all(t, s.world.API.Holds(t.Context()))[0].Reason, reason)
	b.press("Release…")
	b.press("Release")
	b.sees(".empty", "No holds")
}

func (s scene) tokensAndAccessLog(t *testing.T) {
	b := s.admin(t, "")
	b.press("Tokens")
	b.enter("name", "Not Small")
	b.sees(".fault", "letters")
	b.choose("expires", "7")
	b.enter("name", "inspector")
	b.sees("td", "inspector")
	inspector := s.world.API
	inspector.Token = api.Secret(eval[string](b, "document.getElementById('secret').value"))
	for _, inspector.Case = range []events.CaseReference{"C-1", "C-2", "C-2"} {
		must.Get(inspector.Subscriber(t.Context(), showcase.Traveller, time.Time{}))
	}
	tokens := all(t, s.world.API.Tokens(t.Context()))
	token := tokens[slices.IndexFunc(tokens, func(t api.Token) bool { return t.Name == "inspector" })]
	same(t, token.Role, events.Auditor)
	same(t, token.Expires.Sub(token.Issued).Round(time.Hour), 7*24*time.Hour)

	b.press("Access log")
	b.enter("by_token", "inspector")
	b.sees(".more", "3 rows")
	matches(t, strings.Join(b.rows("Readings, newest first"), "\n"), traveller+`.*C-2\n.*C-2\n.*C-1`)
	b.enter("for_case", "C-1")
	b.sees(".more", "1 row")

	b.press("Tokens")
	b.until(`!document.getElementById('secret') && (e => (e?.focus(), e))(document.querySelector('[aria-label="Revoke inspector"]'))`)
	b.keys(kb.Enter)
	b.press("Revoke")
	b.sees(".notice", "Token inspector revoked")
	if _, err := inspector.Subscriber(t.Context(), showcase.Traveller, time.Time{}); err == nil {
		t.Error("the token still works")
	}
}
