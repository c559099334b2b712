package simulation

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/replay"
)

// A diskCopy is the disk as it once was, such as a snapshot of a virtual machine.
type diskCopy struct {
	*vfs.MemFS
	last   uint64
	losses int
}

func (w *world) copyDisk(l *life) {
	// The journal may move on meanwhile, so its end is read afterwards.
	w.copied = &diskCopy{MemFS: l.disk.CrashClone(vfs.CrashCloneCfg{})}
	w.locked(func() { w.copied.last, w.copied.losses = uint64(len(w.timings)), w.losses })
}

// startOnWrongDisk starts the register on a disk that did not mount, or on an earlier
// copy. The stream shows that the history has gone on, so it must not serve.
func (w *world) startOnWrongDisk(dice *rand.Rand) {
	var published uint64
	var losses int
	w.locked(func() { published, losses = uint64(len(w.stream)), w.losses })
	disk, fault := vfs.NewCrashableMem(), diskMissing
	if c := w.copied; c != nil && dice.IntN(3) > 0 && (c.last < published || c.losses < losses && !w.lossDeclared) {
		disk, fault = c.CrashClone(vfs.CrashCloneCfg{}), staleCopy
	} else if published == 0 {
		return // a new register, for all that anyone can tell
	}
	w.count(fault)
	dir, err := replay.Open(context.Background(), dataDir, replay.Options{FS: disk})
	if !w.expect(err) {
		return
	}
	if err := w.decide(dir); !errors.Is(err, fitness.ErrUnfit) {
		w.locked(func() {
			w.violate(onlyCurrentServes, "%s, at event %d of %d: %v", fault, dir.Journal.Last(), published, err)
		})
	}
	w.expect(dir.Close())
}

// decide gathers the evidence that package server would get from NATS.
func (w *world) decide(dir *replay.Directory) error {
	described, err := fitness.Describe(dir.Journal)
	if err != nil {
		return err
	}
	evidence := fitness.Evidence{Journal: described}
	w.locked(func() {
		if w.publisher.ID == "" || w.ignoresStream {
			return
		}
		evidence.Stream = &fitness.Copy{Name: "the stream", Journal: w.publisher.ID, Lineage: w.publisher.Lineage, Last: uint64(len(w.stream))}
		if record, err := dir.Journal.Get(evidence.Stream.Last); err == nil {
			evidence.Stream.Differs = !bytes.Equal(record.Event, w.stream[record.Seq-1])
		}
	})
	return fitness.Decide(evidence).Err()
}

// rebuild runs the repair, which may well die half-way. The next start must not mind.
func (w *world) rebuild(dice *rand.Rand) {
	l := w.newLife()
	l.doom = &doom{fate(dice.IntN(int(fates))), 1 + dice.IntN(160)}
	var err error
	l.dir, err = replay.Rebuild(l.ctx, dataDir, replay.Options{FS: l.mount()})
	var struck bool
	if w.locked(func() { struck, l.doom = l.dead || l.failing, nil }); struck {
		w.count(diedRebuilding)
	} else {
		w.expect(err)
	}
	l.die(kill)
	l.bury()
}
