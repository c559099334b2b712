//go:build long

package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

var (
	picture = flag.Bool("picture", false, "make docs/console.png again")
	shots   = flag.String("shots", "", "write a picture of each page into this `directory`")
)

const (
	traveller     = string(showcase.Traveller)
	travellerPage = "/subscribers/" + traveller
	homeVLR       = "999010000011"
)

// A scene is one browser, and the demo's world standing still.
type scene struct {
	browser context.Context
	world   *showcase.World
}

func newScene(t *testing.T) scene {
	t.Helper()
	s := scene{startBrowser(t), must.Get(showcase.Start(t.Context(), t.TempDir()))}
	t.Cleanup(func() { must.Do(t, s.world.Close()) })
	return s
}

func TestPagesInChromium(t *testing.T) {
	s := newScene(t)
	t.Run("overview", s.overview)
	t.Run("figures", s.figures)
	t.Run("search", s.search)
	t.Run("instant", s.instant)
	t.Run("lists", s.lists)
	t.Run("events", s.events)
}

func TestQuestionsInChromium(t *testing.T) {
	s := newScene(t)
	t.Run("stays", s.stays)
	t.Run("LTE", s.lte)
	t.Run("zone", s.zone)
	t.Run("names", s.names)
	t.Run("number that changed hands", s.numberThatChangedHands)
	t.Run("never seen and future", s.neverSeenAndFuture)
	t.Run("node", s.node)
	t.Run("evidence", s.evidence)
}

func TestChangesInChromium(t *testing.T) {
	s := newScene(t)
	t.Run("add and withdraw", s.addAndWithdraw)
	t.Run("edit keeps every field", s.editKeepsEveryField)
	t.Run("unsaved edits", s.unsavedEdits)
	t.Run("concurrent edits", s.concurrentEdits)
	t.Run("profiles", s.profiles)
	t.Run("import", s.importFile)
	t.Run("holds", s.holds)
	t.Run("tokens and access log", s.tokensAndAccessLog)
}

func TestSafetyInChromium(t *testing.T) {
	s := newScene(t)
	t.Run("sign-in", s.signIn)
	t.Run("roles", s.roles)
	t.Run("markup", s.markup)
}

func TestKindsInChromium(t *testing.T) {
	s := newScene(t)
	t.Run("empty and stopped", s.emptyAndStopped)
	t.Run("GSUP alone", s.gsupAlone)
	t.Run("expired", s.expired)
	t.Run("monitor", s.monitor)
	t.Run("VLR and CSS", s.visited)
	t.Run("standby", s.standby)
}

func TestLooksInChromium(t *testing.T) {
	s := newScene(t)
	if *picture {
		t.Run("picture", s.picture)
	}
	t.Run("layout", s.layout)
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func matches(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile("(?s)" + pattern).MatchString(text) {
		t.Errorf("%q does not match %s", text, pattern)
	}
}

// admin returns a tab that is signed in with the data directory's token.
func (s scene) admin(t *testing.T, reference string) *tab {
	t.Helper()
	b := openTab(t, s.browser, s.world.API)
	b.signIn(s.world.API.Token, reference)
	return b
}

func (s scene) token(t *testing.T, name events.TokenName, role events.Role) api.Secret {
	t.Helper()
	issued, err := s.world.API.IssueToken(t.Context(), api.Grant{Name: name, Role: role})
	must.Do(t, err)
	return issued.Secret
}

// startRegister starts an empty register, which the test may stop early.
func startRegister(t *testing.T, adjust func(*server.Config)) (register *sandbox.Register, stop func()) {
	t.Helper()
	config := sandbox.Config(t.TempDir())
	adjust(&config)
	register, err := sandbox.Start(t.Context(), config)
	must.Do(t, err)
	stop = sync.OnceFunc(func() { must.Do(t, register.Close()) })
	t.Cleanup(stop)
	return register, stop
}

// consoleOf returns a tab that is signed in to a register.
func (s scene) consoleOf(t *testing.T, register api.Client) *tab {
	t.Helper()
	b := openTab(t, s.browser, register)
	b.signIn(register.Token, "")
	return b
}

// layout holds each page to the width of a phone and of a desk, with a name for
// every control.
func (s scene) layout(t *testing.T) {
	b := openTab(t, s.browser, s.world.API)
	check := func(name string) {
		t.Helper()
		for _, width := range []int64{360, 1440} {
			b.resize(width, 800)
			if got := eval[int64](b, "document.documentElement.scrollWidth"); got > width {
				t.Errorf("%s is %d pixels wide in a window of %d", name, got, width)
			}
			b.shoot(name, width)
		}
		const unnamed = `[...document.querySelectorAll('input, select, textarea, button, a, [role=slider]')]
			.filter(e => !(e.labels?.length || e.ariaLabel || e.matches('button, a') && e.textContent)).map(e => e.outerHTML)`
		if found := eval[[]string](b, unnamed); len(found) > 0 {
			t.Errorf("%s has controls without a name: %v", name, found)
		}
	}
	b.sees("h1", "Sign in")
	check("sign-in")
	b.signIn(s.token(t, "ops", events.Admin), "C-2026-17")
	for name, page := range map[string][2]string{
		"overview": {"/", "Overview"}, "subscriber": {travellerPage, traveller}, "search": {"/search?q=99902", "99902"},
		"nodes": {"/nodes", "Nodes"}, "node": {"/nodes/999060000011", "999060000011"},
		"screening": {"/screening", "Screening hits"}, "pending": {"/pending", "Pending operations"}, "events": {"/events", "Events"},
		"subscribers": {"/subscribers", "Subscribers"}, "edit": {"/edit-subscriber/001010000000013", "001010000000013"},
		"number": {"/numbers/999110000000001", "+999110000000001"}, "node-period": {"/nodes/" + homeVLR + "?period=all", homeVLR},
		"profiles": {"/profiles", "Profiles"}, "profile": {"/add-profile", "Add a profile"}, "import": {"/import", "Import"},
		"holds": {"/holds", "Legal holds"}, "tokens": {"/tokens", "Tokens"}, "accesses": {"/accesses", "Access log"},
	} {
		b.visit(page[0], page[1])
		check(name)
	}
	b.resize(360, 800)
	b.press("Menu")
	b.press("Nodes")
	b.until("location.hash === '#/nodes' && !document.querySelector('nav').checkVisibility() && document.activeElement.matches('h1')")
}

func (b *tab) shoot(name string, width int64) {
	b.t.Helper()
	if *shots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		b.prefer(scheme)
		b.resize(width, min(eval[int64](b, "document.documentElement.scrollHeight"), 1800))
		file := filepath.Join(*shots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme))
		must.Do(b.t, os.WriteFile(file, run(b, chromedp.CaptureScreenshot()), 0o644))
	}
}

// picture lets the world move until the overview has trends to show.
func (s scene) picture(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- s.world.Run(ctx) }()
	defer func() {
		stop()
		must.Do(t, <-ended)
	}()
	b := s.admin(t, "")
	b.prefer("light")
	b.resize(1440, 800)
	b.until("document.querySelector('.trend polyline')?.points.length >= 40")
	b.resize(1440, eval[int64](b, "Math.round(document.querySelector('.card:has(.feed)').getBoundingClientRect().bottom)")+15)
	must.Do(t, os.WriteFile(filepath.Join(testenv.Root(t), "docs", "console.png"), run(b, chromedp.CaptureScreenshot()), 0o644))
}
