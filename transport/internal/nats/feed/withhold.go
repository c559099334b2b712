package feed

import (
	"iter"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// withheld is the type of what consumers get in place of a secret event.
const withheld events.Type = "Withheld"

// Withholds reports whether events of a type are kept from consumers and analysts: those
// with keys, about tokens, or about who is being looked into.
func Withholds(t events.Type) bool {
	switch t {
	case "KeysChanged", "BarringPasswordChanged", "TokenIssued", "TokenRevoked", "Accessed", "HoldPlaced", "HoldReleased":
		return true
	}
	return false
}

// A source is the journal as one stream shows it.
type source struct {
	*journal.Journal
	forConsumers bool
}

func (s source) Get(seq uint64) (journal.Record, error) { return s.show(s.Journal.Get(seq)) }

func (s source) Scan(first, last uint64) iter.Seq2[journal.Record, error] {
	if !s.forConsumers {
		return s.Journal.Scan(first, last)
	}
	return func(yield func(journal.Record, error) bool) {
		for record, err := range s.Journal.Scan(first, last) {
			if !yield(s.show(record, err)) {
				return
			}
		}
	}
}

// show leaves consumers only the place of an event that is withheld. So a message's
// number is still its event's, a gap still means a loss, and a command's run of
// events still ends.
func (s source) show(record journal.Record, err error) (journal.Record, error) {
	if err != nil || !s.forConsumers {
		return record, err
	}
	h, err := events.DecodeHeader(record.Event)
	if err != nil {
		return journal.Record{}, err
	}
	if Withholds(h.Type) {
		place := events.Header{Seq: h.Seq, Time: h.Time, Clock: h.Clock, Type: withheld, More: h.More, Origin: events.Origin{Interface: events.Internal}}
		record.Event, err = events.Append(nil, &events.Event{Header: place, Data: &events.Unrecognised{}})
	}
	return record, err
}
