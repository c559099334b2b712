package projections

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// baselineFormat 2 adds the protocols of nodes, the clock and lost time.
const baselineFormat = 2

// A baseline is the fold of the expired events of one subscriber, or of the
// register-wide ones. Unlike a snapshot it cannot be computed again, so it is
// JSON, and the names of the fields in it are a stored format.
type baseline struct {
	Format int `json:"format"`
	// Since is the time from which all that happened to the subscriber is known.
	Since      time.Time   `json:"since,omitzero"`
	Subscriber *Subscriber `json:"subscriber,omitempty"`
	Registry   *Registry   `json:"registry,omitempty"`
}

// parseBaseline refuses a field that it does not know, rather than lose it.
func parseBaseline(stored []byte) (b baseline, _ error) {
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&b)
	switch {
	case b.Format > baselineFormat:
		err = journal.ErrNewerFormat
	case err == nil && (b.Subscriber == nil) == (b.Registry == nil):
		err = errors.New("it is neither a subscriber's nor the register's")
	case err == nil && b.Subscriber != nil && packed.KeyOf(b.Subscriber.IMSI) == 0:
		err = errors.New("it names no IMSI")
	}
	if err != nil {
		return b, fmt.Errorf("read a baseline: %w", err)
	}
	b.Format = baselineFormat
	b.stateProtocols()
	return b, nil
}

// stateProtocols completes a baseline of the first release, which kept none.
func (b *baseline) stateProtocols() {
	state := func(protocol *subscriber.Protocol, node subscriber.Node) {
		if *protocol == "" && node != "" {
			*protocol = events.Origin{}.Protocol(node)
		}
	}
	var pending []PendingOperation
	if s := b.Subscriber; s != nil {
		state(&s.CS.Protocol, s.CS.Node)
		state(&s.PS.Protocol, s.PS.Node)
		pending = s.Owed
	} else {
		pending = b.Registry.Restarts.Owed
	}
	for i := range pending {
		state(&pending[i].Protocol, pending[i].Node)
	}
}

// baselineOf returns an empty one if nothing has expired. The IMSI "" is the register.
func baselineOf(j *journal.Journal, imsi subscriber.IMSI) (baseline, error) {
	stored, err := j.Baseline(imsi)
	switch {
	case stored != nil:
		return parseBaseline(stored)
	case imsi == "":
		return baseline{Format: baselineFormat, Registry: new(Registry)}, err
	}
	return baseline{Format: baselineFormat, Subscriber: &Subscriber{IMSI: imsi}}, err
}

// ViewsAtHorizon returns the views from which a replay of j starts.
func ViewsAtHorizon(j *journal.Journal) (*Views, error) {
	v := NewViews()
	for remnant, err := range j.Remains(j.Horizon().Seq) {
		if err == nil {
			err = v.Inherit(remnant)
		}
		if err != nil {
			return nil, err
		}
	}
	v.EndInheritance()
	return v, nil
}

// Inherit takes the next of [journal.Journal.Remains] into new views.
// [Views.EndInheritance] must follow the last.
func (v *Views) Inherit(remnant []byte) error {
	r, err := journal.ParseRemnant(remnant)
	switch {
	case err != nil:
		return err
	case r.Horizon != nil:
		v.seq, v.time = r.Horizon.Seq, r.Horizon.Time
	case r.Kept != nil:
		if err := v.inheritKept(*r.Kept); err != nil {
			return &journal.DamageError{Seq: r.Kept.Seq, Err: err}
		}
	case r.Baseline != nil:
		b, err := parseBaseline(r.Baseline)
		if err != nil {
			return err
		}
		if b.Registry != nil {
			v.registry = *b.Registry
		} else {
			v.install(b.Subscriber)
		}
	}
	return nil
}

// EndInheritance finds the holders of numbers afresh. A held subscriber's baseline
// is older than the others, and may have had a number that one of them has now.
func (v *Views) EndInheritance() {
	clear(v.byMSISDN)
	for s := range v.Subscribers("") {
		v.reindexNumber(packed.KeyOf(s.IMSI), new(Subscriber), s)
	}
}

// inheritKept passes over a register-wide event: the baseline has those already.
func (v *Views) inheritKept(record journal.Record) error {
	e, err := record.Decode()
	if err != nil || e.IMSI == "" {
		return err
	}
	s := v.Subscriber(e.IMSI)
	if e.Seq != record.Seq || e.Seq > v.seq || record.Previous != s.Seq || packed.KeyOf(e.IMSI) == 0 {
		return errors.New("it is out of its place")
	}
	if err = s.Fold(e); err == nil {
		v.install(s)
	}
	return err
}

// install replaces a record, and leaves the position as it is.
func (v *Views) install(s *Subscriber) {
	k, before := packed.KeyOf(s.IMSI), v.Subscriber(s.IMSI)
	if s.Profile != before.Profile {
		s.Profile = v.profiles.Acquire(s.Profile)
		v.profiles.Release(before.Profile)
	}
	p := packed.Packer{Words: &v.words, Profiles: &v.profiles}
	s.pack(&p)
	v.records.Put(k, p.Buf)
	v.reindex(k, before, s)
}
