package projections

import (
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A fact is one of the parts of a record on which stays depend.
type fact struct {
	imsi   subscriber.IMSI
	kind   factKind
	domain subscriber.Domain // of a placeFact
}

type factKind int

const (
	placeFact    factKind = iota // where the subscriber is registered in a domain
	numberFact                   // whether the subscription exists, and its number
	identityFact                 // whether it has the number, card or device that was asked about
)

// A factValue has the fields of every kind of fact.
type factValue struct {
	node                subscriber.Node
	plmn                subscriber.PLMN
	purged, unheard     bool
	number              subscriber.Number
	numberSeen          int64
	subscribed, subject bool
}

// A setting is a value that a fact took. Its command is nil for the first value,
// which is empty or comes from a baseline.
type setting struct {
	fact
	value          factValue
	command        []*events.Event
	previous, next *setting
}

// A stayTracer collects stays, and notes the commands on which they rest. It looks at
// what each command changes and not at the types of its events, so that it needs no
// word about a new type, domain or role.
type stayTracer struct {
	stayCollector
	asked     Question
	baselines []ExpiredState
	settings  map[fact]*setting
	// inviting has, by the number of a command's first event, the settings that it left in
	// force and that make its subscriber the subject, or put it at the node asked about.
	inviting map[uint64][]*setting
	// concerned lists the registrations that the question concerned after the latest command.
	concerned []stayKey
	// needed has the settings that were in force for those during the period, and own the
	// events of the subject in the period.
	needed  map[*setting]bool
	own     []*events.Event
	details map[stayStart]stayDetail
}

// A stayStart tells a stay from the others.
type stayStart struct {
	stayKey
	node subscriber.Node
	from int64
}

func startOf(s *Stay) stayStart {
	return stayStart{stayKey{s.IMSI, s.Domain}, s.Node, s.From.UnixMicro()}
}

type stayDetail struct {
	numbers []subscriber.Number
	stated  bool
}

// traceStays runs a cursor to the end of a question's period, and no further.
func traceStays(t *subjectCursor, asked Question, limit int) (*stayTracer, error) {
	w := &stayTracer{
		stayCollector: stayCollector{subjectCursor: t, period: asked.Period, node: asked.Node, open: map[stayKey]*Stay{}, unheard: map[stayKey]bool{}},
		asked:         asked, inviting: map[uint64][]*setting{},
		settings: map[fact]*setting{}, needed: map[*setting]bool{}, details: map[stayStart]stayDetail{},
	}
	for _, s := range t.states {
		if s.Version > 0 {
			w.baselines = append(w.baselines, w.expiredState(s))
		}
	}
	w.review(time.Time{})
	w.noteSettings(nil)
	var command []*events.Event
	begun := false
	for e, err := range t.events {
		if err != nil {
			return nil, err
		}
		if asked.endsBefore(e.At()) {
			break
		}
		if !begun && command == nil && !e.At().Before(asked.From) {
			begun = true
			w.begin()
		}
		if err := w.note(e); err != nil {
			return nil, err
		}
		if command = append(command, e); e.More {
			continue
		}
		if w.noteSettings(command); begun {
			w.noteNeeds(command)
		}
		if command = nil; len(w.own) > limit {
			return nil, ErrTooMuchEvidence
		}
	}
	if !begun {
		w.begin()
	}
	for _, stay := range w.open {
		w.keep(stay)
	}
	return w, nil
}

// begin notes what is in force as the period begins.
func (w *stayTracer) begin() {
	w.unheardAtStart = slices.ContainsFunc(w.states, func(s *Subscriber) bool { return s.CheckSS })
	w.noteNeeds(nil)
}

// noteSettings notes the facts that a command has changed. On a monitor those may be
// another subscriber's, who has lost its number by it.
func (w *stayTracer) noteSettings(command []*events.Event) {
	set := func(f fact, v factValue) {
		if old := w.settings[f]; old == nil || old.value != v {
			if w.settings[f] = (&setting{fact: f, value: v, command: command, previous: old}); old != nil {
				old.next = w.settings[f]
			}
		}
		if command != nil && command[0].IMSI == f.imsi && (v.subject && w.IMSI == "" || v.node != "" && v.node == w.node) {
			w.inviting[command[0].Seq] = append(w.inviting[command[0].Seq], w.settings[f])
		}
	}
	for _, s := range w.states {
		set(fact{imsi: s.IMSI, kind: identityFact}, factValue{subject: w.is(s)})
		if command != nil && !slices.ContainsFunc(command, func(e *events.Event) bool { return e.IMSI == s.IMSI }) {
			continue
		}
		// Every observation makes a subscriber exist, so none is needed to show that.
		set(fact{imsi: s.IMSI, kind: numberFact}, factValue{
			subscribed: s.Subscribed() && !s.Observations.Any, number: s.MSISDN, numberSeen: s.Observations.NumberSeen.UnixMicro(),
		})
		for d := range subscriber.Domains() {
			here := s.In(d)
			set(fact{s.IMSI, placeFact, d}, factValue{node: here.Node, plmn: here.PLMN, purged: here.Purged, unheard: w.unheard[stayKey{s.IMSI, d}]})
		}
	}
}

// noteNeeds notes, after a command of the period, the settings in force for whoever the
// question concerns now, or did until that command.
func (w *stayTracer) noteNeeds(command []*events.Event) {
	before := w.concerned
	w.concerned = nil
	for _, s := range w.states {
		for d := range subscriber.Domains() {
			who := stayKey{s.IMSI, d}
			stay := w.open[who]
			if w.is(s) && (w.node == "" || stay != nil && stay.Node == w.node) {
				w.concerned = append(w.concerned, who)
				w.noteDetail(stay, s)
			}
		}
	}
	own := false
	for _, who := range slices.Concat(before, w.concerned) {
		own = own || command != nil && command[0].IMSI == who.imsi
		for _, f := range [...]fact{{who.imsi, placeFact, who.domain}, {imsi: who.imsi, kind: numberFact}, {imsi: who.imsi, kind: identityFact}} {
			w.needed[w.settings[f]] = true
		}
	}
	if own && w.node == "" {
		w.own = append(w.own, command...)
	}
}

func (w *stayTracer) noteDetail(stay *Stay, s *Subscriber) {
	if stay == nil {
		return
	}
	detail := w.details[startOf(stay)]
	if s.MSISDN != "" && !slices.Contains(detail.numbers, s.MSISDN) {
		detail.numbers = append(detail.numbers, s.MSISDN)
	}
	detail.stated = detail.stated || w.settings[fact{s.IMSI, placeFact, stay.Domain}].command == nil ||
		w.IMSI == "" && w.settings[fact{imsi: s.IMSI, kind: identityFact}].command == nil
	w.details[startOf(stay)] = detail
}

func (w *stayTracer) evident() (stays []EvidentStay) {
	for _, s := range w.kept {
		detail := w.details[startOf(&s)]
		stays = append(stays, EvidentStay{
			IMSI: s.IMSI, Numbers: detail.numbers, Domain: s.Domain, Node: s.Node, PLMN: s.PLMN,
			From: s.From.UTC(), Until: s.Until.UTC(), Ended: s.Ended, Observed: s.Observed, Stated: detail.stated,
		})
	}
	sortEvident(stays)
	return stays
}
