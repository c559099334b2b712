//go:build long

package console_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	editPage = "/edit-subscriber/" + traveller
	simKey   = "000102030405060708090a0b0c0d0e0f"
)

// provisioner returns an empty register, and a tab that is signed in to it as a provisioner.
func (s scene) provisioner(t *testing.T) (*api.Client, *tab) {
	t.Helper()
	register, _ := startRegister(t, func(*server.Config) {})
	b := openTab(t, s.browser, register.API)
	b.signIn(must.Get(register.API.IssueToken(t.Context(), api.Grant{Name: "desk", Role: events.Provisioner})).Secret, "")
	return &register.API, b
}

func stored(t *testing.T, register *api.Client) *api.Subscriber {
	t.Helper()
	return must.Get(register.Subscriber(t.Context(), showcase.Traveller, time.Time{}))
}

func (s scene) addAndWithdraw(t *testing.T) {
	register, b := s.provisioner(t)
	b.press("Subscribers")
	b.press("Add a subscriber")
	b.fill("imsi", "001 01 0000000001")
	b.fill("msisdn", "+999 011 000 001")
	b.fill("auth.k", simKey[1:])
	b.tick("Bar roaming abroad")
	b.enter("roaming.denied", "99902 99903")
	b.sees(".fault", "commas between")
	b.fill("roaming.denied", "+999 02, 99903")
	b.enter("auth.opc", simKey)
	b.sees(".fault", "32")
	b.until("document.activeElement.name === 'auth.k' && document.activeElement.ariaInvalid")
	b.enter("auth.k", simKey)
	b.sees(".notice", "Subscriber added")
	b.sees(".record", "+999011000001", "milenage")
	same(t, stored(t, register).Roaming, &subscriber.Roaming{BarredAbroad: true, Denied: subscriber.Networks{"99902", "99903"}})

	b.visit("/add-subscriber", "Add a subscriber")
	b.enter("imsi", traveller)
	b.sees(".fault", "exists already")
	same(t, stored(t, register).MSISDN, "999011000001")
	b.press("Cancel")
	b.sees("h1", "Subscribers")

	b.visit(editPage, traveller)
	b.press("Withdraw…")
	b.press("Withdraw")
	b.sees(".empty", "No subscribers yet")
}

func (s scene) editKeepsEveryField(t *testing.T) {
	register, b := s.provisioner(t)
	everything := must.Get(os.ReadFile(filepath.Join(testenv.Root(t), "examples/profiles/everything.json")))
	subscription := api.Subscription{ICCID: "8900101000000000012", Auth: &api.Auth{K: simKey, OPc: simKey, AMF: "9000", SQN: 64, Ki2G: simKey, Algorithm2G: subscriber.COMP128v1}}
	must.Do(t, json.Unmarshal(everything, &subscription))
	must.Get(register.Create(t.Context(), showcase.Traveller, subscription))
	want := stored(t, register)
	b.visit(editPage, traveller)
	b.press("Save")
	b.sees(".notice", "Nothing had changed")

	b.press("Edit")
	b.fill("*", "{")
	b.press("Save")
	b.sees(".fault", "not JSON")
	b.press("Cancel")
	b.press("Edit")
	b.fill("msisdn", "999011000077")
	b.choose("category", "test")
	b.press("Remove") // the first APN
	b.press("Save")
	b.sees(".notice", "Changes saved")
	want.MSISDN, want.Category, want.APNs = "999011000077", "test", want.APNs[1:]
	for i := range want.APNs {
		if want.APNs[i].ID = cmp.Or(want.APNs[i].ID, i+2); want.APNs[i].ID == i+1 {
			want.APNs[i].ID = 0
		}
	}
	got := stored(t, register)
	same(t, got.Subscription, want.Subscription)
	same(t, got.Authentication, want.Authentication)

	must.Get(register.PutProfile(t.Context(), "rich", must.Get(json.Marshal(subscription.Profile))))
	b.visit("/profiles/rich", "rich")
	b.press("Save")
	b.sees(".notice", "Profile rich unchanged")
}

func (s scene) unsavedEdits(t *testing.T) {
	register, b := s.provisioner(t)
	must.Get(register.Create(t.Context(), showcase.Traveller, api.Subscription{}))
	const holdsTab = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"
	b.visit(editPage, traveller)
	same(t, eval[bool](b, holdsTab), false)
	b.fill("msisdn", "999011000002")
	same(t, eval[bool](b, holdsTab), true)
	// The driver sends Enter as two events, the second of which might reach the dialog.
	followLink := func() { b.do(chromedp.Click(chromedp.CSS(`nav a[href="#/profiles"]`))) }
	for _, leave := range []func(){
		func() { eval[bool](b, "(history.back(), true)") },
		followLink,
		func() { b.enter("search", traveller) },
		func() { b.press("Sign out") },
	} {
		leave()
		b.sees("dialog", "Leave without saving?")
		b.press("Cancel")
		b.until("!document.querySelector('dialog') && location.hash === '#' + %q && %s.value === '999011000002'", editPage, control("msisdn"))
	}
	followLink()
	b.press("Discard and leave")
	b.sees("h1", "Profiles")
	same(t, eval[bool](b, holdsTab), false)
	same(t, stored(t, register).MSISDN, "")
}

