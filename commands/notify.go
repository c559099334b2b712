package commands

import (
	"reflect"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// notices is the procedure CAMEL_NSDC_HLR (TS 23.078, 10.2.3). It returns what each gsmSCF
// of the new profile is to be told of a change.
func (p *Policy) notices(before, after *subscriber.Profile) (notices []events.Notice) {
	for _, n := range after.Notifications {
		notice := events.Notice{SCF: subscriber.Node(n.SCF)}
		for _, kind := range n.Of {
			switch kind {
			case subscriber.NotifyForwarding:
				notice.Services = append(notice.Services, p.changedServices(before, after, subscriber.CFU, subscriber.CFB, subscriber.CFNRy, subscriber.CFNRc)...)
			case subscriber.NotifyBarring:
				notice.Services = append(notice.Services, p.changedServices(before, after, subscriber.BAOC, subscriber.BOIC, subscriber.BOICExHC, subscriber.BAIC, subscriber.BICRoam)...)
			case subscriber.NotifyOperatorBarring:
				was, is := roamingOf(before), roamingOf(after)
				notice.OperatorBarring = before.Status != after.Status || !slices.Equal(before.OperatorBarring, after.OperatorBarring) ||
					was.Barred != is.Barred || was.BarredAbroad != is.BarredAbroad
			case subscriber.NotifyCAMEL:
				notice.CAMEL = !reflect.DeepEqual(csisOf(before), csisOf(after))
			}
		}
		notices = append(notices, notice)
	}
	return withoutEmpty(notices)
}

// changedServices compares states, so it also finds a forwarding that a barring has made quiescent.
func (p *Policy) changedServices(before, after *subscriber.Profile, services ...subscriber.SSName) []subscriber.SSName {
	return slices.DeleteFunc(services, func(service subscriber.SSName) bool {
		all := subscriber.ServiceRequest{Action: subscriber.InterrogateService, Services: []subscriber.SSName{service}}
		return reflect.DeepEqual(before.StateOf(all, p.atHLR()), after.StateOf(all, p.atHLR()))
	})
}

func roamingOf(p *subscriber.Profile) (rules subscriber.Roaming) {
	if p.Roaming != nil {
		rules = *p.Roaming
	}
	return rules
}

// csisOf leaves out the settings that are no part of any CSI.
func csisOf(p *subscriber.Profile) (csis subscriber.CAMEL) {
	if p.CAMEL != nil {
		csis = *p.CAMEL
	}
	csis.TLocation, csis.TState = false, false
	return csis
}

// withoutRequested spares a gsmSCF the news of what it has asked for itself. It is still
// told of whatever else has changed as a consequence.
func withoutRequested(notices []events.Notice, c SubscriptionEnquiry) []events.Notice {
	for i := range notices {
		if n := &notices[i]; n.SCF == subscriber.Node(c.SCF) {
			n.OperatorBarring = n.OperatorBarring && c.OperatorBarring == nil
			n.Services = slices.DeleteFunc(n.Services, func(service subscriber.SSName) bool {
				return slices.ContainsFunc(c.Requests, func(r ControlService) bool { return slices.Contains(r.Services, service) })
			})
		}
	}
	return withoutEmpty(notices)
}

func withoutEmpty(notices []events.Notice) (kept []events.Notice) {
	for _, n := range notices {
		if len(n.Services) > 0 || n.OperatorBarring || n.CAMEL {
			kept = append(kept, n)
		}
	}
	return kept
}

// switchNotifications returns a profile in which a gsmSCF is, or is no longer, told of some
// kinds of data. Only one that the operator has listed can start to be.
func switchNotifications(profile *subscriber.Profile, scf subscriber.Number, wanted map[subscriber.NotifiedData]bool) (_ *subscriber.Profile, err error) {
	for kind, on := range wanted {
		if on == profile.Notifies(scf, kind) {
			continue
		}
		switched := *profile
		switched.Notifications = slices.Clone(profile.Notifications)
		i := slices.IndexFunc(switched.Notifications, func(n subscriber.Notification) bool { return n.SCF == scf })
		if i < 0 {
			return nil, subscriber.ErrIllegalOperation
		}
		n := &switched.Notifications[i]
		if n.Of = slices.DeleteFunc(slices.Clone(n.Of), func(other subscriber.NotifiedData) bool { return other == kind }); on {
			n.Of = append(n.Of, kind)
		}
		if profile, err = switched.Complete(); err != nil {
			return nil, err
		}
	}
	return profile, nil
}
