package projections

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Question asks for the stays in a period, whose end is not open: those of a
// subject, or else those at a node.
type Question struct {
	Subject
	Node subscriber.Node
	Period
}

// Evidence is the part of a journal from which the answer to a [Question] follows.
//
// It tells little beyond the question. Of the time before the period it has only
// the commands that set what was in force, and of the time after it nothing.
type Evidence struct {
	// Events are in the order of the journal, and have Estimated set where it applies.
	Events []*events.Event
	// Expired stands in for the events that would be needed, and have expired.
	Expired []ExpiredState
}

// A Finding is the answer to a [Question], and its evidence.
type Finding struct {
	Evidence
	Stays []EvidentStay
	// ExpiredBefore and Uncertain are as in a [Page].
	ExpiredBefore time.Time
	Uncertain     []Uncertainty
	// ExpiredVersions counts the expired events of a subscriber who was asked about by IMSI.
	ExpiredVersions uint64
	// Through is set by [Queries.FindPart] if subscribers remain: it is the last IMSI of this part.
	Through subscriber.IMSI
}

// An EvidentStay is a [Stay] as far as [Evidence] shows it. Extracts hold this
// form, so its fields keep their names.
type EvidentStay struct {
	IMSI subscriber.IMSI `json:"imsi"`
	// Numbers are those that the subscriber had during the stay, within the period.
	Numbers []subscriber.Number `json:"numbers,omitempty"`
	Domain  subscriber.Domain   `json:"domain"`
	Node    subscriber.Node     `json:"node"`
	// PLMN is the visited network of a stay at an MME.
	PLMN subscriber.PLMN `json:"plmn,omitempty"`
	From time.Time       `json:"from"`
	// Until and Ended are zero if the stay lasted to the end of the period.
	Until    time.Time `json:"until,omitzero" required:"false"`
	Ended    StayEnd   `json:"ended,omitempty"`
	Observed bool      `json:"observed,omitempty"`
	// Stated is set if the stay rests on an [ExpiredState], and not on events alone.
	Stated bool `json:"stated,omitempty"`
}

// Equal reports whether two stays say the same.
func (s EvidentStay) Equal(o EvidentStay) bool {
	return s.IMSI == o.IMSI && slices.Equal(s.Numbers, o.Numbers) && s.Domain == o.Domain && s.Node == o.Node && s.PLMN == o.PLMN &&
		s.From.Equal(o.From) && s.Until.Equal(o.Until) && s.Ended == o.Ended && s.Observed == o.Observed && s.Stated == o.Stated
}

// ErrTooMuchEvidence reports a question that needs more events than were allowed.
var ErrTooMuchEvidence = errors.New("the answer rests on too many events")

// Find answers a question from the events up to number last, with at most limit of
// them, and as many expired states, as evidence. It returns an [*ExpiredError] if all of
// the period has expired.
func (q *Queries) Find(ctx context.Context, asked Question, last uint64, limit int) (*Finding, error) {
	return q.find(ctx, asked, func(q *Queries, f *Finding) error {
		if asked.Node == "" {
			return q.findOfSubject(ctx, f, asked, last, limit)
		}
		_, err := q.findAtNode(ctx, f, asked, "", last, limit)
		return err
	})
}

// FindPart is [Queries.Find] for a node that served too many for one answer. It takes as
// many subscribers as the limit allows, in the order of their IMSIs, beginning after one.
func (q *Queries) FindPart(ctx context.Context, asked Question, after subscriber.IMSI, last uint64, limit int) (*Finding, error) {
	return q.find(ctx, asked, func(q *Queries, f *Finding) error {
		taken, err := q.findAtNode(ctx, f, asked, after, last, limit)
		if errors.Is(err, ErrTooMuchEvidence) && taken != "" {
			f.Through, err = taken, nil
		}
		return err
	})
}

func (q *Queries) find(ctx context.Context, asked Question, collect func(*Queries, *Finding) error) (*Finding, error) {
	q, err := q.dated(ctx)
	if err != nil {
		return nil, err
	}
	f := new(Finding)
	if err := collect(q, f); err != nil {
		return nil, err
	}
	slices.SortFunc(f.Events, func(a, b *events.Event) int { return cmp.Compare(a.Seq, b.Seq) })
	sortEvident(f.Stays)
	reach := asked.Period
	if len(f.Stays) > 0 {
		reach.From = earliest(reach.From, f.Stays[0].From)
	}
	f.Uncertain = joined(f.Uncertain, q.chronology.During(reach))
	return f, nil
}

func (q *Queries) findOfSubject(ctx context.Context, f *Finding, asked Question, last uint64, limit int) error {
	w, err := q.trace(ctx, asked, last, limit)
	if err != nil {
		return err
	}
	if f.ExpiredBefore, err = asked.expired(w.since); err != nil {
		return err
	}
	if asked.IMSI != "" {
		b, err := q.beginning(asked.IMSI)
		if err != nil {
			return err
		}
		f.ExpiredVersions = b.state.Version
	}
	switch {
	case len(w.states) == 0:
		f.Uncertain = q.chronology.neverSeen(asked.To)
	case w.unheardAtStart:
		f.Uncertain = q.chronology.lostBefore(asked.To)
	}
	return f.add(w, limit)
}

