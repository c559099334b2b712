package replay

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/roamlog/roamlog/internal/store"
)

// ErrDiskFull reports that so little room is left that nothing should be recorded.
var ErrDiskFull = store.ErrNearlyFull

const (
	// The reserve is room for the journal to finish what it has begun, and to
	// start again. On a small disk it is a share instead.
	maxReserve   = 256 << 20
	reserveShare = 8
	// Writing stops below the reserve, and goes on with a quarter more, so that it
	// does not flap. These are in eighths.
	scarce, ample = 8, 10
	// Expiry may use the reserve, since it makes room, but for this last part of it.
	lastResort = 1

	watchEvery = time.Second
)

// Writable returns why no command should be taken now, or nil. [ErrDiskFull]
// passes when there is room again; any other error lasts until a restart.
func (d *Directory) Writable() error {
	if err := d.Journal.Err(); err != nil {
		return err
	}
	if err := d.shortage.Load(); err != nil {
		return *err
	}
	return nil
}

// FreeBytes returns the room left on the disk, or 0 if that is unknown.
func (d *Directory) FreeBytes() uint64 {
	usage, _ := d.options.FS.GetDiskUsage(d.path)
	return usage.AvailBytes
}

func (d *Directory) checkRoom(eighths uint64) error {
	usage, _ := d.options.FS.GetDiskUsage(d.path) // a disk of unknown size has no reserve
	if need := min(maxReserve, usage.TotalBytes/reserveShare) / 8 * eighths; usage.AvailBytes < need {
		return fmt.Errorf("%w: less than %s is free", ErrDiskFull, humanize.IBytes(need))
	}
	return nil
}

// WatchDisk keeps [Directory.Writable] up to date, and logs each change once,
// until ctx ends or the journal fails.
func (d *Directory) WatchDisk(ctx context.Context) error {
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	for synced := d.Journal.Last(); ctx.Err() == nil; {
		d.noteRoom()
		select {
		case <-tick.C:
		case <-ctx.Done():
		}
		err := d.Journal.Err()
		if last := d.Journal.Last(); last != synced {
			synced, err = last, d.Journal.SyncWatermark()
		}
		if err != nil {
			d.options.Log.Error("nothing more can be recorded: mend the disk, then restart", "error", err, "events", synced)
			break
		}
	}
	return nil
}

func (d *Directory) noteRoom() {
	if d.shortage.Load() == nil {
		if err := d.checkRoom(scarce); err != nil {
			d.shortage.Store(&err)
			d.options.Log.Error("commands are refused until there is room", "error", err)
		}
	} else if d.checkRoom(ample) == nil {
		d.shortage.Store(nil)
		d.options.Log.Info("the disk has room again")
	}
}