func (s scene) concurrentEdits(t *testing.T) {
	register, _ := startRegister(t, func(*server.Config) {})
	must.Get(register.API.Create(t.Context(), showcase.Traveller, api.Subscription{MSISDN: "999011000001"}))
	b := s.consoleOf(t, register.API)
	b.visit(editPage, traveller)
	b.fill("msisdn", "999011000002")
	b.choose("category", "test")
	b.inZone("Europe/Berlin") // which must not empty the form
	must.Get(register.API.Patch(t.Context(), showcase.Traveller, []byte(`{"msisdn": "999011000003", "cs_priority": 2}`)))
	b.press("Save")
	b.sees(".notice", "somebody else changed this", "MSISDN", "999011000002")
	same(t, stored(t, &register.API).Category, "ordinary")
	b.press("Save")
	b.sees(".notice", "Changes saved")
	got := stored(t, &register.API)
	same(t, fmt.Sprintf("%s %s %d", got.MSISDN, got.Category, got.CSPriority), "999011000003 test 2")

	must.Get(register.API.PutProfile(t.Context(), "meters", []byte(`{}`)))
	b.visit("/profiles/meters", "meters")
	b.choose("category", "data")
	must.Get(register.API.PutProfile(t.Context(), "meters", []byte(`{"lmu": true}`)))
	b.press("Save")
	b.sees(".notice", "somebody else changed this")
	b.press("Save")
	b.sees(".notice", "Profile meters changed")
	profile := must.Get(register.API.Profile(t.Context(), "meters"))
	same(t, fmt.Sprintf("%s %t", profile.Category, profile.LMU), "data true")
}

func (s scene) profiles(t *testing.T) {
	register, b := s.provisioner(t)
	must.Get(register.Create(t.Context(), showcase.Traveller, api.Subscription{Profile: subscriber.Profile{CSPriority: 2}}))
	b.press("Profiles")
	b.press("Add a profile")
	b.tick("Calls")
	b.fill("apns[0].name", "no blanks")
	b.enter("name", "meters")
	b.sees(".apn .fault", "only letters")
	b.enter("apns[0].name", "m2m")
	b.sees("td", "meters")

	// A subscriber that joins keeps what is its own, and gains only what is edited.
	b.visit(editPage, traveller)
	b.choose("profile", "meters")
	b.until("document.getElementsByName('apns[0].name')[0].value === 'm2m'")
	b.choose("category", "test")
	b.press("Save")
	b.sees(".record", "meters", "m2m")
	same(t, stored(t, register).Own, []subscriber.Field{"category", "cs_priority"})
	b.press("Edit")
	b.press("Category ×")
	b.until("document.getElementsByName('category')[0].value === 'ordinary'")
	b.press("Save")
	b.sees(".notice", "Changes saved")
	same(t, stored(t, register).Own, []subscriber.Field{"cs_priority"})

	b.press("meters")
	b.choose("status", "operator_determined_barring")
	b.press("Save")
	b.sees(".notice", "1 subscriber changed with it")
	want := stored(t, register).Profile
	b.visit(editPage, traveller)
	b.choose("profile", "")
	b.press("Save")
	b.sees(".record", "Suspended")
	same(t, stored(t, register).Profile, want) // one that leaves keeps all values
	b.visit("/profiles/meters", "meters")
	b.press("Delete…")
	b.press("Delete")
	b.sees(".empty", "No shared profiles")
}

func (s scene) importFile(t *testing.T) {
	register, b := s.provisioner(t)
	check := func(path string) {
		t.Helper()
		b.until("document.getElementById('file')")
		b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
		b.press("Check the file")
	}
	write := func(text string) string {
		path := filepath.Join(t.TempDir(), "sims.csv")
		must.Do(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	b.press("Import")
	check(write("IMSI;Ki;OPc\n001010000000001;" + simKey[2:] + ";" + simKey + "\n"))
	b.sees(".card", "The file cannot be imported", "Line 2, column 2 (Ki)")

	file := "IMSI;<b>PIN</b>;Ki;OPc\n"
	for i := range 3000 {
		file += fmt.Sprintf("00101%010d;1234;%s;%[2]s\n", i+1, simKey)
	}
	path := write(file)
	check(path)
	b.sees(".card", "Would be created\n3,000", "<b>PIN</b>")
	same(t, len(all(t, register.Subscribers(t.Context(), ""))), 0)
	must.Do(t, os.Remove(path)) // what was checked is imported
	eval[bool](b, `(window.shown = new Set(), new MutationObserver(records => records.forEach(r => r.addedNodes.forEach(n => shown.add(n.textContent)))).observe(document.body, {subtree: true, childList: true}), true)`)
	b.press("Import 3,000 subscribers")
	b.sees(".notice", "3,000 subscribers imported")
	b.until("shown.has('Importing') && shown.has('0 of 3,000') && shown.has('3,000 of 3,000')")
	same(t, len(all(t, register.Subscribers(t.Context(), ""))), 3000)
	same(t, stored(t, register).HasKeys, true)

	check(filepath.Join(testenv.Root(t), "transport/simfile/testdata/leading-zero-msisdn.db"))
	b.sees(".card", "The file can be imported", "Would be")
}
