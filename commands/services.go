package commands

import (
	"cmp"
	"context"
	"errors"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// ControlService is a handset's request about its supplementary services.
type ControlService struct {
	Identity
	subscriber.ServiceRequest
	// Dialled stands in for To, if the number was given without a plus sign.
	Dialled string
}

// ControlService registers, erases, activates, deactivates or interrogates a
// supplementary service (TS 29.002, 11.1 to 11.5), and returns its state afterwards. It
// calls prompt for a change of call barring. Its refusals are [ErrUnknownSubscriber], a
// [subscriber.ServiceError], and an [*EnquiryError] for a network that does not serve.
func (r *Register) ControlService(ctx context.Context, by events.Origin, c ControlService, prompt PasswordPrompt) (subscriber.ServiceState, error) {
	outcome, err := executeFor(ctx, r, by, c.Identity, controlService, control{ControlService: c})
	if err != nil || outcome.passwordOf == "" {
		return outcome.state, err
	}
	digest, err := r.askPassword(ctx, outcome.passwordOf, prompt)
	if err == nil {
		outcome, err = execute(ctx, r, by, outcome.passwordOf, controlService, control{c, digest})
	}
	return outcome.state, err
}

// A control is a [ControlService] with the password, once that has been asked for.
type control struct {
	ControlService
	password events.PasswordDigest
}

type controlOutcome struct {
	state      subscriber.ServiceState
	passwordOf subscriber.IMSI // set in place of an answer
}

func controlService(sub *projections.Subscriber, c control, in situation) (controlOutcome, []events.Data, error) {
	recorded, err := admitHandset(sub, in)
	if err != nil {
		return controlOutcome{}, recorded, err
	}
	profile, refusal := in.applyRequest(sub, sub.Profile, c.ControlService)
	// A request that can never succeed is refused before it costs an attempt.
	hopeless := refusal != nil && !errors.Is(refusal, subscriber.ErrIncompatible)
	if !hopeless && c.Action != subscriber.InterrogateService && c.Services[0].IsBarring() {
		if recorded, err = checkPassword(sub, c.password); err != nil {
			return controlOutcome{}, recorded, err
		}
		if c.password == "" {
			return controlOutcome{passwordOf: sub.IMSI}, nil, nil
		}
	}
	if refusal != nil {
		return controlOutcome{}, recorded, refusal
	}
	recorded = append(recorded, changeServices(sub, profile, events.BySubscriber, "", in)...)
	return controlOutcome{state: profile.StateOf(c.ServiceRequest, in.place(sub, subscriber.CS))}, recorded, nil
}

// admitHandset lets only the network that serves a subscriber act for it. That is so
// whatever the modes of screening, since anyone else could divert its calls.
func admitHandset(sub *projections.Subscriber, in situation) ([]events.Data, error) {
	switch {
	case !sub.Subscribed():
		return nil, ErrUnknownSubscriber
	case !in.fromServingNetwork(sub):
		e := enquiry{kind: events.SubscriberRequest}
		return e.refused(events.NotServing), &EnquiryError{events.NotServing}
	case sub.Profile.OperatorBars(subscriber.BarServiceAccess):
		return nil, subscriber.ErrBarredByOperator
	}
	return nil, nil
}

// fromServingNetwork reports whether a command comes from the serving VLR's network. On
// GSUP, where nodes have names, it must come from that very node.
func (in situation) fromServingNetwork(sub *projections.Subscriber) bool {
	switch here, by := &sub.CS, in.By; {
	case !here.Serves(here.Node) || by.Protocol(here.Node) != here.Protocol:
		return false
	case here.Protocol == subscriber.MAP:
		return !in.Screening.judges(by) || in.oneNetwork(by.Title, here.Node)
	default:
		return by.Title == here.Node
	}
}

// applyRequest returns what a request makes of a profile of the subscriber.
func (p *Policy) applyRequest(sub *projections.Subscriber, profile *subscriber.Profile, c ControlService) (*subscriber.Profile, error) {
	if c.Action == subscriber.RegisterService && len(c.Services) > 0 && c.Services[0].IsForwarding() {
		to, err := subscriber.ParseMSISDN(string(cmp.Or(c.To, p.Home.International(c.Dialled))))
		if c.To = to; err != nil || to == sub.MSISDN {
			return nil, subscriber.ErrBadDestination
		}
	}
	return profile.Control(c.ServiceRequest, p.place(sub, subscriber.CS))
}

// changeServices is modify for a change that the operator did not make. Only the fields
// that it changes cease to follow a shared profile.
func changeServices(sub *projections.Subscriber, profile *subscriber.Profile, author events.Author, asker subscriber.Number, in situation) []events.Data {
	wanted := events.Subscription{MSISDN: sub.MSISDN, Profile: profile, Shared: sub.Shared}
	if sub.Shared != "" {
		wanted.Own = withOwn(profile.Unlike(sub.Profile), sub.Own)
	}
	recorded := modify(sub, wanted, false, in)
	for _, data := range recorded {
		if changed, ok := data.(*events.SubscriptionChanged); ok {
			changed.MadeBy, changed.Asker = author, asker
		}
	}
	return recorded
}

// AdmitUSSD returns the subscriber whose handset begins a USSD session, and records
// nothing of the session. Its refusals are those of [Register.ControlService], but it takes
// a GSUP node's word for a subscriber without a VLR, as Osmocom's nodes and applications
// expect. Whoever is to act on such a session calls [Register.CheckServing] first.
func (r *Register) AdmitUSSD(ctx context.Context, by events.Origin, who Identity) (Identity, error) {
	return executeFor(ctx, r, by, who, admitUSSD, none{})
}

// CheckServing refuses as [Register.ControlService] does, unless the origin may act for
// the subscriber.
func (r *Register) CheckServing(ctx context.Context, by events.Origin, imsi subscriber.IMSI) error {
	_, err := execute(ctx, r, by, imsi, checkServing, none{})
	return err
}

func checkServing(sub *projections.Subscriber, _ none, in situation) (none, []events.Data, error) {
	recorded, err := admitHandset(sub, in)
	return none{}, recorded, err
}

// couldServe reports whether a command comes from a GSUP node at which a subscriber without
// a VLR could register, while no node beyond GSUP has the subscriber.
func (in situation) couldServe(sub *projections.Subscriber) bool {
	if in.By.Interface != events.GSUP || !sub.Subscribed() || sub.CS.Node != "" {
		return false
	}
	for d := range subscriber.Domains() {
		if here := sub.In(d); here.Node != "" && here.Protocol != subscriber.GSUP {
			return false
		}
	}
	at := in.audience(sub.IMSI, subscriber.CS, projections.Location{Node: in.By.Title, Protocol: subscriber.GSUP})
	return in.refusal(sub.Subscription, at, subscriber.GSUP) == ""
}

func admitUSSD(sub *projections.Subscriber, _ none, in situation) (Identity, []events.Data, error) {
	if in.couldServe(sub) && !sub.Profile.OperatorBars(subscriber.BarServiceAccess) {
		return Identity{sub.IMSI, sub.MSISDN}, nil, nil
	}
	recorded, err := admitHandset(sub, in)
	if err != nil {
		return Identity{}, recorded, err
	}
	return Identity{sub.IMSI, sub.MSISDN}, nil, nil
}

// RouteUSSD returns where a session that an application begins must go. Its refusals are
// [ErrUnknownSubscriber], and an [*EnquiryError] for a subscriber who is absent.
func (r *Register) RouteUSSD(ctx context.Context, by events.Origin, imsi subscriber.IMSI) (*Visit, error) {
	return execute(ctx, r, by, imsi, routeUSSD, none{})
}

func routeUSSD(sub *projections.Subscriber, _ none, _ situation) (*Visit, []events.Data, error) {
	if !sub.Subscribed() {
		return nil, nil, ErrUnknownSubscriber
	}
	if cause := absence(&sub.CS); cause != "" && cause != events.NotOnMAP {
		return nil, nil, &EnquiryError{cause}
	}
	return visitOf(sub, subscriber.CS), nil, nil
}
