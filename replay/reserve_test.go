package replay

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
)

// A tightDisk reports as much free room as the test says.
type tightDisk struct {
	vfs.FS
	free atomic.Uint64
}

func (d *tightDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: d.free.Load(), TotalBytes: 100 << 30}, nil
}

func TestRetentionMayUseTheReserve(t *testing.T) {
	disk := &tightDisk{FS: vfs.NewMem()}
	d := must.Get(Open(t.Context(), "data", Options{FS: disk}))
	defer d.Close()
	key := must.Get(d.MasterKey(""))
	newSyntheticHistory(t, d.Journal, 50).writeUntil(100)
	must.Do(t, d.catchUp(t.Context()))
	register := commands.NewRegister(d.Journal, d.Views, commands.Config{Policy: commands.DefaultPolicy(), MasterKey: key, Writable: d.Writable})
	defer register.Close()
	guard := commands.NewRetentionGuard(register)

	disk.free.Store(20 << 20)
	d.noteRoom()
	if deleted, err := d.Expire(t.Context(), guard, key, time.Now()); deleted > 0 || !errors.Is(err, ErrDiskFull) {
		t.Errorf("with no room to compact, %d events expired: %v", deleted, err)
	}
	disk.free.Store(90 << 20)
	if _, err := register.IssueToken(t.Context(), events.Origin{}, "other", events.Auditor); !errors.Is(err, ErrDiskFull) {
		t.Errorf("another command: %v", err)
	}
	must.Do(t, guard.PlaceHold(t.Context(), events.Origin{}, syntheticIMSI(0), "order"))
	if deleted, err := d.Expire(t.Context(), guard, key, time.UnixMicro(1<<50).Add(time.Hour)); deleted != 98 || err != nil {
		t.Errorf("%d events expired: %v", deleted, err)
	}
	if err := d.Sweep(t.Context(), register); !errors.Is(err, ErrDiskFull) {
		t.Errorf("a sweep without room for the views: %v", err)
	}
	disk.free.Store(1 << 30)
	must.Do(t, d.Sweep(t.Context(), register))
}
