package journal

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/subscriber"
)

// maxPart bounds a part of the residue, and a batch of inherited remains.
const maxPart = 1 << 20

// An Expiry is one step of the horizon.
type Expiry struct {
	Horizon Horizon
	// Kept lists, in order, every event up to the horizon that stays.
	Kept []uint64
	// Baselines replace those of the same IMSI.
	Baselines map[subscriber.IMSI][]byte
}

// Expire deletes events, and stores their baselines and the new horizon: all of
// that or nothing. It may run beside anything but itself and [Journal.Sweep].
func (j *Journal) Expire(x Expiry) error {
	old := j.horizon.Load()
	if x.Horizon.Seq < old.Seq || x.Horizon.Seq >= j.Last() {
		return fmt.Errorf("expire up to event %d: expected %d or more, and less than %d", x.Horizon.Seq, old.Seq, j.Last())
	}
	batch := j.db.NewBatch()
	defer batch.Close()
	err := cmp.Or(j.deleteBut(batch, x.Kept, x.Horizon.Seq), setHorizon(batch, x.Horizon), setResidue(batch, x.Horizon.Residue))
	for imsi, baseline := range x.Baselines {
		err = cmp.Or(err, batch.Set(baselineKey(imsi), baseline, nil))
	}
	if err != nil {
		return fmt.Errorf("expire up to event %d: %w", x.Horizon.Seq, err)
	}
	// The horizon moves first, so that no reader takes a deleted event for a lost one.
	j.horizon.Store(&x.Horizon)
	if err = j.commit(batch); err != nil {
		err = cmp.Or(j.loadHorizon(), err)
	}
	return err
}

// deleteBut deletes single keys behind the old horizon, where few are left, and
// ranges beyond it.
func (j *Journal) deleteBut(batch store.Batch, kept []uint64, through uint64) error {
	for record, err := range j.Kept() {
		if _, stays := slices.BinarySearch(kept, record.Seq); err == nil && !stays {
			err = batch.Delete(appendKey(nil, record.Seq), nil)
		}
		if err != nil {
			return err
		}
	}
	from := j.Horizon().Seq + 1
	for _, end := range append(slices.Clip(kept), through+1) {
		if end > from {
			if err := batch.DeleteRange(appendKey(nil, from), appendKey(nil, end), nil); err != nil {
				return err
			}
		}
		from = max(from, end+1)
	}
	return nil
}

func setHorizon(batch store.Batch, h Horizon) error {
	value, err := json.Marshal(h)
	return cmp.Or(err, batch.Set([]byte{horizonPrefix}, value, nil))
}

func setResidue(batch store.Batch, residue []byte) error {
	err := batch.DeleteRange([]byte{residuePrefix}, []byte{residuePrefix + 1}, nil)
	for i, part := range slices.Collect(slices.Chunk(residue, maxPart)) {
		err = cmp.Or(err, batch.Set(binary.BigEndian.AppendUint32([]byte{residuePrefix}, uint32(i)), part, nil))
	}
	return err
}

// Compact rewrites the tables and replaces the logs that hold deleted events.
func (j *Journal) Compact(ctx context.Context) error {
	// Each flush takes the next of the logs that Pebble keeps for reuse.
	const flushes = 6
	j.logs.discard.Store(true)
	defer j.logs.discard.Store(false)
	err := j.Err()
	for i := 0; i < flushes && err == nil; i++ {
		err = j.flush(ctx)
	}
	if err == nil {
		err = j.db.Compact(ctx, []byte{horizonPrefix}, appendKey(nil, j.Horizon().Seq+1), false)
	}
	return err
}

// Sweep compacts, and then marks the horizon as swept.
func (j *Journal) Sweep(ctx context.Context) error {
	h, err := j.Horizon(), j.Compact(ctx)
	batch := j.db.NewBatch()
	defer batch.Close()
	h.Swept = true
	if err = cmp.Or(err, setHorizon(batch, h)); err == nil {
		err = j.commit(batch)
	}
	if err != nil {
		return fmt.Errorf("free the room of expired events: %w", err)
	}
	j.horizon.Store(&h)
	return nil
}

func (j *Journal) flush(ctx context.Context) error {
	done, err := j.db.AsyncFlush()
	if err != nil {
		return err
	}
	select {
	case <-done:
		return j.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// reusedLogs lets Pebble write over an old log, whose syncs are cheaper, except
// during a sweep: the far end of such a log keeps old events.
type reusedLogs struct {
	vfs.FS
	discard atomic.Bool
}

func (r *reusedLogs) ReuseForWrite(old, name string, c vfs.DiskWriteCategory) (vfs.File, error) {
	if !r.discard.Load() {
		return r.FS.ReuseForWrite(old, name, c)
	}
	if err := r.Remove(old); err != nil {
		return nil, err
	}
	return r.Create(name, c)
}

// Inherit gives an empty journal, which is being restored, the [Journal.Remains]
// of another. It then continues after their horizon.
func (j *Journal) Inherit(remains iter.Seq2[[]byte, error]) error {
	batch := j.db.NewBatch()
	defer batch.Close()
	for remnant, err := range remains {
		key, value, malformed := cutRemnant(remnant)
		if err = cmp.Or(err, malformed); err == nil {
			err = batch.Set(key, value, nil)
		}
		if err == nil && batch.Len() > maxPart {
			err = batch.Commit(pebble.NoSync)
			batch.Reset()
		}
		if err != nil {
			return err
		}
	}
	// The check of the logs at a start goes on from a horizon that is in the tables.
	if err := cmp.Or(j.commit(batch), j.flush(context.Background()), j.loadHorizon()); err != nil {
		return err
	}
	j.last.Store(j.Horizon().Seq)
	return nil
}
