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

// RepeatExpiry deletes what another copy of the journal did when it recorded e,
// as event seq, under the holds of that moment. It counts as a [Directory.Expire].
func (d *Directory) RepeatExpiry(ctx context.Context, key *events.MasterKey, seq uint64, e *events.EventsExpired, holds projections.Holds) error {
	reprieve := projections.Reprieve{Holds: holds, Needed: e.Through + 1}
	for {
		planned, err := d.expireBatch(ctx, key, e.Before, reprieve, func(*events.EventsExpired) (uint64, error) { return seq, nil })
		// It takes several batches only if this copy has missed one.
		if err != nil || planned == nil || planned.Through >= e.Through {
			return err
		}
	}
}
