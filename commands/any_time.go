package commands

import (
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A SubscriptionEnquiry is a gsmSCF's question about a subscription, or its change of one.
type SubscriptionEnquiry struct {
	Identity
	SCF subscriber.Number
	// Requests are carried out in order, and the answer has the state after the last.
	Requests []ControlService
	// OperatorBarring, unless it is nil, replaces the categories. The two that bar roaming
	// are then replaced too, by RoamingBarred and RoamingBarredAbroad.
	OperatorBarring                    []subscriber.OperatorBarring
	RoamingBarred, RoamingBarredAbroad bool
	// Notify starts or stops the notifications of some kinds of data to SCF.
	Notify map[subscriber.NotifiedData]bool
}

// SubscriptionInfo answers a [SubscriptionEnquiry].
type SubscriptionInfo struct {
	Profile *subscriber.Profile
	State   subscriber.ServiceState
	// VLR and SGSN are what the serving nodes have announced.
	VLR, SGSN subscriber.Features
}

// AnyTimeSubscriptionInterrogation follows TS 29.002, 8.11.3. Its requests must all be
// interrogations. Beside the refusals of an enquiry it has a [subscriber.ServiceError].
func (r *Register) AnyTimeSubscriptionInterrogation(ctx context.Context, by events.Origin, c SubscriptionEnquiry) (SubscriptionInfo, error) {
	if c.OperatorBarring != nil || c.Notify != nil || slices.ContainsFunc(c.Requests, func(one ControlService) bool { return one.Action != subscriber.InterrogateService }) {
		return SubscriptionInfo{}, subscriber.ErrIllegalOperation
	}
	return executeFor(ctx, r, by, c.Identity, handleSubscription, anyTime{c, events.AnyTimeSubscriptionInterrogation})
}

// AnyTimeModification follows 8.11.4, and makes all of the changes or none. It needs no
// barring password, and has the refusals of [Register.AnyTimeSubscriptionInterrogation].
func (r *Register) AnyTimeModification(ctx context.Context, by events.Origin, c SubscriptionEnquiry) (SubscriptionInfo, error) {
	return executeFor(ctx, r, by, c.Identity, handleSubscription, anyTime{c, events.AnyTimeModification})
}

type anyTime struct {
	SubscriptionEnquiry
	kind events.Enquiry
}

func handleSubscription(sub *projections.Subscriber, c anyTime, in situation) (SubscriptionInfo, []events.Data, error) {
	e := enquiry{kind: c.kind, asker: c.SCF}
	if err := e.admit(sub, in); err != nil {
		return SubscriptionInfo{}, e.recorded, err
	}
	info, err := in.applyEnquiry(sub, c.SubscriptionEnquiry)
	if reason, ok := errors.AsType[subscriber.ServiceError](err); ok {
		return SubscriptionInfo{}, e.refused(events.Cause(reason)), err
	}
	if err != nil {
		return SubscriptionInfo{}, e.recorded, err
	}
	recorded := e.answered(events.Disclosure{Subscription: true})
	if info.Profile != sub.Profile {
		recorded = append(recorded, changeServices(sub, info.Profile, events.ByGSMSCF, c.SCF, in)...)
	}
	for _, data := range recorded {
		if changed, ok := data.(*events.SubscriptionChanged); ok {
			changed.Notices = withoutRequested(changed.Notices, c.SubscriptionEnquiry)
		}
	}
	return info, recorded, nil
}

func (p *Policy) applyEnquiry(sub *projections.Subscriber, c SubscriptionEnquiry) (info SubscriptionInfo, err error) {
	info = SubscriptionInfo{Profile: sub.Profile, VLR: sub.CS.Features, SGSN: sub.PS.Features}
	if c.OperatorBarring != nil {
		barred := *sub.Profile
		barred.OperatorBarring, barred.Roaming = c.OperatorBarring, nil
		roaming := roamingOf(sub.Profile)
		roaming.Barred, roaming.BarredAbroad = c.RoamingBarred, c.RoamingBarredAbroad
		if roaming.Barred || roaming.BarredAbroad || len(roaming.Allowed)+len(roaming.Denied) > 0 {
			barred.Roaming = &roaming
		}
		if info.Profile, err = barred.Complete(); err != nil {
			return info, err
		}
	}
	for _, request := range c.Requests {
		if info.Profile.OperatorBars(subscriber.BarServiceAccess) {
			return info, subscriber.ErrBarredByOperator
		}
		if info.Profile, err = p.applyRequest(sub, info.Profile, request); err != nil {
			return info, err
		}
		info.State = info.Profile.StateOf(request.ServiceRequest, p.place(sub, subscriber.CS))
		if s := &info.State; s.Forwarding == nil && s.Barring == nil && s.Other == nil {
			return info, subscriber.ErrNotProvisioned
		}
	}
	info.Profile, err = switchNotifications(info.Profile, c.SCF, c.Notify)
	return info, err
}
