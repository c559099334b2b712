package subscriber

import (
	"cmp"
	"slices"
)

// A ServiceAction is what a subscriber does to a supplementary service (TS 22.004).
type ServiceAction string

// The values of ServiceAction.
const (
	RegisterService    ServiceAction = "register"
	EraseService       ServiceAction = "erase"
	ActivateService    ServiceAction = "activate"
	DeactivateService  ServiceAction = "deactivate"
	InterrogateService ServiceAction = "interrogate"
)

// CW is call waiting, the one service beside forwarding and barring that a subscriber switches.
const CW SSName = "cw"

// A ServiceRequest asks to change or to show supplementary services.
type ServiceRequest struct {
	Action ServiceAction
	// Services has one service, or several of forwarding or of barring.
	Services []SSName
	// Groups is nil for all basic services.
	Groups []ServiceGroup

	// These are for a registration. Without a time, the one before stays.
	To             Number
	Subaddress     Subaddress
	NoReplySeconds int
}

// A ServiceError tells why a [ServiceRequest] is refused.
type ServiceError string

func (e ServiceError) Error() string { return "supplementary service refused: " + string(e) }

// The values of ServiceError.
const (
	ErrIllegalOperation ServiceError = "illegal_operation" // the service has no such action
	ErrNoTeleservice    ServiceError = "teleservice_not_provisioned"
	ErrNoBearerService  ServiceError = "bearer_service_not_provisioned"
	ErrNotProvisioned   ServiceError = "service_not_provisioned"
	ErrNotRegistered    ServiceError = "service_not_registered"
	ErrIncompatible     ServiceError = "incompatible_service" // another one stands against it
	ErrBarredByOperator ServiceError = "operator_determined_barring"
	ErrBadDestination   ServiceError = "bad_destination"

	ErrNoPassword       ServiceError = "no_password" // the operator alone controls barring
	ErrWrongPassword    ServiceError = "wrong_password"
	ErrPasswordBlocked  ServiceError = "password_blocked"
	ErrPasswordFormat   ServiceError = "bad_password_format"
	ErrPasswordMismatch ServiceError = "passwords_differ"
)

// A BarringPassword is the four digits with which a subscriber controls call barring.
type BarringPassword string

// Check tells what is wrong with the password, and does not quote it.
func (p BarringPassword) Check() error {
	return inField("password", checkDigits("a barring password", string(p), 4, 4))
}

// IsForwarding reports whether the service is one of call forwarding.
func (n SSName) IsForwarding() bool { return forwardingServices[n] != 0 }

// IsBarring reports whether the service is one of call barring.
func (n SSName) IsBarring() bool { return barringServices[n] != 0 }

// Control returns the complete profile that results from a request, or a
// [ServiceError] (GSM 03.82, 03.83 and 03.88). at tells where the subscriber is.
func (p *Profile) Control(r ServiceRequest, at Audience) (*Profile, error) {
	groups, err := p.groupsFor(r)
	if err != nil || r.Action == InterrogateService {
		return when(err == nil, p), err
	}
	next := *p
	switch service := r.Services[0]; {
	case service.IsForwarding():
		next.Forwarding, err = p.controlForwarding(r, groups, at)
	case service.IsBarring():
		next.Barring, err = p.controlBarring(r, groups, at)
	default:
		next.Services, err = p.controlWaiting(r, groups)
	}
	if err != nil {
		return nil, err
	}
	complete, err := next.Complete()
	if err != nil { // only what a registration brings can be out of range
		return nil, ErrBadDestination
	}
	return complete, nil
}

func (r *ServiceRequest) legal() bool {
	if len(r.Services) == 0 {
		return false
	}
	service, single := r.Services[0], len(r.Services) == 1
	switch r.Action {
	case RegisterService, EraseService:
		return service.IsForwarding()
	case ActivateService:
		return service.IsForwarding() || single && (service.IsBarring() || service == CW)
	case DeactivateService:
		return service.IsForwarding() || service.IsBarring() || service == CW
	default: // a [ServiceState] has no room for a service with a field of its own
		return r.Action == InterrogateService && single && (service.IsForwarding() || service.IsBarring() || otherServices[service] != 0)
	}
}

// groupsFor returns the subscribed elementary groups that a request concerns.
func (p *Profile) groupsFor(r ServiceRequest) ([]ServiceGroup, error) {
	named := only(elementaryGroups, func(g ServiceGroup) bool {
		return r.Groups == nil || slices.ContainsFunc(r.Groups, func(asked ServiceGroup) bool { return asked.Covers(g) })
	})
	if !r.legal() {
		return nil, ErrIllegalOperation
	}
	applicable := only(named, func(g ServiceGroup) bool { return g != ShortMessages || r.Services[0].IsBarring() })
	if applicable == nil {
		return nil, ErrIllegalOperation
	}
	if groups := only(applicable, p.subscribes); groups != nil {
		return groups, nil
	}
	if _, bearer := applicable[0].Code(); bearer {
		return nil, ErrNoBearerService
	}
	return nil, ErrNoTeleservice
}

