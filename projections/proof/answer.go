package proof

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An Answer is the part of an [Extract] that says where somebody stayed.
type Answer struct {
	// One of these says what was asked about, unless the extract's IMSI does.
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
	IMEI   subscriber.IMEI   `json:"imei,omitempty"`
	ICCID  subscriber.ICCID  `json:"iccid,omitempty"`
	Node   subscriber.Node   `json:"node,omitempty"`

	// AskedBy names the token. Asked is by the register's clock, and the period never
	// ends later.
	AskedBy events.TokenName `json:"asked_by"`
	Asked   time.Time        `json:"asked"`
	// Share is set where several registers divide the IMSIs.
	Share *Share `json:"share,omitempty"`
	// Part is set if the answer about a node has only some of its subscribers.
	Part *Part `json:"part,omitempty"`

	// ExpiredBefore is set if the period reaches back before this time, whose events
	// have expired. ExpiredStates are the register's word on what those left in force.
	ExpiredBefore time.Time                  `json:"expired_before,omitzero" required:"false"`
	ExpiredStates []projections.ExpiredState `json:"expired_states,omitempty"`

	Stays []ProvenStay `json:"stays" nullable:"false"`
	// Report is set in the extract that a report holds.
	Report *Presentation `json:"report,omitempty"`
}

// A Share names the register that answered, of several. The answer has nothing of the others.
type Share struct {
	Register string   `json:"register"`
	Ranges   []string `json:"ranges"`
}

// A Part is the range of IMSIs that an answer covers. After is empty in the first part,
// and otherwise the Through of the part before. Through is empty in the last.
type Part struct {
	After   subscriber.IMSI `json:"after,omitempty"`
	Through subscriber.IMSI `json:"through,omitempty"`
}

// A ProvenStay is a stay that follows from an extract's events.
type ProvenStay struct {
	projections.EvidentStay
	// Country is the register's word, from its settings and its table of calling codes.
	Country string `json:"country,omitempty"`
	// Labels are those that the node had during the stay, within the period, oldest first.
	Labels []ProvenLabel `json:"labels,omitempty"`
}

// A Request is what [Tree.Answer] is asked.
type Request struct {
	// The period must end at or before Asked, and the checkpoint have all its events.
	projections.Question
	Case    events.CaseReference
	AskedBy events.TokenName
	Asked   time.Time
	Share   *Share
	// InParts asks for as many of a node's subscribers as fit, beginning after the IMSI After.
	InParts bool
	After   subscriber.IMSI
	// Uncertain is added to what the queries cannot vouch for.
	Uncertain []projections.Uncertainty
	// Country, unless it is nil, tells that of a stay.
	Country func(projections.EvidentStay) string
	// Zone, unless it is nil, makes the extract one for [Extract.Report].
	Zone *time.Location
}

// Answer proves the stays that a question asks for, up to a checkpoint of this tree.
// It returns [ErrTooLarge] or a [*projections.ExpiredError] where they apply.
func (t *Tree) Answer(ctx context.Context, c Checkpoint, queries *projections.Queries, r Request) (*Extract, error) {
	if !r.InParts {
		found, err := queries.Find(ctx, r.Question, c.Size, maxEvents)
		if err != nil {
			return nil, tooLarge(err)
		}
		return t.answer(ctx, c, queries, r, found)
	}
	// A part leaves room for the events that name the node. Its size in bytes shows only at the end.
	for limit := maxEvents * 9 / 10; ; limit /= 2 {
		found, err := queries.FindPart(ctx, r.Question, r.After, c.Size, limit)
		if err != nil {
			return nil, tooLarge(err)
		}
		if x, err := t.answer(ctx, c, queries, r, found); !errors.Is(err, ErrTooLarge) {
			return x, err
		}
	}
}

func tooLarge(err error) error {
	if errors.Is(err, projections.ErrTooMuchEvidence) {
		return ErrTooLarge
	}
	return err
}

