package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/replay/backup"
)

// A plan is a set of sources of one history.
type plan struct {
	sources  []backup.Source // by their first event
	identity journal.Identity
	last     uint64 // the last event that a source holds
	reached  uint64 // the last event that a source knows of
	final    bool
}

func planRestoration(ctx context.Context, sources []backup.Source) (plan, error) {
	if len(sources) == 0 {
		return plan{}, errors.New("there is nothing to restore from")
	}
	sources, err := identify(sources)
	if err != nil {
		return plan{}, err
	}
	newest := slices.MaxFunc(sources, func(a, b backup.Source) int {
		return cmp.Or(cmp.Compare(len(a.Identity.Lineage), len(b.Identity.Lineage)), cmp.Compare(a.Last, b.Last))
	})
	p := plan{identity: newest.Identity, sources: sources}
	slices.SortStableFunc(p.sources, func(a, b backup.Source) int { return cmp.Compare(a.First, b.First) })
	for i, s := range p.sources {
		if err := s.Identity.CheckFormat(); err != nil {
			return plan{}, fmt.Errorf("%s: %w", s.Name, err)
		}
		for _, other := range p.sources[:i] {
			if err := checkAgree(ctx, other, s); err != nil {
				return plan{}, err
			}
		}
		p.last, p.reached = max(p.last, s.Last), max(p.reached, s.Last, s.Reached)
		// Damage may have left a data directory with the identity that it had before its first start.
		if p.identity.Role == "" && p.identity.MasterKey == "" {
			p.identity.Role, p.identity.MasterKey = s.Identity.Role, s.Identity.MasterKey
		}
	}
	p.final = slices.ContainsFunc(sources, func(s backup.Source) bool {
		return s.Final && s.Last == p.reached && s.Identity.Generation == p.identity.Generation
	})
	return p, nil
}

// identify returns a copy of sources. Where a damaged data directory has lost its
// identity, it gets that of a source with which it has an event number in common.
// That event is compared afterwards, like that of any two sources. One in which
// nothing can be read takes any identity, since it has no events to add.
func identify(sources []backup.Source) ([]backup.Source, error) {
	known := map[string]journal.Identity{}
	for _, s := range sources {
		for _, other := range sources {
			overlap := max(s.First, other.First) <= min(s.Last, other.Last)
			if s.Identity.ID == "" && other.Identity.ID != "" && (overlap || s.Last == 0) {
				known[s.Name] = other.Identity
			}
		}
	}
	sources = slices.Clone(sources)
	for i, s := range sources {
		if s.Identity.ID != "" {
			continue
		}
		if sources[i].Identity = known[s.Name]; sources[i].Identity.ID == "" {
			return nil, fmt.Errorf("%s: its identity cannot be read: add a back-up or a stream that has some of the same events", s.Name)
		}
	}
	return sources, nil
}

func checkAgree(ctx context.Context, a, b backup.Source) error {
	if len(a.Identity.Lineage) > len(b.Identity.Lineage) {
		a, b = b, a
	}
	return b.Continues(ctx, a)
}

// start returns the source to begin with, or a zero one if none can. That is the
// one of which most has expired, so that little comes back, unless a cut may lie
// before its horizon.
func (p plan) start(cut bool) (start backup.Source) {
	for _, s := range p.sources {
		if s.Begins() {
			if start = s; cut {
				break
			}
		}
	}
	return start
}

// each calls do with the events from next to end. Where one source fails, another
// that holds the same events takes over, and the failure is returned in passed. A
// gap beyond a cut does no harm, so it is reported only when it is reached.
func (p plan) each(ctx context.Context, next, end uint64, do func(seq uint64, event []byte) error) (passed []error, _ error) {
	var refused, failure error
	take := func(seq uint64, event []byte) error {
		if refused = do(seq, event); refused == nil {
			next, failure = seq+1, nil
		}
		return refused
	}
	for before := uint64(0); next <= end && next != before; {
		before = next
		for _, s := range p.sources {
			if s.First > next {
				break
			}
			err := s.Each(ctx, next, min(s.Last, end), take)
			if refused != nil || ctx.Err() != nil {
				return passed, cmp.Or(refused, ctx.Err())
			}
			if err != nil {
				passed, failure = append(passed, err), err
			}
		}
	}
	if next > end {
		return passed, nil
	}
	if failure == nil {
		after := p.sources[slices.IndexFunc(p.sources, func(s backup.Source) bool { return s.First > next })]
		failure = fmt.Errorf("there is a gap: no source holds events %d to %d, and %s begins after them", next, after.First-1, after.Name)
	}
	return nil, &GapError{Seq: next, Err: failure}
}

// A GapError reports an event that no source can give, although later ones exist.
type GapError struct {
	Seq uint64
	Err error
}

func (e *GapError) Error() string { return e.Err.Error() }
func (e *GapError) Unwrap() error { return e.Err }
