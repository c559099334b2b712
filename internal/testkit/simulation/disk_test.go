package simulation

import (
	"math/rand/v2"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

const longestSync = 40 * time.Millisecond

// A fate is how a life ends.
type fate int

const (
	kill      fate = iota // unsynced data stay, and stay unsynced
	powerLoss             // they are dropped
	tornLoss              // half of their blocks are
	badDisk               // every write fails, until the operator restarts it
	fates
)

// A doom is a fate that comes with one of the writes that follow.
type doom struct {
	fate   fate
	writes int
}

// mount returns the disk as one life sees it.
func (l *life) mount() vfs.FS {
	var disk vfs.FS = l.disk
	if l.skipsSyncs {
		disk = lyingDisk{disk, l}
	}
	return errorfs.Wrap(disk, errorfs.InjectorFunc(l.intercept))
}

// intercept comes before each operation on the disk.
func (l *life) intercept(op errorfs.Op) error {
	if op.Kind.ReadOrWrite() == errorfs.OpIsRead {
		return nil
	}
	// Pebble holds mutexes over its other syncs, and simulated time stands still
	// while anyone waits for a mutex.
	isSync := op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData
	if isSync && l.ready.Load() && (strings.HasSuffix(op.Path, ".log") || strings.Contains(op.Path, "snapshot")) {
		l.syncing.Add(1)
		defer l.syncing.Add(-1)
		time.Sleep(upTo(l.dice("sync"), longestSync))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.doom != nil {
		if l.doom.writes--; l.doom.writes == 0 {
			l.meet(l.doom.fate)
		}
	}
	if l.dead || l.failing {
		return errorfs.ErrInjected
	}
	return nil
}

// meet is called with the world locked.
func (l *life) meet(f fate) {
	if l.dead {
		return
	}
	if f == badDisk {
		l.failing = true
		return
	}
	l.dead = true
	if l.syncing.Load() > 0 {
		l.tally[diedInSync]++
	}
	switch f {
	case powerLoss:
		l.tally[powerLost]++
		l.remains = l.disk.CrashClone(vfs.CrashCloneCfg{})
	case tornLoss:
		l.tally[tornWrites]++
		l.remains = l.disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: l.dice("tear")})
	default:
		l.tally[killed]++
	}
}

func (l *life) die(f fate) { l.locked(func() { l.meet(f) }) }

// strike ends a life at one of its next writes, which may be a snapshot's.
func (l *life) strike(dice *rand.Rand) {
	l.locked(func() { l.doom = &doom{fate(dice.IntN(int(fates))), 1 + dice.IntN(20)} })
	if dice.IntN(3) == 0 {
		_ = l.dir.Snapshot(l.ctx, l.register) // it may well be what is struck
	}
	time.Sleep(upTo(dice, 4*time.Second))
	if stopped := l.register.Err() != nil; stopped {
		l.locked(func() {
			if l.failing {
				l.tally[diskFailed]++
			}
		})
	}
	l.die(fate(dice.IntN(int(badDisk))))
	l.bury()
}

// A lyingDisk says that it has synced a file, once the register serves.
type lyingDisk struct {
	vfs.FS
	life *life
}

func (d lyingDisk) Create(name string, c vfs.DiskWriteCategory) (vfs.File, error) {
	return d.wrap(d.FS.Create(name, c))
}

func (d lyingDisk) ReuseForWrite(old, name string, c vfs.DiskWriteCategory) (vfs.File, error) {
	return d.wrap(d.FS.ReuseForWrite(old, name, c))
}

func (d lyingDisk) wrap(f vfs.File, err error) (vfs.File, error) {
	if err != nil {
		return nil, err
	}
	return lyingFile{f, d.life}, nil
}

type lyingFile struct {
	vfs.File
	life *life
}

func (f lyingFile) SyncData() error { return f.Sync() }

func (f lyingFile) Sync() error {
	if f.life.ready.Load() {
		return nil
	}
	return f.File.Sync()
}
