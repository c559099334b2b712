package commands

import (
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/e164"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An MME uses the procedures of a VLR or an SGSN. This file has what differs: an MME has
// no number, so the rules go by the network that it serves, and it shares the packet
// bearers with an SGSN, so one may cancel the other (TS 29.272, 5.2).

// checkMME checks the identity that an update in EPS gives, and puts it in lower case.
func (c *UpdateLocation) checkMME() (err error) {
	if c.Node, err = subscriber.ParseHost(string(c.Node)); err != nil {
		return &subscriber.FieldError{Field: "node", Err: err}
	}
	if c.Realm, err = subscriber.ParseRealm(string(c.Realm)); err != nil {
		return &subscriber.FieldError{Field: "realm", Err: err}
	}
	if c.PLMN, err = subscriber.ParsePLMN(string(c.PLMN)); err != nil {
		return &subscriber.FieldError{Field: "plmn", Err: err}
	}
	if !c.Features.Has(subscriber.NBIoT) {
		c.Features |= subscriber.FeaturesOf(subscriber.EUTRAN)
	}
	// An MME only permits us to skip the data, and after a Reset its copy may be wrong.
	c.SkipData = false
	return nil
}

// mmeAudience is audience for an MME. The network that issued a SIM is always its home.
func (p *Policy) mmeAudience(imsi subscriber.IMSI, at projections.Location) subscriber.Audience {
	homes := p.Unknown.HomePLMNs
	inCountry := func(home subscriber.PLMN) bool { return geography.ShareMCCCountry(at.PLMN, home) }
	return subscriber.Audience{
		Domain: subscriber.EPS, Node: at.Node, PLMN: at.PLMN, Features: at.Features, DefaultAPN: p.DefaultAPN,
		Home:   at.PLMN.Owns(imsi) || slices.Contains(homes, at.PLMN),
		Abroad: !geography.ShareMCCCountry(at.PLMN, imsi) && !slices.ContainsFunc(homes, inCountry),
	}
}

// permitsPLMN applies the roaming lists to an MME. An entry matches if it is the PLMN, or
// the calling code of its country. A longer prefix names some network of that country, and
// nothing tells which. So it allows none, and it denies all, unless one of the lists names
// a PLMN there, and so shows that it was written with LTE in mind.
func permitsPLMN(r *subscriber.Roaming, plmn subscriber.PLMN) bool {
	code := subscriber.Number(geography.CallingCodeOfMCC(plmn))
	matches := func(n subscriber.Number) bool { return n == subscriber.Number(plmn) || n == code }
	prefixThere := func(n subscriber.Number) bool { return !n.IsPLMN() && e164.CountryCode(n) == code }
	plmnThere := func(n subscriber.Number) bool { return n.IsPLMN() && geography.ShareMCCCountry(n, plmn) }
	switch {
	case slices.ContainsFunc(r.Denied, matches), len(r.Allowed) > 0 && !slices.ContainsFunc(r.Allowed, matches):
		return false
	case slices.ContainsFunc(r.Denied, prefixThere):
		return slices.ContainsFunc(r.Denied, plmnThere) || slices.ContainsFunc(r.Allowed, plmnThere)
	default:
		return true
	}
}

// refusalInEPS refuses where an MME would have nothing to offer. It does not leave the
// barring of all packet services to the MME, which need not support barring.
func refusalInEPS(profile *subscriber.Profile) events.Cause {
	switch {
	case !profile.HasEPSAPN():
		return events.NoEPSSubscription
	case profile.OperatorBars(domainRules[subscriber.EPS].barredBy):
		return events.OperatorDeterminedBarring
	case profile.Regions != nil && slices.Contains(profile.Required, subscriber.RegionalService): // an MME is sent no zones
		return events.RequiredServiceNotSupported
	default:
		return ""
	}
}

// cancelOtherGeneration ends the registration at the SGSN when an MME asks for that, and
// the reverse (TS 29.272, 5.2.1.1.3). Without a flag both stand, as idle mode signalling
// reduction needs. The VLR always stays, for CS fallback and short messages.
func cancelOtherGeneration(sub *projections.Subscriber, c UpdateLocation) []events.Data {
	other := domainRules[c.Domain].sharesBearersWith
	if other == "" || sub.In(other).Node == "" || !c.SingleRegistration && !c.InitialAttach {
		return nil
	}
	cancel := events.InitialAttachProcedure
	if c.SingleRegistration {
		cancel = events.UpdateProcedure
	}
	return []events.Data{steps.Deregister(sub, other, events.ChangedGeneration, cancel)}
}

// ErrUnknownServingNode reports a [Notify] from an MME that does not serve the subscriber.
var ErrUnknownServingNode = errors.New("the node does not serve the subscriber")

// Notify is what the serving MME tells between two updates.
type Notify struct {
	IMSI subscriber.IMSI
	MME  subscriber.Node
	// IMEI is set when the MME reports the device.
	IMEI subscriber.IMEI
	// SingleRegistration asks for the SGSN to be cancelled.
	SingleRegistration bool
}

// Notify is the Notification procedure (TS 29.272, 5.2.5.1). It returns
// [ErrUnknownSubscriber] or [ErrUnknownServingNode] where they apply.
func (r *Register) Notify(ctx context.Context, by events.Origin, c Notify) error {
	_, err := execute(ctx, r, by, c.IMSI, notify, c)
	return err
}

func notify(sub *projections.Subscriber, c Notify, _ situation) (_ none, recorded []events.Data, _ error) {
	switch {
	case !sub.Subscribed():
		return none{}, nil, ErrUnknownSubscriber
	case c.MME == "" || sub.EPS.Node != c.MME:
		return none{}, nil, ErrUnknownServingNode
	case c.IMEI != "":
		recorded = steps.ChangeDevice(sub, c.IMEI)
	}
	return none{}, append(recorded, cancelOtherGeneration(sub, UpdateLocation{Domain: subscriber.EPS, SingleRegistration: c.SingleRegistration})...), nil
}