// findAtNode returns the last subscriber whose stays it has added, also after an error.
func (q *Queries) findAtNode(ctx context.Context, f *Finding, asked Question, after subscriber.IMSI, last uint64, limit int) (taken subscriber.IMSI, _ error) {
	arrived, err := q.candidatesAt(asked.Node, asked.Period)
	if err != nil {
		return "", err
	}
	// Whoever came to the node in lost time may be there still, and is missing here.
	f.ExpiredBefore, f.Uncertain = arrived.expiredBefore, joined(arrived.uncertain, q.chronology.lostBefore(asked.To))
	for imsi := range imsisAfter(arrived.imsis, after) {
		w, err := q.trace(ctx, Question{Subject{IMSI: imsi}, asked.Node, asked.Period}, last, limit)
		if err != nil {
			return taken, err
		}
		if len(w.kept) == 0 {
			continue
		}
		if err := f.add(w, limit); err != nil {
			return taken, err
		}
		taken = imsi
	}
	return taken, nil
}

// trace follows the whole history of a subject to the end of the period.
func (q *Queries) trace(ctx context.Context, asked Question, last uint64, limit int) (*stayTracer, error) {
	t, err := q.subjectCursor(ctx, asked.Subject)
	if err != nil {
		return nil, err
	}
	if asked.IMSI == "" {
		// A baseline does not tell since when its subscriber has had a number or a device.
		for _, s := range t.states {
			b, err := q.beginning(s.IMSI)
			if err != nil {
				return nil, err
			}
			for d := range subscriber.Domains() {
				s.In(d).Since = b.since
			}
		}
	}
	t.events = selected(t.events, func(e *events.Event) bool { return e.Seq <= last })
	return traceStays(t, asked, limit)
}

// add takes the least evidence that gives the stays which a whole history gave.
//
// The command that last set a fact nearly always does. But a command may also set a
// second fact, whose later changes are left out, and a stay then seems to have begun
// too early. So the evidence is tried, and reaches further back until it is right.
func (f *Finding) add(w *stayTracer, limit int) error {
	want := w.evident()
	for depth := 1; ; depth *= 2 {
		e, whole := w.evidence(depth)
		if len(f.Events)+len(e.Events) > limit || len(f.Expired)+len(e.Expired) > limit {
			return ErrTooMuchEvidence
		}
		got, err := e.stays(w.asked)
		switch {
		case err != nil:
			return err
		case slices.EqualFunc(got, want, EvidentStay.Equal):
			f.Events, f.Expired, f.Stays = append(f.Events, e.Events...), append(f.Expired, e.Expired...), append(f.Stays, want...)
			return nil
		case whole:
			return errors.New("the stays do not follow from the events that were chosen to prove them")
		}
	}
}

// Stays computes the answer to a question from the evidence alone, in the order in
// which the stays began.
func (e Evidence) Stays(asked Question) (all []EvidentStay, _ error) {
	if asked.Node == "" {
		return e.stays(asked)
	}
	each := map[subscriber.IMSI]Evidence{}
	for _, event := range e.Events {
		own := each[event.IMSI]
		each[event.IMSI] = Evidence{append(own.Events, event), nil}
	}
	for _, state := range e.Expired {
		own := each[state.IMSI]
		each[state.IMSI] = Evidence{own.Events, append(own.Expired, state)}
	}
	for imsi, own := range each {
		stays, err := own.stays(Question{Subject{IMSI: imsi}, asked.Node, asked.Period})
		if err != nil {
			return nil, err
		}
		all = append(all, stays...)
	}
	sortEvident(all)
	return all, nil
}

// stays folds the events of one subject as if there had been no others between them.
func (e Evidence) stays(asked Question) ([]EvidentStay, error) {
	states := map[subscriber.IMSI]*Subscriber{}
	for _, event := range e.Events {
		states[event.IMSI] = &Subscriber{IMSI: event.IMSI}
	}
	for _, state := range e.Expired {
		states[state.IMSI] = state.record()
	}
	t := &subjectCursor{Subject: asked.Subject}
	for _, imsi := range slices.Sorted(maps.Keys(states)) {
		t.states = append(t.states, states[imsi])
		t.noteNumber(states[imsi])
	}
	t.events = func(yield func(*events.Event, error) bool) {
		for _, event := range slices.SortedFunc(slices.Values(e.Events), func(a, b *events.Event) int { return byHappening(&a.Header, &b.Header) }) {
			renumbered := *event
			if renumbered.Version = states[event.IMSI].Version + 1; !yield(&renumbered, nil) {
				return
			}
		}
	}
	w, err := traceStays(t, asked, len(e.Events))
	if err != nil {
		return nil, err
	}
	return w.evident(), nil
}

func sortEvident(stays []EvidentStay) {
	slices.SortStableFunc(stays, func(x, y EvidentStay) int {
		return cmp.Or(x.From.Compare(y.From), cmp.Compare(x.IMSI, y.IMSI), cmp.Compare(x.Domain, y.Domain))
	})
}
