// Package backup keeps a journal's events in plain files that owe nothing to
// Pebble: compressed segments, and a manifest that lists their checksums.
// docs/internals/formats.md describes the format.
package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/roamlog/roamlog/events/journal"
)

var (
	// ErrForeign reports copies of two different journals.
	ErrForeign = errors.New("they are of different journals")
	// ErrParted reports copies of one journal that went different ways.
	ErrParted = errors.New("their histories have parted")
	// ErrOutdated reports a back-up that ends before the journal's horizon.
	ErrOutdated = errors.New("the events that would continue the back-up have expired")
)

// A Source is any copy of a run of a journal's events: the journal itself, a
// back-up or a stream.
type Source struct {
	// Name stands for it in messages, and holds no credentials.
	Name     string
	Identity journal.Identity
	// First and Last bound the events that it holds. First is Last+1 if it has none.
	First, Last uint64
	// Reached, unless 0, is an event that the register is known to have recorded,
	// whether or not the source holds it.
	Reached uint64
	// Final is set when the register is known to have recorded nothing after Last.
	Final bool
	// Read yields events in their stored form, each valid until the next.
	Read func(ctx context.Context, first, last uint64) iter.Seq2[[]byte, error]
	// Remains yields what stands in for the expired events before First, as
	// [journal.Journal.Remains] does. It is nil for a source that has nothing of them.
	Remains func(ctx context.Context) iter.Seq2[[]byte, error]
}

// Begins reports whether a restoration can begin with s.
func (s Source) Begins() bool { return s.First <= 1 || s.Remains != nil }

// FromJournal returns what is durable in j now. Since a journal grows by whole
// commands, that ends with one.
func FromJournal(name string, j *journal.Journal) Source {
	// The identity comes first: once it shows no loss, the restart is in the journal.
	identity := j.Identity()
	read := func(_ context.Context, first, last uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			for record, err := range j.Scan(first, last) {
				if !yield(record.Event, err) {
					return
				}
			}
		}
	}
	horizon := j.Horizon().Seq
	remains := func(context.Context) iter.Seq2[[]byte, error] { return j.Remains(horizon) }
	return Source{Name: name, Identity: identity, First: horizon + 1, Last: j.Last(), Read: read, Remains: remains}
}

// Each calls do with every event from first to last. It fails if the source
// ends early, and names the source in every error but do's own.
func (s Source) Each(ctx context.Context, first, last uint64, do func(seq uint64, event []byte) error) error {
	if first > last {
		return nil
	}
	seq := first
	for event, err := range s.Read(ctx, first, last) {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		if err := do(seq, event); err != nil || seq == last {
			return err
		}
		seq++
	}
	return fmt.Errorf("%s: event %d is missing", s.Name, seq)
}

// Continues returns [ErrForeign] or [ErrParted] unless all of earlier belongs to
// the history of s. Lineage tells of restorations. A directory copied by hand
// leaves no such trace, so the last event that both hold is compared too: with
// its time in microseconds, it stands for those before it.
func (s Source) Continues(ctx context.Context, earlier Source) error {
	both := earlier.Name + " and " + s.Name
	if a, b := earlier.Identity.ID, s.Identity.ID; a != b {
		return fmt.Errorf("%s: %w, %s and %s", both, ErrForeign, a, b)
	}
	if shared := s.Identity.Lineage.Shared(earlier.Identity.Lineage); earlier.Last > shared {
		return fmt.Errorf("%s: %w, in a restoration after event %d", both, ErrParted, shared)
	}
	seq := min(s.Last, earlier.Last)
	if seq < max(s.First, earlier.First) {
		return nil
	}
	return s.Each(ctx, seq, seq, func(_ uint64, ours []byte) error {
		return earlier.Each(ctx, seq, seq, func(_ uint64, theirs []byte) error {
			if !bytes.Equal(ours, theirs) {
				return fmt.Errorf("%s: %w, since they differ in event %d", both, ErrParted, seq)
			}
			return nil
		})
	})
}
