package replay

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
)

// An ExpiryGuard calls expire with what is exempt now, and lets no hold be placed
// until it returns. expire calls record to store the event that tells of the deletion.
type ExpiryGuard interface {
	Expire(ctx context.Context, expire func(_ projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error) error
}

// Expire deletes the events recorded before a time, but for what holds and owed
// operations keep, in batches that are each atomic. [Directory.Sweep] then takes
// them out of the files. Neither may run beside itself or the other.
func (d *Directory) Expire(ctx context.Context, c ExpiryGuard, key *events.MasterKey, before time.Time) (deleted uint64, err error) {
	// The events that tell of these batches are left to the next call.
	end := d.Journal.Last() + 1
	for more := true; more && err == nil; {
		err = c.Expire(ctx, func(r projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error {
			r.Needed = min(r.Needed, end)
			event, err := d.expireBatch(ctx, key, before, r, record)
			if more = event != nil; more {
				deleted += event.Deleted
			}
			return err
		})
		// A batch takes room until it is compacted, and the reserve does not last for many.
		if more && err == nil && d.checkRoom(scarce) != nil {
			err = d.Journal.Compact(ctx)
		}
	}
	return deleted, err
}

// expireBatch returns the event that tells what it has deleted, or nil.
func (d *Directory) expireBatch(ctx context.Context, key *events.MasterKey, before time.Time, r projections.ExpiryExemptions,
	record func(*events.EventsExpired) (uint64, error),
) (*events.EventsExpired, error) {
	x, event, err := projections.PlanExpiry(d.Journal, before, r)
	if err != nil || event == nil {
		return nil, err
	}
	if err := d.checkRoom(lastResort); err != nil {
		return nil, err
	}
	if x.Horizon.Residue, err = proof.Expire(ctx, d.Journal, key, d.Journal.Horizon().Residue, x.Horizon.Seq, x.Kept); err != nil {
		return nil, err
	}
	if x.Horizon.Expiry, err = record(event); err != nil {
		return nil, err
	}
	if err = d.Journal.Expire(x); err != nil {
		return nil, err
	}
	return event, nil
}

// Sweep replaces the snapshot, the index and the journal's files, if they may
// still hold something of expired events. The journal knows that after a crash.
func (d *Directory) Sweep(ctx context.Context, source projections.Source) error {
	if h := d.Journal.Horizon(); h.Seq == 0 || h.Swept {
		return nil
	}
	// A second index would fill the reserve, and a failed write stops the journal.
	if d.checkRoom(scarce) != nil {
		if err := cmp.Or(d.Journal.Compact(ctx), d.checkRoom(scarce)); err != nil {
			return err
		}
	}
	// Each step is tried, since on a full disk the journal's may be the one to make room.
	if err := errors.Join(d.Index.Renew(ctx), d.renewSnapshot(ctx, source)); err != nil {
		return errors.Join(err, d.Journal.Compact(ctx))
	}
	return d.Journal.Sweep(ctx)
}

// renewSnapshot first removes the draft that a crash may have left.
func (d *Directory) renewSnapshot(ctx context.Context, source projections.Source) error {
	d.snapshotting.Lock()
	err := d.options.FS.Remove(d.viewPath(snapshotFile + draftSuffix))
	d.snapshotting.Unlock()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return d.Snapshot(ctx, source)
}

// ExpiryCutoff is the journal's [projections.ExpiryCutoff].
func (d *Directory) ExpiryCutoff() (last uint64, before time.Time) {
	h := d.Journal.Horizon()
	return h.Seq, h.Before()
}