func (t *Tree) answer(ctx context.Context, c Checkpoint, queries *projections.Queries, r Request, found *projections.Finding) (_ *Extract, err error) {
	names, badNames := queries.NodeNames(ctx)
	times, badTimes := queries.Chronology(ctx)
	if err := cmp.Or(badNames, badTimes); err != nil {
		return nil, err
	}
	x := r.extract(c, found)
	x.Events, err = attempt(t, func(h *hasher) ([]ProvenEvent, error) {
		needed := h.label(x, names)
		for _, e := range found.Events {
			needed = append(needed, e.Seq)
		}
		return h.proveAll(ctx, needed, c.Size, times)
	})
	if err != nil {
		return nil, err
	}
	if x.IMSI != "" {
		x.Versions, x.Expired = versionsOf(x.Events), found.ExpiredVersions
	}
	if r.Zone != nil {
		x.Answer.Report = presentationOf(x, r.Zone)
	}
	return t.seal(x)
}

func (r Request) extract(c Checkpoint, found *projections.Finding) *Extract {
	answer := &Answer{
		MSISDN: r.MSISDN, IMEI: r.IMEI, ICCID: r.ICCID, Node: r.Node, AskedBy: r.AskedBy, Asked: r.Asked.UTC(), Share: r.Share,
		ExpiredBefore: found.ExpiredBefore.UTC(), ExpiredStates: found.Expired, Stays: make([]ProvenStay, len(found.Stays)),
	}
	if part := (Part{r.After, found.Through}); r.InParts && part != (Part{}) {
		answer.Part = &part
	}
	for i, stay := range found.Stays {
		if answer.Stays[i].EvidentStay = stay; r.Country != nil {
			answer.Stays[i].Country = r.Country(stay)
		}
	}
	return &Extract{
		Format: extractFormat, Scope: Scope{r.IMSI, r.Case, r.From.UTC(), r.To.UTC()},
		Uncertain: slices.Concat(found.Uncertain, r.Uncertain), Answer: answer, Checkpoint: c,
	}
}

// proveAll proves the events with some numbers, each once and in order.
func (h *hasher) proveAll(ctx context.Context, seqs []uint64, size uint64, times *projections.Chronology) ([]ProvenEvent, error) {
	if seqs = slices.Compact(slices.Sorted(slices.Values(seqs))); len(seqs) > maxEvents {
		return nil, ErrTooLarge
	}
	hashes, proven := h.reader(ctx), make([]ProvenEvent, len(seqs))
	for i, seq := range seqs {
		record, err := h.journal.Get(seq)
		if err == nil {
			proven[i], err = h.prove(record, size, hashes)
		}
		if err != nil {
			return nil, err
		}
		header := proven[i].Event.Header
		times.Correct(&header)
		proven[i].Estimated = header.Estimated.UTC()
	}
	return proven, nil
}

// verifyAnswer holds what the register has signed against the events that it has proved.
func (x *Extract) verifyAnswer() error {
	a := x.Answer
	if x.To.IsZero() || x.To.After(a.Asked) {
		return errors.New("its period ends after it was signed")
	}
	evidence := projections.Evidence{Expired: a.ExpiredStates}
	for i := range x.Events {
		if e := x.Events[i].dated(); e.IMSI != "" {
			evidence.Events = append(evidence.Events, e)
		}
	}
	if err := x.verifyVersions(evidence.Events); err != nil {
		return err
	}
	stays, err := evidence.Stays(projections.Question{
		Subject: projections.Subject{IMSI: x.IMSI, MSISDN: a.MSISDN, IMEI: a.IMEI, ICCID: a.ICCID},
		Node:    a.Node, Period: projections.Period{From: x.From, To: x.To},
	})
	if err != nil {
		return err
	}
	if !slices.EqualFunc(a.Stays, stays, ProvenStay.Equal) {
		return errors.New("the stays that the register signed do not follow from its events")
	}
	return x.verifyLabels()
}

// verifyVersions finds an event that the register has left out between two of the
// period. It can do so where all were asked for, and versions are in the order of time.
func (x *Extract) verifyVersions(list []*events.Event) error {
	if x.IMSI == "" || slices.ContainsFunc(list, func(e *events.Event) bool { return !e.Observed.IsZero() }) {
		return nil
	}
	for i := 1; i < len(list); i++ {
		if before := list[i-1]; x.covers(before.At()) && list[i].Version != before.Version+1 {
			return fmt.Errorf("the register has left out version %d, which lies in the period", before.Version+1)
		}
	}
	return nil
}
