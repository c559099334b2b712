package main

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A station is one register of a network, as a process.
type station struct {
	*killRig
	api.Client
	flags   []string
	listen  string
	process *exec.Cmd
	traces  []string
}

func startStation(t *testing.T, flags ...string) *station {
	t.Helper()
	s := &station{killRig: &killRig{T: t, dir: t.TempDir()}, flags: flags, listen: "tcp://127.0.0.1:0"}
	s.start()
	return s
}

// start listens where the last run did, so that the others find it again.
func (s *station) start(more ...string) {
	s.Helper()
	_ = os.Remove(filepath.Join(s.dir, "endpoints.json")) // there is none before the first run
	s.traces = append(s.traces, filepath.Join(s.TempDir(), "trace.pcap"))
	process := exec.CommandContext(s.Context(), "roamlog", slices.Concat([]string{
		"serve", "--data", s.dir, "--log-level", "error", "--http", "127.0.0.1:0", "--nats", "127.0.0.1:0",
		"--m3ua", s.listen, "--pcap", s.traces[len(s.traces)-1],
	}, s.flags, more)...)
	process.Stderr, s.process = s.Output(), process
	s.must(process.Start())
	s.Cleanup(func() { _ = process.Wait() }) // the test's end has killed it
	testenv.Eventually(s, func() error {
		at, err := endpoints.Read(s.dir)
		if err == nil {
			s.Client, s.listen = api.Client{URL: at.HTTP, Token: api.Secret(s.token())}, at.M3UA[0]
		}
		return err
	})
}

func (s *station) stop() {
	s.Helper()
	if s.process.ProcessState == nil {
		s.must(s.process.Process.Signal(os.Interrupt))
		s.must(s.process.Wait())
	}
}

func (s *station) run(args ...string) string {
	s.Helper()
	out, err := exec.CommandContext(s.Context(), "roamlog", args...).CombinedOutput()
	if err != nil {
		s.Fatalf("roamlog %s: %v\n%s", args[0], err, out)
	}
	return string(out)
}

// restore stops the register, and starts it from a back-up.
func (s *station) restore(backup string) {
	s.Helper()
	s.stop()
	key := filepath.Join(s.dir, "master.key")
	s.dir = filepath.Join(s.TempDir(), "restored")
	s.run("restore", "--from", backup, "--data", s.dir, "--key-file", key)
	s.start()
}

func (s *station) backUp() string {
	s.Helper()
	backup := filepath.Join(s.TempDir(), "backup")
	s.run("backup", "--data", s.dir, backup)
	return backup
}

// awaitRecord waits until a record is as described. It is nil if there is none.
func (s *station) awaitRecord(imsi subscriber.IMSI, what string, is func(*api.Subscriber) bool) {
	s.Helper()
	testenv.Eventually(s, func() error {
		record, err := s.Subscriber(s.Context(), imsi, time.Time{})
		if problem, ok := errors.AsType[*api.Problem](err); ok && problem.Status == http.StatusNotFound {
			err = nil
		}
		if err == nil && !is(record) {
			text, _ := json.Marshal(record) // it came as JSON
			err = fmt.Errorf("want %s, but the record is %s", what, text)
		}
		return err
	})
}

func (s *station) recorded(imsi subscriber.IMSI, t events.Type) (all []events.Data) {
	s.Helper()
	for e, err := range s.History(s.Context(), imsi, api.HistoryFilter{Types: []events.Type{t}}) {
		s.must(err)
		all = append(all, e.Data)
	}
	return all
}

// A handset is a device with a SIM.
type handset struct {
	api.VisitorID
	sim *milenage.SIM
	lai subscriber.LocationArea
}

// update returns the results of all steps, the last of which is an acceptance.
func (h *handset) update(vlr *station, kind events.UpdateType, lai subscriber.LocationArea) (steps string) {
	vlr.Helper()
	next := api.LocationUpdate{VisitorID: api.VisitorID{TMSI: h.TMSI}, Cell: api.Cell{LAI: lai}, PreviousLAI: h.lai, Type: kind}
	if h.TMSI == "" {
		next.IMSI = h.IMSI
	}
	for {
		result, err := vlr.UpdateLocation(vlr.Context(), next)
		vlr.must(err)
		steps, next = strings.TrimSpace(steps+" "+string(result.Result)), api.LocationUpdate{Procedure: result.Procedure}
		switch result.Result {
		case api.IdentityRequest:
			next.IMSI = h.IMSI
		case api.AuthenticationRequest:
			rand, err := hex.DecodeString(result.RAND)
			vlr.must(err)
			res := h.sim.Vector(subscriber.RAND(rand), 0, 0).XRES
			next.RES = api.Secret(hex.EncodeToString(res[:]))
		case api.Accepted:
			h.TMSI, h.lai = result.TMSI, lai
			return steps
		default:
			vlr.Fatalf("%s: %+v", steps, result)
		}
	}
}

