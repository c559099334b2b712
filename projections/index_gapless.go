package projections

import (
	"cmp"
	"errors"
	"iter"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/subscriber"
)

// gaplessJournal is the journal as the index sees it. Made-up events fill the gap
// where real ones have expired, so the baselines are indexed by the same code.
type gaplessJournal struct{ *journal.Journal }

// Scan yields, if first is behind the horizon, stand-ins for all baselines, then
// the kept events from first on, and then those up to last.
func (r gaplessJournal) Scan(first, last uint64) iter.Seq2[journal.Record, error] {
	return func(yield func(journal.Record, error) bool) {
		horizon := r.Horizon().Seq
		if first <= horizon {
			for remnant, err := range r.Remains(horizon) {
				var records []journal.Record
				if err == nil {
					records, err = recordsOf(remnant, first)
				}
				if err != nil {
					yield(journal.Record{}, err)
					return
				}
				for _, record := range records {
					if !yield(record, nil) {
						return
					}
				}
			}
		}
		r.Journal.Scan(max(first, horizon+1), last)(yield)
	}
}

// Events yields those from first to last that have not expired. Until it is
// renewed, the index still leads to some that have.
func (r gaplessJournal) Events(first, last uint64) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		for seq := first; seq <= last; seq++ {
			for e, err := range r.Journal.Events(seq, seq) {
				if !errors.Is(err, journal.ErrExpired) && (!yield(e, err) || err != nil) {
					return
				}
			}
		}
	}
}

func recordsOf(remnant []byte, first uint64) ([]journal.Record, error) {
	r, err := journal.ParseRemnant(remnant)
	if err == nil && r.Kept != nil && r.Kept.Seq >= first {
		return []journal.Record{*r.Kept}, nil
	}
	if err != nil || r.Baseline == nil {
		return nil, err
	}
	b, err := parseBaseline(r.Baseline)
	if err != nil || b.Subscriber == nil {
		return nil, err
	}
	return standIns(b.Subscriber)
}

// standIns returns events that give a record its number, device and nodes. They
// have no version, and so are no landmarks.
func standIns(s *Subscriber) (records []journal.Record, err error) {
	add := func(d events.Data) {
		header := events.Header{Type: events.TypeOf(d), IMSI: s.IMSI, Observed: s.Observations.Latest}
		event, failed := events.Append(nil, &events.Event{Header: header, Data: d})
		records, err = append(records, journal.Record{Event: event}), cmp.Or(err, failed)
	}
	add(&events.SubscriberProvisioned{MSISDN: s.MSISDN})
	add(&events.DeviceChanged{IMEI: s.IMEI})
	nodes := s.RoamingHistory()
	for d := range subscriber.Domains() {
		nodes = append(nodes, s.In(d).Node)
	}
	for _, pending := range s.Owed {
		nodes = append(nodes, pending.Node)
	}
	for _, node := range nodes {
		if node != "" {
			add(&events.LocationUpdated{Node: node})
		}
	}
	return records, err
}
