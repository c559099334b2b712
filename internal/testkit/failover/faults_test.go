package main

import (
	"context"
	"errors"
	"flag"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
)

var (
	roamlogPath = flag.String("roamlog", "", "the register's executable, in place of one built from the module")
	natsPath    = flag.String("nats-server", "", "the NATS server's, likewise")
)

// A trial is a cluster under load.
type trial struct {
	*testing.T
	*rig
	load *load
	// These are as they were before the fault under way.
	active, standby *register
	leader          *natsServer
}

func (t *trial) must(err error) {
	t.Helper()
	if err != nil {
		for _, g := range t.registers {
			text, _ := os.ReadFile(g.logFile)
			t.Logf("%s:\n%s", g.name, text[max(0, len(text)-6000):])
		}
		t.Fatal(err)
	}
}

func (t *trial) start() {
	dir := t.TempDir()
	use := programs{*roamlogPath, *natsPath}
	var err error
	if use.roamlog == "" {
		use.roamlog, err = build(t.Context(), dir, "roamlog", "github.com/roamlog/roamlog/cmd/roamlog")
		t.must(err)
	}
	if use.nats == "" {
		use.nats, err = build(t.Context(), dir, "nats-server", natsPackage)
		t.must(err)
	}
	r, err := newRig(t.Context(), dir, use, true)
	t.must(err)
	t.rig = r
	t.Cleanup(r.close)
	t.active, _, err = r.roles(t.Context())
	t.must(err)
	t.load, err = startLoad(t.Context(), r, t.active)
	t.must(err)
	t.Cleanup(t.load.close)
}

// serves waits for a location update from now on.
func (t *trial) serves() {
	t.Helper()
	took, err := t.load.moved(t.Context(), t.rig, time.Now())
	t.must(err)
	t.Logf("served after %s", took.Round(time.Millisecond))
}

func (t *trial) whole() {
	t.Helper()
	var err error
	t.leader, err = t.rig.leader(t.Context())
	t.must(err)
	t.serves()
	t.active, t.standby, err = t.roles(t.Context())
	t.must(err)
}

// refuses waits until a register refuses writes for a cause, and reads its history.
func (t *trial) refuses(g *register, cause string) {
	t.Helper()
	imsi := t.load.subscribers.IMSI(0)
	t.must(t.await(t.Context(), g.name+" to refuse writes, naming "+cause, func(ctx context.Context) error {
		err := g.api.Delete(ctx, "001019999999999")
		if p, ok := errors.AsType[*api.Problem](err); ok && p.Status == http.StatusServiceUnavailable && strings.Contains(p.Detail, cause) {
			return nil
		}
		return errors.Join(errors.New("it does not"), err)
	}))
	reader := *g.api
	reader.Case = t.load.newCase()
	for _, err := range reader.History(t.Context(), imsi, api.HistoryFilter{}) {
		t.must(err)
		break
	}
}

func TestFaultsLoseNothingAndKeepOneOrder(test *testing.T) {
	testenv.Long(test)
	t := &trial{T: test, rig: new(rig)}
	t.start()
	for _, fault := range []struct {
		name string
		run  func()
	}{
		{"kill the active register", func() {
			t.active.kill()
			t.serves()
			t.must(t.active.start())
		}},
		{"pause the active register", func() {
			t.active.signal(syscall.SIGSTOP)
			t.serves()
			time.Sleep(time.Second) // for its requests to be overtaken
			t.active.signal(syscall.SIGCONT)
			t.refuses(t.active, t.standby.api.URL)
		}},
		// After a longer pause a member's write has timed out, and it steps down for
		// that. Here it wakes with time to spare, and only the log can stop it.
		{"wake the active register as it is deposed", func() {
			t.active.signal(syscall.SIGSTOP)
			t.must(t.await(t.Context(), "the takeover", func(ctx context.Context) error {
				s, err := t.standby.api.Status(ctx)
				if err == nil && !slices.ContainsFunc(s.Members, func(m api.Member) bool { return m.Self && m.State == api.Active }) {
					err = errors.New("it still stands by")
				}
				return err
			}))
			t.active.signal(syscall.SIGCONT)
			t.refuses(t.active, t.standby.api.URL)
		}},
		{"cut off the active register", func() {
			t.cuts.Store(t.active.name, true)
			t.serves()
			t.refuses(t.active, "quorum")
			t.cuts.Delete(t.active.name)
		}},
		{"kill the active register and the log's leader", func() {
			t.active.kill()
			t.leader.kill()
			t.serves()
			t.must(errors.Join(t.active.start(), t.leader.start()))
		}},
		{"pause the log's leader", func() {
			t.leader.signal(syscall.SIGSTOP)
			t.serves()
			t.leader.signal(syscall.SIGCONT)
		}},
		{"cut off every NATS server", func() {
			for _, s := range t.servers {
				t.cuts.Store(s.name, true)
			}
			t.refuses(t.active, "quorum")
			t.refuses(t.standby, "quorum")
			for _, s := range t.servers {
				if s != t.leader {
					t.cuts.Delete(s.name)
				}
			}
			t.serves()
			t.cuts.Delete(t.leader.name)
		}},
		{"hand over", func() {
			_, err := t.active.api.Handover(t.Context(), api.Handover{})
			t.must(err)
			t.refuses(t.active, t.standby.api.URL)
		}},
	} {
		t.whole()
		t.Log(fault.name)
		fault.run()
	}
	t.whole()
	v, err := audit(t.Context(), t.rig, t.load)
	t.must(err)
	if t.Log(v); v.stale == 0 {
		t.Error("no standby answered a reading")
	}
}
