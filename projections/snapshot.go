package projections

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/projections/internal/snapshot"
	"github.com/roamlog/roamlog/projections/internal/stamp"
	"github.com/roamlog/roamlog/subscriber"
)

// A snapshot is the views as they were after one event: a head, the dictionary,
// the profiles and the packed records, in frames. What is derived from the
// records is derived again, so it cannot disagree with them.
type snapshotHead struct {
	Layout  string    `json:"layout"`
	Seq     uint64    `json:"seq"`
	Time    time.Time `json:"time"`
	History []byte    `json:"history"`
}

// snapshotFormat must be raised when the frames change, or when events that are
// already stored fold differently. A change to the types, or to how a record is
// packed, changes the layout by itself.
const snapshotFormat = 1

var layout = sync.OnceValue(func() string {
	return fmt.Sprintf("%d-%s", snapshotFormat, snapshot.Layout[Subscriber, Registry]((*Subscriber).pack))
})

// The kinds of frame, in their order.
const (
	headFrame     = 'h'
	registryFrame = 'r'
	wordsFrame    = 'w'
	profilesFrame = 'p'
	recordsFrame  = 's'
	endFrame      = 'e'
)

// WriteSnapshot writes the views in source as they are now, and returns the
// number of their last event, which is durable in j. It holds source for one
// frame at a time, and events that are applied in between do not show. Only one
// call may run on a source at once.
func WriteSnapshot(ctx context.Context, to io.Writer, source Source, j *journal.Journal) (seq uint64, err error) {
	var start snapshotStart
	// Only Apply and this copy touch the frozen table, so a reader's lock will do.
	err = source.Read(ctx, func(v *Views) uint64 {
		start = v.freeze()
		return v.seq
	})
	defer func() {
		_ = source.Read(context.WithoutCancel(ctx), func(v *Views) uint64 { v.records.Thaw(); return 0 })
	}()
	if err == nil {
		start.head.History, err = stamp.At(j, start.head.Seq)
	}
	if err = errors.Join(err, start.err); err != nil {
		return 0, err
	}
	w := snapshot.Writer{To: to}
	start.write(&w)
	for records := make([]byte, 0, 2*snapshot.FrameSize); w.Err == nil; {
		err := source.Read(ctx, func(v *Views) uint64 {
			records = v.records.AppendFrozen(records[:0], snapshot.FrameSize)
			return 0
		})
		if err := errors.Join(err, ctx.Err()); err != nil {
			return 0, err
		}
		if len(records) == 0 {
			break
		}
		w.WriteFrame(recordsFrame, records)
	}
	w.WriteFrame(endFrame, nil)
	return start.head.Seq, w.Err
}

// A snapshotStart is all of a snapshot that precedes the records.
type snapshotStart struct {
	head     snapshotHead
	registry []byte
	words    []string
	profiles []string
	err      error
}

func (v *Views) freeze() snapshotStart {
	v.records.Freeze()
	s := snapshotStart{head: snapshotHead{Seq: v.seq, Time: v.time}}
	s.registry, s.err = json.Marshal(&v.registry)
	s.words, s.profiles = v.words.Words(), v.profiles.Texts()
	return s
}

func (s *snapshotStart) write(w *snapshot.Writer) {
	s.head.Layout = layout()
	var head []byte
	head, w.Err = json.Marshal(s.head)
	w.WriteFrame(headFrame, head)
	w.WriteFrame(registryFrame, s.registry)
	w.WriteTexts(wordsFrame, s.words)
	w.WriteTexts(profilesFrame, s.profiles)
}

// ErrOtherLayout reports a snapshot that may be sound, but whose records are not
// those of this version.
var ErrOtherLayout = errors.New("it was written by another version of roamlog")

// ErrBehindHorizon reports a snapshot from which no replay can go on.
var ErrBehindHorizon = errors.New("its events have expired")

// ReadSnapshot returns the views in a snapshot. It refuses one that is damaged,
// that is not of j's history, or with [ErrOtherLayout] or [ErrBehindHorizon].
func ReadSnapshot(from io.Reader, j *journal.Journal) (*Views, error) {
	v, r := NewViews(), snapshot.Reader{From: from}
	for first := true; ; first = false {
		kind, payload, err := r.ReadFrame()
		switch {
		case err != nil:
		case first != (kind == headFrame):
			err = errors.New("it has no head")
		case kind == endFrame:
			return v, nil
		default:
			err = v.load(kind, payload, j)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (v *Views) load(kind byte, payload []byte, j *journal.Journal) (err error) {
	// Unpacking checks nothing, and the checksum has vouched only for the disk.
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("it is malformed: %v", p)
		}
	}()
	switch kind {
	case headFrame:
		return v.loadHead(payload, j)
	case registryFrame:
		return json.Unmarshal(payload, &v.registry)
	case wordsFrame:
		for len(payload) > 0 {
			v.words.Add(string(packed.CutSized(&payload)))
		}
	case profilesFrame:
		for len(payload) > 0 && err == nil {
			err = v.profiles.Load(packed.CutSized(&payload))
		}
	case recordsFrame:
		v.loadRecords(payload)
	default:
		return ErrOtherLayout
	}
	return err
}

func (v *Views) loadHead(payload []byte, j *journal.Journal) error {
	var head snapshotHead
	if err := json.Unmarshal(payload, &head); err != nil {
		return err
	}
	if head.Layout != layout() {
		return ErrOtherLayout
	}
	if horizon := j.Horizon().Seq; horizon > 0 && head.Seq <= horizon {
		return ErrBehindHorizon
	}
	if head.Seq > j.Last() {
		return fmt.Errorf("it reaches event %d, and the journal only event %d", head.Seq, j.Last())
	}
	history, err := stamp.At(j, head.Seq)
	if err == nil && !bytes.Equal(history, head.History) {
		err = stamp.ErrForeign
	}
	v.seq, v.time = head.Seq, head.Time
	return err
}

// loadRecords stores the pages of one frame, and derives the rest from their records.
func (v *Views) loadRecords(payload []byte) {
	var nobody, s Subscriber
	unpacker := packed.Packer{Reading: true, Words: &v.words, Profiles: &v.profiles}
	derive := func(k packed.Key, record []byte) {
		s, unpacker.Buf = Subscriber{IMSI: packed.DigitsOf[subscriber.IMSI](k)}, record
		s.pack(&unpacker)
		v.profiles.Acquire(s.Profile)
		v.reindex(k, &nobody, &s)
	}
	for len(payload) > 0 {
		v.records.LoadPage(&payload, derive)
	}
}
