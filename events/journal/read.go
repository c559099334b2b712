package journal

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/events"
)

// ErrNoEvent reports a sequence number that the journal does not hold.
var ErrNoEvent = errors.New("not in the journal")

// Get returns one durable record, or [ErrNoEvent], which may be [ErrExpired].
func (j *Journal) Get(seq uint64) (Record, error) {
	if seq > j.Last() {
		return Record{}, readError(seq, ErrNoEvent)
	}
	value, closer, err := j.db.Get(appendKey(nil, seq))
	if errors.Is(err, pebble.ErrNotFound) {
		if err = ErrNoEvent; 0 < seq && seq <= j.Horizon().Seq {
			err = ErrExpired
		}
	}
	if err != nil {
		return Record{}, readError(seq, err)
	}
	defer closer.Close()
	return parseRecord(seq, bytes.Clone(value))
}

// Scan yields the durable records from first to last, both included. Each
// record's Event is valid until the next. A gap ends the scan with [ErrNoEvent].
func (j *Journal) Scan(first, last uint64) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		if err := j.scan(max(first, 1), min(last, j.Last()), yield); err != nil {
			yield(Record{}, err)
		}
	}
}

func (j *Journal) scan(seq, last uint64, yield func(Record, error) bool) error {
	if seq > last {
		return nil
	}
	it, err := j.db.Range(appendKey(nil, seq), appendKey(nil, last+1))
	if err != nil {
		return readError(seq, err)
	}
	defer it.Close()
	for it.First(); it.Valid() && seqOf(it.Key()) == seq; it.Next() {
		record, err := parseRecord(seq, it.Value())
		if err != nil || !yield(record, nil) {
			return err
		}
		seq++
	}
	// An iterator also fails on a damaged file that it has yet to reach. Reading
	// singly yields all that is intact, and names the very event that is not.
	for ; seq <= last; seq++ {
		record, err := j.Get(seq)
		if err != nil || !yield(record, nil) {
			return err
		}
	}
	return nil
}

// Header returns the header of one durable event.
func (j *Journal) Header(seq uint64) (events.Header, error) {
	record, err := j.Get(seq)
	if err != nil {
		return events.Header{}, err
	}
	return events.DecodeHeader(record.Event)
}

// SeqAt returns the number of the last event at or before t, or 0 if there is
// none or t is behind the horizon. Time never decreases along the journal, so it
// searches by bisection.
func (j *Journal) SeqAt(t time.Time) (uint64, error) {
	horizon := j.Horizon()
	if t.Before(horizon.Time) {
		return 0, nil
	}
	low, high := horizon.Seq, j.Last()
	for low < high {
		middle := high - (high-low)/2
		h, err := j.Header(middle)
		if errors.Is(err, ErrExpired) {
			return j.SeqAt(t) // the horizon has moved meanwhile
		}
		if err != nil {
			return 0, err
		}
		if h.Time.After(t) {
			high = middle - 1
		} else {
			low = middle
		}
	}
	return low, nil
}

func readError(seq uint64, err error) error { return fmt.Errorf("read event %d: %w", seq, err) }

// Events is [Journal.Scan] with each event decoded.
func (j *Journal) Events(first, last uint64) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		for record, err := range j.Scan(first, last) {
			var e *events.Event
			if err == nil {
				e, err = record.Decode()
			}
			if !yield(e, err) || err != nil {
				return
			}
		}
	}
}
