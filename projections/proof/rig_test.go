package proof_test

import (
	"context"
	"iter"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	alice subscriber.IMSI = "001010000000001"
	bob   subscriber.IMSI = "001010000000002"
)

func minute(n uint64) time.Time { return time.Date(2026, 1, 1, 0, int(n), 0, 0, time.UTC) }

type failer interface {
	Helper()
	Fatal(...any)
}

// A book is a journal in memory that a test can rewrite and expire at will.
type book struct {
	t       failer
	id      journal.Identity
	key     *events.MasterKey
	records []journal.Record // an expired one has no Event
	heads   map[subscriber.IMSI]projections.Subscriber
	residue []byte
	disk    vfs.FS
	reads   atomic.Int64
	onRead  func()
}

func newBook(t failer) *book {
	key, err := events.NewMasterKey([events.MasterKeySize]byte{1})
	must.Do(t, err)
	return &book{t: t, id: journal.Identity{ID: "JOURNAL"}, key: key, heads: map[subscriber.IMSI]projections.Subscriber{}, disk: vfs.NewMem()}
}

func (b *book) Identity() journal.Identity { return b.id }
func (b *book) Last() uint64               { return uint64(len(b.records)) }

func (b *book) Wait(ctx context.Context, _ uint64) error {
	<-ctx.Done()
	return ctx.Err()
}

func (b *book) Get(seq uint64) (journal.Record, error) {
	if once := b.onRead; once != nil {
		b.onRead = nil
		once()
	}
	if b.reads.Add(1); seq > b.Last() || b.records[seq-1].Event == nil {
		return journal.Record{}, journal.ErrNoEvent
	}
	return b.records[seq-1], nil
}

func (b *book) Scan(first, last uint64) iter.Seq2[journal.Record, error] {
	return func(yield func(journal.Record, error) bool) {
		for seq := first; seq <= min(last, b.Last()); seq++ {
			if record, err := b.Get(seq); !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// add records an event at the minute of its number.
func (b *book) add(imsi subscriber.IMSI, data events.Data, observed time.Time) {
	head, seq := b.heads[imsi], b.Last()+1
	encoded, err := events.Append(nil, &events.Event{Data: data, Header: events.Header{
		Seq: seq, Time: minute(seq), Type: events.TypeOf(data), IMSI: imsi, Version: head.Version + 1,
		Origin: events.Origin{Interface: events.MAP}, Observed: observed,
	}})
	must.Do(b.t, err)
	b.records = append(b.records, journal.Record{Seq: seq, Previous: head.Seq, Event: encoded})
	head.Seq, head.Version = seq, head.Version+1
	b.heads[imsi] = head
}

// fill adds events up to a size. Every tenth is Alice's, the others are Bob's.
func (b *book) fill(size uint64) *book {
	for b.Last() < size {
		if (b.Last()+1)%10 == 0 {
			b.add(alice, &events.CheckSSForwarded{Node: "999020000001"}, time.Time{})
		} else {
			b.add(bob, &events.CheckSSForwarded{Node: "999030000001"}, time.Time{})
		}
	}
	return b
}

func (b *book) source() proof.Source {
	return proof.Source{Journal: b, Key: b.key, Residue: func() []byte { return b.residue }}
}

func (b *book) tree() *proof.Tree {
	b.t.Helper()
	tree, err := proof.Open(context.Background(), b.source(), b.disk, "tree", slog.New(slog.DiscardHandler))
	must.Do(b.t, err)
	return tree
}

func (b *book) checkpoint() proof.Checkpoint {
	b.t.Helper()
	c, err := b.tree().Checkpoint(context.Background())
	must.Do(b.t, err)
	return c
}

func (b *book) extract(scope proof.Scope) (*proof.Extract, error) {
	head := b.heads[scope.IMSI]
	return b.tree().Extract(context.Background(), b.checkpoint(), &head, scope)
}

func (b *book) expire(horizon uint64, keep func(seq uint64) bool) {
	b.t.Helper()
	var kept, gone []uint64
	for _, r := range b.records[:horizon] {
		if r.Event != nil && keep(r.Seq) {
			kept = append(kept, r.Seq)
		} else {
			gone = append(gone, r.Seq)
		}
	}
	residue, err := proof.Expire(context.Background(), b, b.key, b.residue, horizon, kept)
	must.Do(b.t, err)
	b.residue = residue
	for _, seq := range gone {
		b.records[seq-1].Event = nil
	}
}

// continues checks an earlier checkpoint both ways: from events, and by a proof.
func (b *book) continues(earlier proof.Checkpoint) [2]error {
	tree := b.tree()
	head, err := tree.Head(context.Background(), []uint64{earlier.Size})
	if err == nil {
		err = head.Continues(earlier, tree.PublicKey())
	}
	return [2]error{proof.Recompute(context.Background(), b.source(), earlier), err}
}
