package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	defaultOnDemandLimit = 1000
	// A drawn number has from minDrawnDigits to maxDrawnDigits, and maxDraws are tried.
	minDrawnDigits, maxDrawnDigits = 3, 15
	maxDraws                       = 64
)

// OnDemand has a subscription created for each unknown IMSI that a node asks about.
// They follow the shared profile [projections.OnDemandProfile], whose followers are
// what Limit counts. So the bound outlasts a restart, and a subscriber who is given
// another profile makes room.
type OnDemand struct {
	// Access is nil if nobody is to be created.
	Access *DomainAccess
	// Digits is the length of a number that is drawn at random, or 0 for no number.
	Digits int
	// Limit is 1,000 unless it is set.
	Limit int
}

func (o *OnDemand) check() error {
	switch {
	case o.Access == nil && o.Digits != 0:
		return setting.Errorf("on-demand-digits", "it goes with --create-on-demand")
	case o.Access == nil && o.Limit != 0:
		return setting.Errorf("on-demand-limit", "it goes with --create-on-demand")
	case o.Digits != 0 && (o.Digits < minDrawnDigits || o.Digits > maxDrawnDigits):
		return setting.Errorf("on-demand-digits", "a number has %d to %d digits, not %d", minDrawnDigits, maxDrawnDigits, o.Digits)
	case o.Limit < 0:
		return setting.Errorf("on-demand-limit", "expected at least 1")
	}
	return nil
}

// ErrNotCreated is wrapped by the errors that tell why nobody was created on demand,
// although the policy asks for it.
var ErrNotCreated = errors.New("no subscriber is created on demand")

// CreateOnDemand is for an IMSI that was found to be unknown. It reports whether that has
// a subscription now, so that the request is worth trying again. The subscription has no keys.
func (r *Register) CreateOnDemand(ctx context.Context, by events.Origin, imsi subscriber.IMSI) (bool, error) {
	if r.config.Policy.Unknown.OnDemand.Access == nil || r.config.Owns != nil && !r.config.Owns(imsi) {
		return false, nil
	}
	if err := writer.SubmitWide(r.writer, by, defineOnDemandProfile, none{}).Err; err != nil {
		return false, err
	}
	_, err := execute(ctx, r, by, imsi, createOnDemand, none{})
	return err == nil, err
}

// defineOnDemandProfile leaves alone a profile that the operator has defined.
func defineOnDemandProfile(registry *projections.Registry, _ none, in writer.Situation) (ProvisionResult, []events.Data, error) {
	profile, err := defaultProfile()
	if err != nil || registry.Profiles[projections.OnDemandProfile] != nil {
		return Unchanged, nil, err
	}
	return defineProfile(registry, events.ProfileDefined{Name: projections.OnDemandProfile, Profile: profile}, in)
}

func createOnDemand(sub *projections.Subscriber, _ none, in situation) (ProvisionResult, []events.Data, error) {
	o := &in.Unknown.OnDemand
	switch limit := cmp.Or(o.Limit, defaultOnDemandLimit); {
	case sub.Subscribed(): // by another node's request
		return Unchanged, nil, nil
	case in.Others.Followers(projections.OnDemandProfile) >= limit:
		return "", nil, fmt.Errorf("%w: %d follow the profile %s, which is the limit", ErrNotCreated, limit, projections.OnDemandProfile)
	}
	msisdn, err := o.drawNumber(in)
	if err != nil {
		return "", nil, err
	}
	c := subscription{Provision: Provision{IMSI: sub.IMSI, MSISDN: msisdn, Shared: projections.OnDemandProfile}}
	if !o.Access.CS || !o.Access.PS {
		c.Profile.NetworkAccessMode = accessModes[*o.Access]
	}
	return provision(sub, c, in)
}

// drawNumber gives none that starts with 0, which an exchange would take for a prefix.
func (o *OnDemand) drawNumber(in situation) (subscriber.Number, error) {
	if o.Digits == 0 {
		return "", nil
	}
	lowest, random := uint64(1), rand.New(rand.NewPCG(in.Random, 0))
	for range o.Digits - 1 {
		lowest *= 10
	}
	for range maxDraws {
		if n := subscriber.Number(strconv.FormatUint(lowest+random.Uint64N(9*lowest), 10)); in.Others.Holder(n) == "" {
			return n, nil
		}
	}
	return "", fmt.Errorf("%w: nearly all numbers of %d digits are taken", ErrNotCreated, o.Digits)
}