// apart returns the groups in which a setting is kept once some are changed: its own
// if they are all or none of those that it has, and else each elementary one.
func apart(own ServiceGroup, has, changed []ServiceGroup) (kept []ServiceGroup, touched func(ServiceGroup) bool) {
	hit := only(has, func(g ServiceGroup) bool { return slices.Contains(changed, g) })
	if hit == nil || len(hit) == len(has) {
		return []ServiceGroup{own}, func(ServiceGroup) bool { return hit != nil }
	}
	return has, func(g ServiceGroup) bool { return slices.Contains(hit, g) }
}

func (p *Profile) controlForwarding(r ServiceRequest, groups []ServiceGroup, at Audience) (settings []Forwarding, _ error) {
	outcome := error(ErrNotProvisioned)
	for _, held := range p.Forwarding {
		kept, touched := apart(held.Group, p.callGroups(held.Group), when(slices.Contains(r.Services, held.Service), groups))
		for _, g := range kept {
			f := held
			if f.Group = g; touched(g) {
				if f = f.after(r); r.Action != ActivateService || f.Active() {
					outcome = nil
				} else if outcome != nil {
					outcome = ErrNotRegistered
				}
				if err := p.opposes(f, r, at); err != nil {
					return nil, err
				}
			}
			settings = append(settings, f)
		}
	}
	return settings, outcome
}

func (f Forwarding) after(r ServiceRequest) Forwarding {
	switch r.Action {
	case RegisterService:
		f.To, f.Subaddress, f.NoReplySeconds = r.To, r.Subaddress, when(f.Service == CFNRy, cmp.Or(r.NoReplySeconds, f.NoReplySeconds))
	case EraseService:
		f.To, f.Subaddress, f.NoReplySeconds = "", "", 0
	default:
	}
	f.Inactive = r.Action == DeactivateService
	return f
}

// opposes refuses a forwarding that would be quiescent from the start, unless that is
// only for the unconditional one which the same request sets.
func (p *Profile) opposes(f Forwarding, r ServiceRequest, at Audience) error {
	for _, g := range when(f.Active(), p.callGroups(f.Group)) {
		switch obstacle := p.obstacleTo(f, g, at); {
		case obstacle.operator:
			return ErrBarredByOperator
		case obstacle.service != "" && !slices.Contains(r.Services, obstacle.service):
			return ErrIncompatible
		}
	}
	return nil
}

// controlBarring lets one programme of each direction be active (GSM 03.88, 1.1.2.2).
func (p *Profile) controlBarring(r ServiceRequest, groups []ServiceGroup, at Audience) (settings []CallBarring, _ error) {
	activates, incoming := r.Action == ActivateService, func(n SSName) bool { return n == BAIC || n == BICRoam }
	groups = only(groups, func(g ServiceGroup) bool {
		return slices.ContainsFunc(p.Barring, func(b CallBarring) bool { return slices.Contains(r.Services, b.Service) && b.Group.Covers(g) })
	})
	if groups == nil {
		return nil, ErrNotProvisioned
	}
	for _, held := range p.Barring {
		named := slices.Contains(r.Services, held.Service)
		inactive := !named || !activates
		changes := (named || activates && incoming(held.Service) == incoming(r.Services[0])) && held.Inactive != inactive
		has := only(elementaryGroups, func(g ServiceGroup) bool { return held.Group.Covers(g) && p.subscribes(g) })
		kept, touched := apart(held.Group, has, when(changes, groups))
		for _, g := range kept {
			settings = append(settings, CallBarring{held.Service, g, held.Inactive != touched(g)})
		}
	}
	if activates && p.barringOpposed(r.Services[0], groups, at) {
		return nil, ErrIncompatible
	}
	return settings, nil
}

// controlWaiting takes call waiting as provisioned for every basic service (GSM 03.83),
// so its groups are those for which it is active.
func (p *Profile) controlWaiting(r ServiceRequest, groups []ServiceGroup) ([]SupplementaryService, error) {
	i := slices.IndexFunc(p.Services, func(s SupplementaryService) bool { return s.Service == CW })
	if i < 0 {
		return nil, ErrNotProvisioned
	}
	all := p.callGroups("")
	active := only(all, func(g ServiceGroup) bool {
		if slices.Contains(groups, g) {
			return r.Action == ActivateService
		}
		return p.Services[i].activeFor(g)
	})
	services := slices.Clone(p.Services)
	services[i] = SupplementaryService{Service: CW, Groups: when(len(active) < len(all), active), Inactive: active == nil}
	return services, nil
}

func (s SupplementaryService) activeFor(g ServiceGroup) bool {
	return !s.Inactive && slices.ContainsFunc(s.groups(), func(own ServiceGroup) bool { return own.Covers(g) })
}
