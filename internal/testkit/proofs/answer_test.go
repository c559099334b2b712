package proofs_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	alice, bob subscriber.IMSI = "001010000000001", "001010000000002"

	number, otherNumber subscriber.Number = "999011000001", "999011000002"
	device              subscriber.IMEI   = "00101000000001"

	vlrA, vlrB, vlrC, vlrD subscriber.Node = "999020000001", "999030000001", "999040000001", "999050000001"
)

// hour counts from the midnight before a day on which Europe's clocks go forward.
func hour(n float64) time.Time {
	return time.Date(2026, 3, 28, 0, 0, 0, 0, time.UTC).Add(time.Duration(n * float64(time.Hour)))
}

// An hlr is a register whose clock a test sets.
type hlr struct {
	*commands.Register
	t    *testing.T
	dir  *replay.Directory
	key  *events.MasterKey
	tree *proof.Tree
	now  time.Time
}

// newHLR has Alice move from A to B, and later to C. She gives up her number, which Bob
// gets. He has long been at D, and takes over her device as he goes to A.
func newHLR(t *testing.T) *hlr {
	t.Helper()
	r := &hlr{t: t, dir: must.Get(replay.Open(t.Context(), "data", replay.Options{FS: vfs.NewMem()})), now: hour(0)}
	r.key = must.Get(r.dir.MasterKey(""))
	r.Register = commands.NewRegister(r.dir.Journal, r.dir.Views, commands.Config{Policy: commands.DefaultPolicy(), MasterKey: r.key, Now: func() time.Time { return r.now }})
	r.tree = must.Get(r.dir.Tree(t.Context(), r.key))
	t.Cleanup(func() { must.Do(t, errors.Join(r.Close(), r.tree.Close(), r.dir.Close())) })
	r.provision(0, alice, number)
	r.provision(0, bob, otherNumber)
	r.name(0.5, vlrD, "Old Town")
	r.move(1, bob, vlrD, "")
	r.move(2, alice, vlrA, device+"01")
	r.move(10, alice, vlrB, "")
	r.move(11, alice, vlrB, "")
	r.name(11, vlrB, "Harbour")
	r.name(25, vlrB, "Harbour West")
	r.provision(30, alice, "999011000003")
	r.provision(32, bob, number)
	r.move(34, alice, vlrC, "0010100000000201")
	r.move(40, bob, vlrA, device+"01")
	r.setClock(50)
	return r
}

// setClock lets the clock leap, which the register notes as a fault. Reports that are to be
// kept are written in a bubble, where the hours really pass, and which is slower.
func (r *hlr) setClock(at float64) {
	if r.now = hour(at); r.t.Name() == "TestWriteReports" {
		time.Sleep(time.Until(r.now))
	}
}

func (r *hlr) provision(at float64, imsi subscriber.IMSI, msisdn subscriber.Number) {
	r.setClock(at)
	must.Get(r.Provision(r.t.Context(), events.Origin{}, commands.Provision{IMSI: imsi, MSISDN: msisdn}))
}

func (r *hlr) name(at float64, node subscriber.Node, name events.LabelText) {
	r.setClock(at)
	must.Get(r.NameNodes(r.t.Context(), events.Origin{}, []events.NodeNamed{{Node: node, Label: events.NodeLabel{Name: name, Operator: "Example Mobile", Place: "Exampleton"}}}))
}

func (r *hlr) move(at float64, imsi subscriber.IMSI, node subscriber.Node, imei subscriber.IMEI) {
	r.setClock(at)
	must.Get(r.UpdateLocation(r.t.Context(), events.Origin{Interface: events.MAP}, commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: node, IMEI: imei},
		func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil }))
}

func (r *hlr) request(of projections.Subject, node subscriber.Node, from, to float64) proof.Request {
	return proof.Request{
		Question: projections.Question{Subject: of, Node: node, Period: projections.Period{From: hour(from), To: hour(to)}},
		Case:     "7/26", AskedBy: "court", Asked: r.now,
	}
}

func (r *hlr) answer(request proof.Request) (*proof.Extract, error) {
	return r.tree.Answer(r.t.Context(), must.Get(r.tree.Checkpoint(r.t.Context())), projections.NewQueries(r, r.dir.Index), request)
}

