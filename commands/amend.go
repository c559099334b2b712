package commands

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// DomainAccess tells in which domains a subscriber may register. It is the network access
// mode in the form that Osmocom gives it.
type DomainAccess struct{ CS, PS bool }

var accessModes = map[DomainAccess]subscriber.NetworkAccessMode{
	{CS: true, PS: true}: subscriber.PacketAndCircuit, {CS: true}: subscriber.OnlyCircuit, {PS: true}: subscriber.OnlyPacket, {}: subscriber.NoNetworkAccess,
}

// AccessOf returns the access that a profile gives, which is none while it is suspended.
func AccessOf(p *subscriber.Profile) DomainAccess {
	if p.Status == subscriber.OperatorDeterminedBarring {
		return DomainAccess{}
	}
	return accessIn(p.NetworkAccessMode)
}

func accessIn(mode subscriber.NetworkAccessMode) DomainAccess {
	both := mode == subscriber.PacketAndCircuit || mode == ""
	return DomainAccess{CS: both || mode == subscriber.OnlyCircuit, PS: both || mode == subscriber.OnlyPacket}
}

// An Amendment changes single things of a subscription. A nil field changes nothing.
type Amendment struct {
	IMSI subscriber.IMSI
	// MSISDN is removed if it is empty.
	MSISDN *subscriber.Number
	// CS and PS allow or forbid a domain, as in [DomainAccess]. Neither lifts a suspension,
	// so allowing a domain is refused during one.
	CS, PS *bool
	// USIM and GSM are the SIM's key for 3G challenges and its key for 2G ones. Unlike in
	// a [Provision], each leaves the other as it is. A zero key removes the stored one.
	USIM, GSM *subscriber.SIMKey
}

// Amend returns [ErrUnknownSubscriber], a [*subscriber.FieldError] or a [*NumberTakenError]
// where they apply.
func (r *Register) Amend(ctx context.Context, by events.Origin, c Amendment) error {
	if c.MSISDN != nil && *c.MSISDN != "" {
		msisdn, err := subscriber.ParseMSISDNOrExtension(string(*c.MSISDN))
		if err != nil {
			return &subscriber.FieldError{Field: "msisdn", Err: err}
		}
		c.MSISDN = &msisdn
	}
	given := Provision{IMSI: c.IMSI}
	if c.USIM != nil && c.USIM.Algorithm != "" {
		if given.Key = c.USIM; !c.USIM.Algorithm.ForUSIM() || c.USIM.K == nil {
			return authFault("k", "expected a key for milenage, tuak or xor-3g")
		}
	}
	if c.GSM != nil && c.GSM.Algorithm != "" {
		if given.Key2G = c.GSM; c.GSM.K == nil {
			return authFault("ki_2g", "the key is missing")
		}
	}
	a := amendment{Amendment: c}
	keys, err := r.sealKeys(&given)
	if err != nil {
		return err
	}
	if keys != nil {
		a.sealed = keys.given
	}
	_, err = execute(ctx, r, by, c.IMSI, amend, a)
	return err
}

// An amendment is an [Amendment] whose keys are sealed.
type amendment struct {
	Amendment
	sealed events.KeysChanged
}

func amend(sub *projections.Subscriber, c amendment, in situation) (none, []events.Data, error) {
	if !sub.Subscribed() {
		return none{}, nil, ErrUnknownSubscriber
	}
	wanted, err := c.withAccess(sub.Subscription)
	if err != nil {
		return none{}, nil, err
	}
	if c.MSISDN != nil && *c.MSISDN != sub.MSISDN {
		if wanted.MSISDN = *c.MSISDN; in.Others.Holder(wanted.MSISDN) != "" {
			return none{}, nil, &NumberTakenError{wanted.MSISDN, in.Others.Holder(wanted.MSISDN)}
		}
	}
	keys := sub.SIMKeys()
	if c.USIM != nil {
		keys.Sealed, keys.USIM = c.sealed.Sealed, c.sealed.USIM
	}
	if c.GSM != nil {
		keys.GSM = c.sealed.GSM
	}
	if sameKeys(keys, sub.SIMKeys()) {
		return none{}, modify(sub, wanted, false, in), nil
	}
	return none{}, append([]events.Data{&keys}, modify(sub, wanted, true, in)...), nil
}

// withAccess makes the fields that it changes the subscriber's own.
func (c *Amendment) withAccess(s events.Subscription) (events.Subscription, error) {
	if s.Profile.Status == subscriber.OperatorDeterminedBarring && (c.CS != nil && *c.CS || c.PS != nil && *c.PS) {
		return s, &subscriber.FieldError{Field: "status", Err: errors.New("the subscriber is suspended: set its status to service_granted first")}
	}
	access := accessIn(s.Profile.NetworkAccessMode)
	if c.CS != nil {
		access.CS = *c.CS
	}
	if c.PS != nil {
		access.PS = *c.PS
	}
	if access == accessIn(s.Profile.NetworkAccessMode) {
		return s, nil
	}
	profile := *s.Profile
	profile.NetworkAccessMode = accessModes[access]
	if s.Shared != "" {
		s.Own = withOwn(s.Own, profile.Unlike(s.Profile))
	}
	var err error
	s.Profile, err = profile.Complete()
	return s, err
}
