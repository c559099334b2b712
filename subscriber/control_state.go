package subscriber

import (
	"slices"
	"strings"
)

// A ServiceState is how a supplementary service stands for each elementary group of a
// request. All its lists are empty if the service is not provisioned for any.
type ServiceState struct {
	Forwarding []Forwarding
	Barring    []CallBarring
	// Other has a service of any other kind, with the groups for which it is active.
	Other *SupplementaryService
}

// StateOf returns the state of the first provisioned service that a request names.
func (p *Profile) StateOf(r ServiceRequest, at Audience) (state ServiceState) {
	groups, _ := p.groupsFor(r) // there are none for a request that is refused
	for _, service := range r.Services {
		for _, g := range groups {
			for _, f := range p.Forwarding {
				if f.Service == service && f.Group.Covers(g) {
					f.Group, f.Quiescent = g, f.Active() && p.obstacleTo(f, g, at) != obstacle{}
					state.Forwarding = append(state.Forwarding, f)
				}
			}
			for _, b := range p.Barring {
				if b.Service == service && b.Group.Covers(g) {
					state.Barring = append(state.Barring, CallBarring{service, g, b.Inactive})
				}
			}
		}
		if i := slices.IndexFunc(p.Services, func(s SupplementaryService) bool { return s.Service == service }); i >= 0 {
			other := p.Services[i]
			other.Groups = only(groups, other.activeFor)
			other.Inactive = other.Groups == nil
			state.Other = &other
		}
		if state.Forwarding != nil || state.Barring != nil {
			break
		}
	}
	return state
}

// International returns a number that a subscriber has dialled without a plus sign,
// as it is read in the country of the first network (GSM 03.82, 1.1.1). It returns ""
// for a short code, and if there is no network.
func (n Networks) International(dialled string) Number {
	const shortest = 5 // of a national significant number
	if len(n) == 0 || len(dialled) < shortest {
		return ""
	}
	country, abroad, trunk := callingCode(n[0]), "00", "0"
	switch country {
	case "1":
		abroad, trunk = "011", "1"
	case "7":
		abroad, trunk = "810", "8"
	case "61":
		abroad = "0011"
	case "81":
		abroad = "010"
	case "39": // where the zero is part of the number
		trunk = ""
	}
	if number, ok := strings.CutPrefix(dialled, abroad); ok {
		return Number(number)
	}
	return country + Number(strings.TrimPrefix(dialled, trunk))
}