func staysOf(x *proof.Extract) (all []string) {
	for _, s := range x.Answer.Stays {
		text := fmt.Sprintf("%s %v %s from %v", s.IMSI[14:], s.Numbers, s.Node, s.From.Sub(hour(0)).Round(time.Second).Hours())
		if !s.Until.IsZero() {
			text += fmt.Sprintf(" to %v %s", s.Until.Sub(hour(0)).Hours(), s.Ended)
		}
		if s.Stated {
			text += " stated"
		}
		all = append(all, text)
	}
	return all
}

func TestAnAnswerProvesItsStaysAndTellsLittleElse(t *testing.T) {
	r := newHLR(t)
	for name, c := range map[string]struct {
		request proof.Request
		stays   []string
		silent  []subscriber.Node
	}{
		"no move in the period": {r.request(projections.Subject{IMSI: alice}, "", 12, 20), []string{
			"1 [999011000001] 999030000001 from 10",
		}, []subscriber.Node{vlrC, vlrD}},
		"a new number": {r.request(projections.Subject{IMSI: alice}, "", 20, 31), []string{
			"1 [999011000001 999011000003] 999030000001 from 10",
		}, []subscriber.Node{vlrC, vlrD}},
		"a number that changes hands": {r.request(projections.Subject{MSISDN: number}, "", 20, 45), []string{
			"1 [999011000001] 999030000001 from 10 to 30 identity_changed",
			"2 [999011000001] 999050000001 from 32 to 40 moved",
			"2 [999011000001] 999020000001 from 40",
		}, []subscriber.Node{vlrC}},
		"a number that nobody has": {r.request(projections.Subject{MSISDN: number}, "", 31, 31), nil, []subscriber.Node{vlrA, vlrB, vlrC, vlrD}},
		"a device that changes hands": {r.request(projections.Subject{IMEI: device}, "", 33, 45), []string{
			"1 [999011000003] 999030000001 from 10 to 34 moved",
			"2 [999011000001] 999020000001 from 40",
		}, nil},
		"a node at an instant": {r.request(projections.Subject{}, vlrA, 5, 5), []string{
			"1 [999011000001] 999020000001 from 2",
		}, []subscriber.Node{vlrB, vlrC, vlrD}},
		"a node in a period": {r.request(projections.Subject{}, vlrA, 5, 45), []string{
			"1 [999011000001] 999020000001 from 2 to 10 moved",
			"2 [999011000001] 999020000001 from 40",
		}, []subscriber.Node{vlrC}},
	} {
		x, err := r.answer(c.request)
		must.Do(t, err)
		if diff := cmp.Diff(c.stays, staysOf(x)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
		for _, node := range c.silent {
			if strings.Contains(string(must.Get(json.Marshal(x))), string(node)) {
				t.Errorf("%s: the extract tells of %s", name, node)
			}
		}
	}
}

// expire deletes the events up to Bob's first update. Later ones are kept by pending cancels.
func (r *hlr) expire() {
	must.Get(r.dir.Expire(r.t.Context(), commands.NewRetentionGuard(r.Register), r.key, hour(1.5)))
}

func TestExpiredEventsGiveWayToTheRegistersWord(t *testing.T) {
	r := newHLR(t)
	r.expire()
	x := must.Get(r.answer(r.request(projections.Subject{IMSI: bob}, "", 12, 20)))
	if diff := cmp.Diff([]string{"2 [999011000002] 999050000001 from 1 stated"}, staysOf(x)); diff != "" || len(x.Events) != 0 {
		t.Errorf("%d events\n%s", len(x.Events), diff)
	}
	moved := strings.ReplaceAll(string(must.Get(json.Marshal(x))), string(vlrD), string(vlrA))
	if _, err := proof.ReadExtract(strings.NewReader(moved), r.tree.PublicKey()); !errors.Is(err, proof.ErrSignature) {
		t.Errorf("with another expired state: %v", err)
	}
	if x = must.Get(r.answer(r.request(projections.Subject{IMSI: bob}, "", 41, 42))); x.Answer.ExpiredStates != nil {
		t.Errorf("an extract that needs no expired state has %+v", x.Answer.ExpiredStates)
	}
	_, err := r.answer(r.request(projections.Subject{IMSI: bob}, "", 0, 0.5))
	if _, expired := errors.AsType[*projections.ExpiredError](err); !expired {
		t.Errorf("about nothing but expired time: %v", err)
	}
}

func TestAnAnswerHasTheLabelsThatHeldAtTheTime(t *testing.T) {
	r := newHLR(t)
	r.expire()
	for _, c := range []struct {
		imsi     subscriber.IMSI
		from, to float64
		want     string
	}{
		{alice, 10.5, 10.6, ""}, {alice, 12, 20, "Harbour;"}, {alice, 20, 30, "Harbour;Harbour West;"}, {alice, 26, 30, "Harbour West;"},
		{bob, 5, 6, "Old Town, stated;"},
	} {
		got := ""
		for _, label := range must.Get(r.answer(r.request(projections.Subject{IMSI: c.imsi}, "", c.from, c.to))).Answer.Stays[0].Labels {
			got += string(label.Name) + map[bool]string{true: ", stated"}[label.Stated] + ";"
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

// crowd registers subscribers at a node, each with two events of evidence.
func (r *hlr) crowd(count int) {
	for i := range count {
		imsi := subscriber.IMSI(fmt.Sprintf("001011%09d", i))
		r.provision(50, imsi, subscriber.Number(fmt.Sprintf("999012%06d", i)))
		r.move(50, imsi, vlrD, "")
	}
}

func TestAnAnswerAboutACrowdedNodeIsBounded(t *testing.T) {
	testenv.Long(t)
	r := newHLR(t)
	r.crowd(1000)
	request := r.request(projections.Subject{}, vlrD, 49, 50)
	page := r.report(request)
	if strings.Count(page, "<tr><td>") != 1000 || !strings.Contains(page, "no room for 940 of the stays") {
		t.Error("the table must have every stay, and the timeline name those that it lacks")
	}
	_, err := projections.NewQueries(r, r.dir.Index).Find(t.Context(), request.Question, r.dir.Journal.Last(), 1999)
	if !errors.Is(err, projections.ErrTooMuchEvidence) {
		t.Errorf("got %v", err)
	}
}

func TestPartsAddUpToTheWhole(t *testing.T) {
	r := newHLR(t)
	r.crowd(10)
	asked, last := r.request(projections.Subject{}, vlrD, 0, 50).Question, r.dir.Journal.Last()
	queries := projections.NewQueries(r, r.dir.Index)
	whole := must.Get(queries.Find(t.Context(), asked, last, 100))
	for limit := 8; limit <= len(whole.Events); limit++ {
		var stays []projections.EvidentStay
		for after, more := subscriber.IMSI(""), true; more; more = after != "" {
			part := must.Get(queries.FindPart(t.Context(), asked, after, last, limit))
			if len(part.Events) > limit || len(part.Stays) == 0 {
				t.Fatalf("limit %d: a part has %d events and %d stays", limit, len(part.Events), len(part.Stays))
			}
			stays, after = append(stays, part.Stays...), part.Through
		}
		if !slices.EqualFunc(stays, whole.Stays, projections.EvidentStay.Equal) {
			t.Errorf("limit %d: got %+v", limit, stays)
		}
	}
	if _, err := queries.FindPart(t.Context(), asked, "", last, 1); !errors.Is(err, projections.ErrTooMuchEvidence) {
		t.Errorf("with no room for one subscriber: %v", err)
	}
}

func TestAPartCannotPassForTheWhole(t *testing.T) {
	r := newHLR(t)
	request := r.request(projections.Subject{}, vlrA, 5, 45)
	request.InParts = true
	if x := must.Get(r.answer(request)); x.Answer.Part != nil || len(x.Answer.Stays) != 2 {
		t.Errorf("all fit, but the answer is %+v", x.Answer)
	}
	request.After = alice
	x := must.Get(r.answer(request))
	if page := r.report(request); len(x.Answer.Stays) != 1 || !strings.Contains(page, "The last of several: the IMSIs after "+string(alice)) {
		t.Errorf("%v on the page\n%s", staysOf(x), page)
	}
	x.Answer.Part = nil
	if _, err := proof.ReadExtract(bytes.NewReader(must.Get(json.Marshal(x))), r.tree.PublicKey()); !errors.Is(err, proof.ErrSignature) {
		t.Errorf("without its part: %v", err)
	}
}
