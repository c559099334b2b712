package proctest

import (
	"slices"
	"sync"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// A Log keeps a writer's events in memory, and lets a test hold up its syncs.
type Log struct {
	// Syncs, unless it is nil, gives each append its outcome.
	Syncs chan error

	mu     sync.Mutex
	groups [][]*events.Event
}

// Append implements the writer's Log.
func (l *Log) Append(records []journal.Record) error {
	if l.Syncs != nil {
		if err := <-l.Syncs; err != nil {
			return err
		}
	}
	var group []*events.Event
	for _, record := range records {
		e, err := record.Decode()
		if err != nil {
			return err
		}
		group = append(group, e)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.groups = append(l.groups, group)
	return nil
}

// Get implements the writer's Log.
func (l *Log) Get(seq uint64) (journal.Record, error) {
	b, err := events.Append(nil, slices.Concat(l.Groups()...)[seq-1])
	return journal.Record{Seq: seq, Event: b}, err
}

// Groups returns the events of each append.
func (l *Log) Groups() [][]*events.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.groups)
}
