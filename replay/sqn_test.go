package replay_test

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

// A witness reads the SQN of each vector as the SIM would.
type witness struct {
	t    *testing.T
	keys subscriber.Keys

	mu      sync.Mutex
	seen    map[uint64]bool
	crashed *vfs.MemFS // once set, no further answer gets out
}

const witnessed = "001010000000001"

// Nodes ask at once, replay an old AUTS, and the power fails in the midst of it.
func TestNoSQNIsIssuedTwiceAcrossCrashes(t *testing.T) {
	w := &witness{t: t, keys: subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}}, seen: map[uint64]bool{}, crashed: vfs.NewCrashableMem()}
	const lives, answers = 8, 20
	for life := range lives {
		fs := w.crashed
		w.crashed = nil
		w.live(fs, len(w.seen)+answers, vfs.CrashCloneCfg{UnsyncedDataPercent: life % 2 * 50, RNG: rand.New(rand.NewPCG(1, uint64(life)))})
	}
	if len(w.seen) < lives*answers {
		t.Errorf("only %d vectors were issued", len(w.seen))
	}
}

// live runs a register until so many vectors have been seen in all.
func (w *witness) live(fs *vfs.MemFS, until int, crash vfs.CrashCloneCfg) {
	ctx := w.t.Context()
	dir, err := replay.Open(ctx, "data", replay.Options{FS: fs})
	w.must(err)
	defer dir.Close()
	key, err := dir.MasterKey("")
	w.must(err)
	r := commands.NewRegister(dir.Journal, dir.Views, commands.Config{Policy: commands.DefaultPolicy(), MasterKey: key})
	defer r.Close()
	if len(w.seen) > 0 {
		w.must(r.Withdraw(ctx, events.Origin{}, witnessed))
	}
	_, err = r.Provision(ctx, events.Origin{}, commands.Provision{IMSI: witnessed, Keys: &w.keys, Auth: commands.AuthSettings{SQN: 64}})
	w.must(err)

	var nodes sync.WaitGroup
	old := &commands.Resync{AUTS: milenage.New(w.keys).AUTS(subscriber.RAND{}, subscriber.NewSQN(10, 0))}
	for node, resync := range map[subscriber.Node]*commands.Resync{"999010000101": nil, "999020000101": nil, "999030000101": old} {
		c := commands.SendAuthenticationInfo{IMSI: witnessed, Domain: subscriber.CS, Node: node, Kind: subscriber.Quintuplets, Count: 2, Resync: resync}
		nodes.Go(func() {
			for more := true; more; {
				vectors, err := r.SendAuthenticationInfo(ctx, events.Origin{}, c)
				if len(vectors) != c.Count {
					w.t.Errorf("got %d vectors, %v", len(vectors), err)
					return
				}
				more = w.see(vectors, until, func() *vfs.MemFS { return fs.CrashClone(crash) })
			}
		})
	}
	if nodes.Wait(); w.t.Failed() {
		w.t.FailNow()
	}
}

// see reports whether the register is still alive.
func (w *witness) see(vectors []subscriber.Vector, until int, crash func() *vfs.MemFS) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.crashed != nil {
		return false
	}
	for _, v := range vectors {
		mask := milenage.New(w.keys).Vector(v.RAND, 0, 0).AUTN
		seq := subscriber.SQN((binary.BigEndian.Uint64(v.AUTN[:]) ^ binary.BigEndian.Uint64(mask[:])) >> 16).SEQ()
		if w.seen[seq] {
			w.t.Errorf("SEQ %d was issued twice", seq)
		}
		w.seen[seq] = true
	}
	if len(w.seen) >= until {
		w.crashed = crash()
	}
	return w.crashed == nil
}

func (w *witness) must(err error) {
	w.t.Helper()
	must.Do(w.t, err)
}
