package interconnect

import (
	"context"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

// openSlowDialogue has a VLR hold back its acknowledgement of a download until the test ends.
func (n *network) openSlowDialogue(t *testing.T) {
	t.Helper()
	opened := make(chan struct{})
	var vlr sync.WaitGroup
	vlr.Go(func() {
		// It is still open when the register leaves, and so fails.
		_ = n.vlrs.update(t.Context(), newVLR, imsi(99), sync.OnceFunc(func() {
			close(opened)
			<-t.Context().Done()
		}))
	})
	t.Cleanup(vlr.Wait)
	<-opened
}

// updateUntil registers one subscriber after another until done reports true. An update
// may go unanswered, if its messages were on their way as the register left, but
// none may be refused.
func (n *network) updateUntil(t *testing.T, done func() bool) {
	t.Helper()
	for i := 0; !done(); i++ {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		downloaded := false
		if err := n.vlrs.update(ctx, newVLR, imsi(1+i%90), func() { downloaded = true }); err != nil && ctx.Err() == nil && !downloaded {
			t.Errorf("a new dialogue is refused: %v", err)
		}
		cancel()
	}
}

func TestStopRefusesNoDialogue(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	n := newNetwork(t, pointCodeA)
	n.openSlowDialogue(t)
	stopped := make(chan error, 1)
	go func() { stopped <- n.hlr.Close() }()
	n.updateUntil(t, func() bool { return n.a.activeASP() == 0 })
	if n.a.withdrawals() != 1 {
		t.Error("the register has left without ASPIA")
	}
	must.Do(t, <-stopped)
}

// newCluster returns a network whose register has the ASP identifier 1, and a standby with 2.
func newCluster(t *testing.T) (*network, *register) {
	t.Helper()
	testenv.Long(t)
	t.Parallel()
	nats := must.Get(natsd.NewServer(&natsd.Options{Host: "127.0.0.1", Port: natsd.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true}))
	nats.Start()
	t.Cleanup(func() {
		nats.Shutdown()
		nats.WaitForShutdown()
	})
	testenv.Await(t, "NATS is ready", func() bool { return nats.ReadyForConnections(time.Second) })
	member := func(name, keyFile string) func(*server.Config) {
		return func(c *server.Config) {
			c.NATSURL, c.StreamMaxBytes, c.KeyFile = nats.ClientURL(), 16<<20, keyFile
			c.Replication = server.Replication{Replicas: 1, Node: name, MaxBytes: 16 << 20}
		}
	}
	n := newNetwork(t, pointCodeA, member("first", ""))
	standby := startRegister(t, n.urls(hlrPointCode, 2), n.hlr.config.Routes, member("second", filepath.Join(n.hlr.config.Data, "master.key")))
	standby.awaitStates(api.LinkInactive, api.LinkInactive)
	testenv.Await(t, "the standby is fit", func() bool {
		members := n.hlr.status().Members
		return len(members) == 2 && members[0].Events == members[1].Events && members[0].Trouble+members[1].Trouble == ""
	})
	return n, standby
}

func TestHandoverRefusesNoDialogue(t *testing.T) {
	for name, leave := range map[string]func(*register) error{
		"stop": func(r *register) error { return r.Close() },
		"handover": func(r *register) error {
			_, err := r.api.Handover(r.tb.Context(), api.Handover{})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			n, _ := newCluster(t)
			n.openSlowDialogue(t)
			left := make(chan error, 1)
			go func() { left <- leave(n.hlr) }()
			n.updateUntil(t, func() bool { return n.a.activeASP() == 2 })
			must.Do(t, n.vlrs.update(t.Context(), newVLR, imsi(0), nil))
			n.vlrs.awaitCancel(imsi(0))
			must.Do(t, <-left)
		})
	}
}

func TestMemberThatIsCutOffYields(t *testing.T) {
	n, standby := newCluster(t)
	cutOff := func(aspID uint32) {
		n.a.cutOff(aspID)
		n.b.cutOff(aspID)
	}
	cutOff(1)
	testenv.Await(t, "the standby has the traffic", func() bool { return n.a.activeASP() == 2 })
	must.Do(t, n.vlrs.update(t.Context(), newVLR, imsi(0), nil))
	n.vlrs.awaitCancel(imsi(0))

	epoch := func() (latest uint64) {
		for _, m := range standby.status().Members {
			latest = max(latest, m.Epoch)
		}
		return latest
	}
	before := epoch()
	cutOff(2)
	testenv.Await(t, "both members are isolated", func() bool {
		return !slices.ContainsFunc(standby.status().Members, func(m api.Member) bool { return !m.Isolated })
	})
	time.Sleep(3 * time.Second) // in which a member that wanted to yield would have done so
	if after := epoch(); after != before {
		t.Errorf("two isolated members have passed the role on, from epoch %d to %d", before, after)
	}
}
