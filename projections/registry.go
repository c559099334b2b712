package projections

import (
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/subscriber"
)

// A Registry is the fold of the register-wide events. It is small, and all of
// it survives a round trip through JSON.
type Registry struct {
	// Seq is the number of its latest event.
	Seq       uint64
	Profiles  map[subscriber.ProfileName]*subscriber.Profile
	Tokens    Tokens
	Restarts  Restarts
	Retention Retention
	Clock     clock.History `json:",omitzero"`
	NodeNames NodeNames     `json:",omitempty"`
}

// fold moves r on by the next register-wide event.
func (r *Registry) fold(e *events.Event) error {
	_, access := e.Data.(*events.Accessed) // which only the index keeps
	if !access && !r.Retention.fold(e) && !r.foldProfiles(e) && !r.Tokens.fold(e) && !r.Restarts.fold(e) && !r.Clock.Fold(e) && !r.NodeNames.fold(e) {
		return unknownType(e)
	}
	r.Seq = e.Seq
	return nil
}

func (r *Registry) foldProfiles(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.ProfileDefined:
		if r.Profiles == nil {
			r.Profiles = map[subscriber.ProfileName]*subscriber.Profile{}
		}
		r.Profiles[d.Name] = d.Profile
	case *events.ProfileDeleted:
		delete(r.Profiles, d.Name)
	default:
		return false
	}
	return true
}
