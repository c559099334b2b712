package packed

import (
	"encoding/json"
	"maps"

	"github.com/roamlog/roamlog/subscriber"
)

// Profiles keeps one copy of each profile that is in use. Number 0 is nil.
type Profiles struct {
	byID      []sharedProfile
	byText    map[string]uint64
	byPointer map[*subscriber.Profile]uint64
	free      []uint64
}

type sharedProfile struct {
	profile *subscriber.Profile
	text    string
	users   int
}

// NewProfiles returns an empty set.
func NewProfiles() Profiles {
	return Profiles{
		byID:      make([]sharedProfile, 1),
		byText:    map[string]uint64{},
		byPointer: map[*subscriber.Profile]uint64{},
	}
}

// Acquire counts one more user of a profile, and returns the shared copy.
func (ps *Profiles) Acquire(p *subscriber.Profile) *subscriber.Profile {
	if p == nil {
		return nil
	}
	id, ok := ps.byPointer[p]
	if !ok {
		text := p.String()
		if id, ok = ps.byText[text]; !ok {
			id = ps.freeID()
			ps.byID[id] = sharedProfile{profile: p, text: text}
			ps.byText[text], ps.byPointer[p] = id, id
		}
	}
	ps.byID[id].users++
	return ps.byID[id].profile
}

func (ps *Profiles) freeID() uint64 {
	if n := len(ps.free); n > 0 {
		id := ps.free[n-1]
		ps.free = ps.free[:n-1]
		return id
	}
	ps.byID = append(ps.byID, sharedProfile{})
	return uint64(len(ps.byID) - 1)
}

// Release undoes Acquire, given the shared copy.
func (ps *Profiles) Release(p *subscriber.Profile) {
	if p == nil {
		return
	}
	id := ps.byPointer[p]
	shared := &ps.byID[id]
	if shared.users--; shared.users == 0 {
		delete(ps.byText, shared.text)
		delete(ps.byPointer, p)
		*shared = sharedProfile{}
		ps.free = append(ps.free, id)
	}
}

// Load takes the next of [Profiles.Texts]. The profile has no users until it is acquired.
func (ps *Profiles) Load(text []byte) error {
	id := uint64(len(ps.byID))
	if len(text) == 0 {
		ps.byID, ps.free = append(ps.byID, sharedProfile{}), append(ps.free, id)
		return nil
	}
	shared := sharedProfile{profile: new(subscriber.Profile), text: string(text)}
	ps.byID, ps.byText[shared.text], ps.byPointer[shared.profile] = append(ps.byID, shared), id, id
	return json.Unmarshal(text, shared.profile)
}

// Texts lists the profiles as JSON, from number 1 on. A free number has "".
func (ps *Profiles) Texts() []string {
	texts := make([]string, len(ps.byID)-1)
	for i, p := range ps.byID[1:] {
		texts[i] = p.text
	}
	return texts
}

// Users returns how many records have a profile equal to p.
func (ps *Profiles) Users(p *subscriber.Profile) int { return ps.byID[ps.byText[p.String()]].users }

// Equal reports whether both hold the same profiles, with as many users each.
func (ps *Profiles) Equal(other *Profiles) bool {
	return maps.EqualFunc(ps.byText, other.byText, func(a, b uint64) bool { return ps.byID[a].users == other.byID[b].users })
}