func TestASubscriberVisitsTwoVLRs(t *testing.T) {
	testenv.Long(t)
	const (
		hlrTitle, cssTitle, eastTitle, westTitle = "999010000001", "999010000004", "999010000002", "999010000003"
		challenged                               = "authentication_request accepted"
	)
	hlr, css := startStation(t), startStation(t, "--role", "css", "--gt", cssTitle, "--point-code", "4")
	routes := func(more string) string {
		path := filepath.Join(t.TempDir(), "routes.yaml")
		const format = "routes: [{prefix: %q, point-code: 1, via: hlr}, {prefix: %q, point-code: 4, via: css}, %s]"
		hlr.must(os.WriteFile(path, fmt.Appendf(nil, format, hlrTitle, cssTitle, more), 0o600))
		return path
	}
	vlr := []string{
		"--role", "vlr", "--hlr", "00101=" + hlrTitle, "--css", cssTitle, "--authenticate", "on", "--peer-timeout", "1m",
		"--m3ua-connect", hlr.listen + "?name=hlr", "--m3ua-connect", css.listen + "?name=css",
	}
	east := startStation(t, slices.Concat(vlr, []string{"--gt", eastTitle, "--point-code", "2", "--location-area", "001-01-1..9", "--config", routes("")})...)
	west := startStation(t, slices.Concat(vlr, []string{
		"--gt", westTitle, "--point-code", "3", "--neighbour", eastTitle + "=001-01-1..9", "--m3ua-connect", east.listen + "?name=east",
		"--config", routes(fmt.Sprintf("{prefix: %q, point-code: 2, via: east}", eastTitle)),
	})...)

	keys := subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}}
	phone, other := &handset{sim: milenage.New(keys)}, &handset{sim: milenage.New(keys)}
	phone.IMSI, other.IMSI = "001010000000001", "001010000000002"
	for i, h := range []*handset{phone, other} {
		auth := &api.Auth{K: api.Secret(hex.EncodeToString(keys.K[:])), OPc: api.Secret(hex.EncodeToString(keys.OPc[:]))}
		_, _, err := hlr.Put(t.Context(), h.IMSI, api.Subscription{MSISDN: subscriber.Number(fmt.Sprint(999011000001 + i)), Auth: auth})
		hlr.must(err)
	}
	css.run("groups", "--data", css.dir, string(phone.IMSI), "7")
	expect := func(what, got, want string) {
		t.Helper()
		if got != want {
			t.Fatalf("%s: %q, want %q", what, got, want)
		}
	}
	gone := func(s *api.Subscriber) bool { return s == nil }
	servedBy := func(vlr subscriber.Node) func(*api.Subscriber) bool {
		return func(s *api.Subscriber) bool { return s.CS.VLR == vlr && !s.CS.Purged }
	}
	confirmed := func(s *api.Subscriber) bool { return s.Visitor.LocationConfirmedInHLR }

	expect("attach", phone.update(east, events.Attach, "001-01-1"), challenged)
	hlr.awaitRecord(phone.IMSI, "east", servedBy(eastTitle))
	east.awaitRecord(phone.IMSI, "its number, area, TMSI and group", func(s *api.Subscriber) bool {
		return s.MSISDN == "999011000001" && s.LAI == "001-01-1" && s.TMSI == phone.TMSI && len(s.Visitor.CSGs) == 1
	})
	css.must(css.PutGroups(t.Context(), phone.IMSI, []subscriber.CSGMembership{{ID: 7}, {ID: 8}}))
	east.awaitRecord(phone.IMSI, "two groups", func(s *api.Subscriber) bool { return len(s.Visitor.CSGs) == 2 })

	// The east hands over the IMSI and an unused vector, and is then cancelled.
	expect("move", phone.update(west, events.NormalUpdate, "001-01-10"), challenged)
	hlr.awaitRecord(phone.IMSI, "west", servedBy(westTitle))
	east.awaitRecord(phone.IMSI, "none", gone)
	expect("vector requests", fmt.Sprint(len(hlr.recorded(phone.IMSI, "VectorsIssued"))), "1")
	expect("move within the west", phone.update(west, events.NormalUpdate, "001-01-11"), challenged)
	expect("updates of the HLR", fmt.Sprint(len(hlr.recorded(phone.IMSI, "LocationUpdated"))), "2")
	css.must(css.Delete(t.Context(), phone.IMSI))
	west.awaitRecord(phone.IMSI, "no groups", func(s *api.Subscriber) bool { return !s.Visitor.CSSRegistered && len(s.Visitor.CSGs) == 0 })

	// A timer that one run has started runs out in the next.
	west.stop()
	west.start("--detach-after", "1s", "--purge-after", "1s")
	expect("periodic update", phone.update(west, events.PeriodicUpdate, "001-01-11"), challenged)
	west.stop()
	west.start("--purge-after", "1s")
	west.awaitRecord(phone.IMSI, "none", gone)
	hlr.awaitRecord(phone.IMSI, "purged", func(s *api.Subscriber) bool { return s.CS.Purged })
	expect("detach", string(west.recorded(phone.IMSI, "VisitorDetached")[0].(*events.VisitorDetached).Cause), "implicit_detach")
	expect("return with the old TMSI", phone.update(west, events.NormalUpdate, "001-01-10"), "identity_request "+challenged)

	// The restored HLR has no routes, and sends its Reset by the only association.
	east.stop()
	hlr.restore(hlr.backUp())
	west.awaitRecord(phone.IMSI, "an unconfirmed location", func(s *api.Subscriber) bool { return !confirmed(s) })
	contact, err := west.RadioContact(t.Context(), api.RadioContact{VisitorID: api.VisitorID{TMSI: phone.TMSI}})
	west.must(err)
	expect("contact after Reset", fmt.Sprint(contact.Result, contact.CheckSS), "acceptedtrue")
	west.awaitRecord(phone.IMSI, "a confirmed location", confirmed)
	other.update(west, events.Attach, "001-01-10")
	css.awaitRecord(other.IMSI, "an empty subscription", func(s *api.Subscriber) bool { return s != nil && s.CS.VLR == westTitle })

	west.restore(west.backUp())
	west.awaitRecord(phone.IMSI, "no indicator and no TMSI", func(s *api.Subscriber) bool {
		return !confirmed(s) && !s.Visitor.DataConfirmedByHLR && !s.Visitor.ConfirmedByRadioContact && s.TMSI == ""
	})
	expect("update after a restoration", phone.update(west, events.PeriodicUpdate, "001-01-10"), "identity_request "+challenged)
	west.stop()
	west.run("verify", "--data", west.dir)
	west.dir = t.TempDir() // its disk is lost
	west.start()
	west.awaitRecord(phone.IMSI, "none", gone)
	expect("update after the loss", phone.update(west, events.PeriodicUpdate, "001-01-10"), "identity_request "+challenged)
	if list := west.run("visitors", "list", "--data", west.dir); !strings.Contains(list, string(phone.TMSI)+"  attached") {
		t.Errorf("the list lacks the visitor:\n%s", list)
	}
	if shown := west.run("subscribers", "show", "--data", west.dir, string(phone.IMSI)); !strings.Contains(shown, string(phone.TMSI)) {
		t.Errorf("the record lacks its TMSI:\n%s", shown)
	}
	if out, err := exec.CommandContext(t.Context(), "roamlog", "visitors", "list", "--data", hlr.dir).CombinedOutput(); err == nil || !strings.Contains(string(out), "no VLR") {
		t.Errorf("an HLR has visitors: %v\n%s", err, out)
	}

	checkTraces(t, hlr, css, east, west)
}

// checkTraces has tshark read all that the stations have sent and received.
func checkTraces(t *testing.T, stations ...*station) {
	t.Helper()
	seen := map[string]bool{}
	for _, s := range stations {
		s.stop()
		s.run("verify", "--data", s.dir)
		for _, trace := range s.traces {
			for _, frame := range testenv.ReadCapture(t, trace, "gsm_old.localValue") {
				for code := range strings.SplitSeq(frame["gsm_old.localValue"], ",") {
					seen[code] = true
				}
			}
		}
	}
	for code, name := range map[string]string{
		"2": "updateLocation", "3": "cancelLocation", "7": "insertSubscriberData", "36": "cancelVcsgLocation", "37": "reset",
		"53": "updateVcsgLocation", "55": "sendIdentification", "56": "sendAuthenticationInfo", "67": "purgeMS",
	} {
		if !seen[code] {
			t.Errorf("tshark saw no %s", name)
		}
	}
}
