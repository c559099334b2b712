package replay

import (
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// Reload returns new views that are up to date with the journal, which must
// stand still meanwhile.
func (d *Directory) Reload(ctx context.Context) (*projections.Views, error) {
	views, _, err := d.replayViews(ctx)
	return views, err
}

// MissedExpiry returns the latest [events.EventsExpired] if its events have not
// been deleted, as after a crash between the two, and otherwise nil.
func (d *Directory) MissedExpiry(ctx context.Context, source projections.Source) (*events.Event, error) {
	var seq uint64
	err := source.Read(ctx, func(v *projections.Views) uint64 {
		if seq = v.Registry().Seq; v.Registry().Retention.ExpiredBefore.IsZero() {
			seq = 0
		}
		return seq
	})
	for h := d.Journal.Horizon(); err == nil && seq > max(h.Expiry, h.Seq); err = ctx.Err() {
		record, err := d.Journal.Get(seq)
		if err != nil {
			return nil, err
		}
		e, err := record.Decode()
		if err != nil {
			return nil, err
		}
		if _, ok := e.Data.(*events.EventsExpired); ok {
			return e, nil
		}
		seq = record.Previous
	}
	return nil, err
}

// RepeatExpiry deletes what another copy of the journal did when it recorded e,
// as event seq, under the holds of that moment. It counts as a [Directory.Expire].
func (d *Directory) RepeatExpiry(ctx context.Context, key *events.MasterKey, seq uint64, e *events.EventsExpired, holds projections.Holds) error {
	exempt := projections.ExpiryExemptions{Holds: holds, Needed: e.Through + 1, Decided: true}
	for {
		planned, err := d.expireBatch(ctx, key, e.Before, exempt, func(*events.EventsExpired) (uint64, error) { return seq, nil })
		// It takes several batches only if this copy has missed one.
		if err != nil || planned == nil || planned.Through >= e.Through {
			return err
		}
	}
}
