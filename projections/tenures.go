package projections

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// A Tenure is a time for which one subscriber had a number, a card or a device.
type Tenure struct {
	IMSI subscriber.IMSI `json:"imsi"`
	// From is zero if the tenure began in time that has expired, and Until while it lasts.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

// Tenures lists who had the subject and when, in the order in which they got it. It
// lists those tenures that touch a period, and gives each whole.
func (q *Queries) Tenures(ctx context.Context, of Subject, p Period) ([]Tenure, error) {
	t, err := q.subjectCursor(ctx, of)
	if err != nil {
		return nil, err
	}
	var all []Tenure
	open := map[subscriber.IMSI]int{} // index in all
	review := func(now time.Time) {
		for _, s := range t.states {
			switch i, had := open[s.IMSI]; {
			case had == (s.Subscribed() && t.is(s)):
			case had:
				all[i].Until = now
				delete(open, s.IMSI)
			default:
				open[s.IMSI], all = len(all), append(all, Tenure{IMSI: s.IMSI, From: now})
			}
		}
	}
	review(time.Time{})
	for e, err := range t.events {
		if err == nil {
			_, err = t.step(e)
		}
		if err != nil {
			return nil, err
		}
		if !e.More { // half a command is no state that ever was
			review(e.At().UTC())
		}
	}
	touching := []Tenure{}
	for _, held := range all {
		if !p.endsBefore(held.From) && (held.Until.IsZero() || !held.Until.Before(p.From)) {
			touching = append(touching, held)
		}
	}
	return touching, nil
}
