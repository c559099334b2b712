package simulation

import (
	"bytes"
	"context"
	"iter"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
)

const dataDir, keyFile = "data", "master.key"

// A life is one run of the register's process. Its goroutines go on for a moment
// after its death, but nothing of theirs reaches the disk or the network.
type life struct {
	*world
	disk     *vfs.MemFS
	ctx      context.Context
	cancel   context.CancelFunc
	jobs     sync.WaitGroup
	dir      *replay.Directory
	key      *events.MasterKey
	register *commands.Register
	queries  *projections.Queries
	ready    atomic.Bool
	syncing  atomic.Int32

	// These are guarded by the world's lock.
	doom          *doom
	dead, failing bool
	remains       *vfs.MemFS // the disk that the next life finds
}

func (w *world) newLife() *life {
	l := &life{world: w, disk: w.disk, remains: w.disk}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	return l
}

// start returns a serving register, after any number that die while they start,
// or nil if a property is broken.
func (w *world) start(dice *rand.Rand) *life {
	for !w.broken() {
		l := w.newLife()
		if dice.IntN(5) == 0 {
			l.doom = &doom{fate(dice.IntN(int(fates))), 1 + dice.IntN(60)}
		}
		err := l.open()
		var struck bool
		w.locked(func() { struck, l.doom = l.dead || l.failing, nil })
		if struck {
			w.count(diedStarting)
		} else if w.expect(err) && !w.broken() {
			l.serve()
			return l
		}
		l.die(kill)
		l.bury()
		time.Sleep(upTo(dice, time.Second))
	}
	return nil
}

// open does what package server does before it listens.
func (l *life) open() (err error) {
	if l.dir, err = replay.Open(l.ctx, dataDir, replay.Options{FS: l.mount()}); err != nil {
		return err
	}
	if err := l.decide(l.dir); err != nil {
		return err
	}
	if l.key, err = l.dir.MasterKey(keyFile); err != nil {
		return err
	}
	l.checkRecovered()
	l.register = commands.NewRegister(timedLog{l.dir.Journal, l}, l.dir.Views, commands.Config{
		Policy: l.policy, MasterKey: l.key, Writable: l.dir.Writable, Now: l.now, Random: l.dice("register").Uint64,
	})
	l.queries = projections.NewQueries(l.register, l.dir.Index)
	id := l.dir.Journal.Identity()
	if id.Loss == nil || l.hidesLoss {
		return nil
	}
	if err := l.register.Restart(l.ctx, commands.Loss{After: id.Loss.After, Generation: id.Generation}); err != nil {
		return err
	}
	return l.dir.Journal.ClearLoss()
}

func (l *life) serve() {
	l.lossDeclared = false
	l.ready.Store(true)
	l.jobs.Go(func() { _ = l.register.Dispatch(l.ctx, l) }) // checkQuiet notices if it ends early
	l.jobs.Go(l.publish)
	l.locked(func() { l.serving, l.publisher = l, l.dir.Journal.Identity() })
}

// bury waits for a dead life's goroutines, and leaves its disk to the next.
func (l *life) bury() {
	l.locked(func() { l.serving = nil })
	l.cancel()
	l.jobs.Wait()
	if l.register != nil {
		_ = l.register.Close() // its disk is gone
	}
	l.ready.Store(false)
	if l.dir != nil {
		_ = l.dir.Close()
	}
	l.world.disk = l.remains
}

// enter runs a call into the register, if one is serving.
func (w *world) enter(call func(*life)) {
	var l *life
	w.locked(func() {
		if l = w.serving; l != nil {
			l.jobs.Add(1)
		}
	})
	if l != nil {
		defer l.jobs.Done()
		call(l)
	}
}

// reveal lets something out of the process, unless that is dead. It calls note
// with the world locked.
func (l *life) reveal(note func()) (alive bool) {
	l.locked(func() {
		if alive = !l.dead; alive {
			note()
		}
	})
	return alive
}

// publish follows the journal as the feed does, from where the stream ends. It
// also looks when it has not been woken, as a feed that is catching up does.
func (l *life) publish() {
	for j := l.dir.Journal; l.ctx.Err() == nil; {
		var next uint64
		if !l.reveal(func() { next = uint64(len(l.stream)) + 1 }) {
			return
		}
		soon, stop := context.WithTimeout(l.ctx, upTo(l.dice("feed"), time.Second))
		_ = j.Wait(soon, next)
		stop()
		for record, err := range j.Scan(next, next+1000) {
			if !l.reveal(func() { l.published(record, err) }) {
				return
			}
		}
	}
}

// backUp copies the journal, through the source that a real back-up reads.
func (w *world) backUp(l *life) {
	source := backup.FromJournal("the back-up", l.dir.Journal)
	var copied [][]byte
	w.expect(source.Each(l.ctx, source.First, source.Last, func(_ uint64, event []byte) error {
		copied = append(copied, bytes.Clone(event))
		return nil
	}))
	source.Read = func(_ context.Context, first, last uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			for _, event := range copied[first-1 : last] {
				if !yield(event, nil) {
					return
				}
			}
		}
	}
	w.backup, w.backupUsed = &source, false
}

// restore replaces the disk by one that has only the back-up and the key. That
// declares a loss, so what was said of later events need no longer be true.
func (w *world) restore() {
	time.Sleep(timeToSettle / 4) // until no message of the old register is left
	key, err := secretfile.Read(w.disk, keyFile)
	w.disk = vfs.NewCrashableMem()
	if !w.expect(err) || !w.expect(secretfile.Write(w.disk, keyFile, key)) {
		return
	}
	r := replay.Restoration{Sources: []backup.Source{*w.backup}, KeyFile: keyFile, LeaveKey: true}
	if _, err := replay.Restore(context.Background(), dataDir, r, replay.Options{FS: w.disk}); !w.expect(err) {
		return
	}
	w.disk = w.disk.CrashClone(vfs.CrashCloneCfg{}) // a restoration that has ended is durable
	w.count(restored)
	if w.backupUsed {
		w.count(restoredTwice)
	}
	w.backupUsed, w.lossDeclared = true, true
	w.locked(func() { w.forgetAfter(w.backup.Last) })
}
