// Package wiretest runs a real register on loopback, and lets a test play its
// peers one message at a time.
package wiretest

import (
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

// patience bounds each wait, so that a broken register fails its test.
const patience = 20 * time.Second

// A Register is a running server, which traces its signalling.
type Register struct {
	*server.Server
	Config server.Config
	API    api.Client
	t      *testing.T
}

// Start runs a register until the test ends. Each change adjusts its settings.
func Start(t *testing.T, changes ...func(*server.Config)) *Register {
	t.Helper()
	c := server.DefaultConfig()
	c.Data, c.Pcap = t.TempDir(), filepath.Join(t.TempDir(), "trace.pcap")
	c.HTTP, c.NATS, c.M3UA = "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	c.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	for _, change := range changes {
		change(&c)
	}
	r := &Register{Config: c, t: t}
	r.start()
	t.Cleanup(func() { r.must(r.Close()) })
	return r
}

func (r *Register) start() {
	r.t.Helper()
	s, err := server.Start(r.t.Context(), r.Config)
	r.must(err)
	r.Server, r.API = s, api.Client{URL: s.Endpoints().HTTP, Token: api.Secret(s.AdminToken())}
}

// Restart stops the register and starts it again, on new ports.
func (r *Register) Restart() {
	r.t.Helper()
	r.must(r.Close())
	r.start()
}

func (r *Register) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// Put provisions a subscriber.
func (r *Register) Put(imsi subscriber.IMSI, s api.Subscription) {
	r.t.Helper()
	_, _, err := r.API.Put(r.t.Context(), imsi, s)
	r.must(err)
}

// Subscriber returns a subscriber's present record.
func (r *Register) Subscriber(imsi subscriber.IMSI) *api.Subscriber {
	r.t.Helper()
	s, err := r.API.Subscriber(r.t.Context(), imsi, time.Time{})
	r.must(err)
	return s
}

// History returns a subscriber's events.
func (r *Register) History(imsi subscriber.IMSI) (history []*events.Event) {
	r.t.Helper()
	for e, err := range r.API.History(r.t.Context(), imsi, api.HistoryFilter{}) {
		r.must(err)
		history = append(history, e)
	}
	return history
}

// Recorded waits until a subscriber's history ends with the given events.
func (r *Register) Recorded(imsi subscriber.IMSI, want ...events.Data) {
	r.t.Helper()
	testenv.Eventually(r.t, func() error {
		var got []events.Data
		for _, e := range r.History(imsi) {
			got = append(got, e.Data)
		}
		if diff := cmp.Diff(want, got[max(len(got)-len(want), 0):]); diff != "" {
			return fmt.Errorf("the end of the history of %s (-want +got):\n%s", imsi, diff)
		}
		return nil
	})
}

// Sent stops the register, and returns the given fields of each TCAP message
// that it sent since it last started, as tshark reads them in its trace. The
// test fails if tshark complains of one.
func (r *Register) Sent(fields ...string) []testenv.Frame {
	r.t.Helper()
	const port, protocols, complaint, malformed = "sctp.srcport", "frame.protocols", "_ws.expert.message", "_ws.malformed"
	listener := r.Endpoints().M3UA[0]
	r.must(r.Close())
	own := []string{port, protocols, complaint, malformed}
	var sent []testenv.Frame
	for i, frame := range testenv.ReadForeignCapture(r.t, r.Config.Pcap, slices.Concat(own, fields)...) {
		if !strings.HasSuffix(listener, ":"+frame[port]) {
			continue
		}
		if frame[complaint]+frame[malformed] != "" {
			r.t.Errorf("tshark complains of frame %d: %s %s", i+1, frame[complaint], frame[malformed])
		}
		if strings.Contains(frame[protocols], ":tcap") {
			delete(frame, port)
			delete(frame, protocols)
			sent = append(sent, frame)
		}
	}
	return sent
}

// SentExactly compares [Register.Sent] with what the test meant, in every field
// that want names anywhere.
func (r *Register) SentExactly(want ...testenv.Frame) {
	r.t.Helper()
	var fields []string
	for _, frame := range want {
		fields = slices.AppendSeq(fields, maps.Keys(frame))
	}
	slices.Sort(fields)
	if diff := cmp.Diff(want, r.Sent(slices.Compact(fields)...)); diff != "" {
		r.t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}
