package simulator_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
)

func (r *rig) pair(t *testing.T, config simulator.NodeConfig) (a, b *simulator.Node) {
	t.Helper()
	config.Number = "999020000001"
	a = must.Get(r.Add(config))
	config.Number = "999020000002"
	return a, must.Get(r.Add(config))
}

func expectUpdate(t *testing.T, node *simulator.Node, downloaded, retained bool) {
	t.Helper()
	want := simulator.UpdateResult{Downloaded: downloaded, Retained: retained}
	if downloaded {
		want.MSISDN = "999110000000001"
	}
	if got := must.Get(node.Update(t.Context(), imsi)); got != want || !node.Holds(imsi) {
		t.Fatalf("update at %s: got %+v, want %+v; holds: %v", node.Name(), got, want, node.Holds(imsi))
	}
}

func (r *rig) expectMove(t *testing.T, from, to *simulator.Node) {
	t.Helper()
	expectUpdate(t, from, true, false)
	expectUpdate(t, to, true, false)
	must.Get(r.Settle(t.Context()))
	if err := from.AwaitCancel(t.Context(), imsi); err != nil || from.Holds(imsi) || from.Cancels() != 1 {
		t.Fatalf("the old node: %v, holds %v after %d cancels", err, from.Holds(imsi), from.Cancels())
	}
}

func TestMoveAndPurge(t *testing.T) {
	for _, c := range []struct {
		simulator.NodeConfig
		purge simulator.PurgeResult
	}{
		{simulator.NodeConfig{Version: 1}, simulator.PurgeResult{}},
		{simulator.NodeConfig{Version: 2}, simulator.PurgeResult{Sent: true}},
		{simulator.NodeConfig{Version: 3}, simulator.PurgeResult{Sent: true, Frozen: true}},
		{simulator.NodeConfig{Version: 3, Domain: subscriber.PS}, simulator.PurgeResult{Sent: true, Frozen: true}},
	} {
		t.Run(fmt.Sprintf("v%d%s", c.Version, c.Domain), func(t *testing.T) {
			r := defaultRig(t, 1)
			a, b := r.pair(t, c.NodeConfig)
			r.expectMove(t, a, b)
			if got := must.Get(b.Purge(t.Context(), imsi)); got != c.purge || b.Holds(imsi) {
				t.Errorf("purge: got %+v, want %+v; holds: %v", got, c.purge, b.Holds(imsi))
			}
			if sub := must.Get(r.API.Subscriber(t.Context(), imsi, time.Time{})); (sub.CS.Purged || sub.PS.Purged) != c.purge.Sent {
				t.Errorf("the register has %+v and %+v", sub.CS, sub.PS)
			}
			if _, err := a.Update(t.Context(), "001019999999999"); !errors.Is(err, simulator.ErrUnknownSubscriber) || a.Holds("001019999999999") {
				t.Errorf("a stranger: %v", err)
			}
		})
	}
}

func TestSuperCharger(t *testing.T) {
	for _, domain := range []subscriber.Domain{subscriber.CS, subscriber.PS} {
		t.Run(string(domain), func(t *testing.T) {
			r := defaultRig(t, 1)
			a, b := r.pair(t, simulator.NodeConfig{Domain: domain, SuperCharger: true})
			expectUpdate(t, a, true, true)
			expectUpdate(t, b, true, true)
			expectUpdate(t, a, false, true)
			if got := must.Get(b.Purge(t.Context(), imsi)); got.Sent || b.Holds(imsi) {
				t.Errorf("purge: %+v", got)
			}
			expectUpdate(t, b, true, true)
			must.Get(r.Settle(t.Context()))
			if !a.Holds(imsi) || a.Cancels()+b.Cancels() > 0 {
				t.Error("a Super-Charged node was cancelled")
			}
		})
	}
}

func TestOnTheWire(t *testing.T) {
	hlr := sandbox.Config(t.TempDir())
	hlr.Pcap = filepath.Join(t.TempDir(), "trace.pcap")
	r := newRig(t, hlr, simulator.Config{E214: map[string]string{"00101": "99901"}}, 1)
	a, b := r.pair(t, simulator.NodeConfig{})
	r.expectMove(t, a, b)
	must.Get(b.Purge(t.Context(), imsi))
	expectUpdate(t, must.Get(r.Add(simulator.NodeConfig{Number: "999020000003", Domain: subscriber.PS, SuperCharger: true})), true, true)
	if err := r.Register.Close(); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range testenv.ReadCapture(t, hlr.Pcap, "tcap.begin_element", "sccp.called.digits", "sccp.called.np", "sccp.calling.ssn", "gsm_old.localValue") {
		if f["tcap.begin_element"] != "" {
			got = append(got, strings.Join([]string{f["gsm_old.localValue"], f["sccp.calling.ssn"], f["sccp.called.digits"], f["sccp.called.np"]}, " "))
		}
	}
	want := []string{"2 7 999010000000001 0x07", "2 7 999010000000001 0x07", "3 6 999020000001 0x01", "67 7 999010000001 0x01", "23 149 999010000000001 0x07"}
	if !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, want %q", got, want)
	}
}

func TestThroughSTP(t *testing.T) {
	testenv.Long(t)
	if !testenv.WithSCTP(t) {
		return
	}
	urls := testenv.StartSTP(t, 1, 2)
	hlr := sandbox.Config(t.TempDir())
	hlr.M3UA, hlr.M3UAConnect = nil, urls[:1]
	r := newRig(t, hlr, simulator.Config{URL: urls[1], Timeout: 10 * time.Second}, 1)
	a, b := r.pair(t, simulator.NodeConfig{})
	// The STP drops what comes before the register has attached.
	for range 3 {
		if _, err := a.Update(t.Context(), "001019999999999"); !errors.Is(err, simulator.ErrUnreachable) {
			break
		}
	}
	r.expectMove(t, a, b)
}

func TestUnreachable(t *testing.T) {
	r := defaultRig(t, 1)
	url := r.Endpoints().M3UA[0]
	if err := r.Register.Close(); err != nil {
		t.Fatal(err)
	}
	_, err := simulator.Dial(t.Context(), simulator.Config{URL: url, Timeout: 100 * time.Millisecond})
	if !errors.Is(err, simulator.ErrUnreachable) || !strings.Contains(err.Error(), url) {
		t.Errorf("got %v", err)
	}
}

func TestProvisionKeepsWhatExists(t *testing.T) {
	r := defaultRig(t, 2)
	if _, _, err := r.API.Put(t.Context(), imsi, api.Subscription{MSISDN: "999011000001"}); err != nil {
		t.Fatal(err)
	}
	created := must.Get(must.Get(simulator.NewRange(imsi, 5)).Provision(t.Context(), r.API))
	if sub := must.Get(r.API.Subscriber(t.Context(), imsi, time.Time{})); created != 3 || sub.MSISDN != "999011000001" {
		t.Errorf("created %d, and the first has number %s", created, sub.MSISDN)
	}
}
