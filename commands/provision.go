package commands

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// Provision creates a subscription, or replaces its number and profile.
type Provision struct {
	IMSI   subscriber.IMSI
	MSISDN subscriber.Number
	// Shared names a shared profile, which gives the fields that Profile leaves out.
	Shared  subscriber.ProfileName
	Profile subscriber.Profile
	// Own lists fields that do not follow the shared profile, even if Profile
	// leaves them out or has the same value.
	Own []subscriber.Field
	// Keys is short for a Key with Milenage.
	Keys *subscriber.Keys
	// Key is the SIM's key, and Key2G a separate one for 2G challenges. Nil keeps what
	// the register has. So does an algorithm without secrets, which is refused if the
	// stored key has another. A zero Key2G removes that key, and so does a new Key.
	Key, Key2G *subscriber.SIMKey
	Auth       AuthSettings
	// ICCID may be nil, to keep the one that the register has.
	ICCID *subscriber.ICCID
	// LastSeen is what another HLR knew of the subscriber.
	LastSeen LastSeen

	// OnlyNew refuses to replace a subscription, with [ErrSubscriberExists].
	OnlyNew bool
	// IfAge, unless it is 0, refuses with [ErrChangedMeanwhile] if the
	// subscription has another age.
	IfAge subscriber.Age
}

// A ProvisionResult tells what [Register.Provision] did.
type ProvisionResult string

// The values of ProvisionResult.
const (
	Created   ProvisionResult = "created"
	Changed   ProvisionResult = "changed"
	Unchanged ProvisionResult = "unchanged" // nothing was recorded
)

// The refusals of a [Provision] with a condition.
var (
	ErrSubscriberExists = errors.New("the subscriber exists already")
	ErrChangedMeanwhile = errors.New("the subscription has changed since it was read")
)

// Provision returns a [*subscriber.FieldError] or a [*NumberTakenError] where
// they apply.
func (r *Register) Provision(ctx context.Context, by events.Origin, c Provision) (ProvisionResult, error) {
	return r.submitProvision(by, c).Await(ctx)
}

func (r *Register) submitProvision(by events.Origin, c Provision) writer.Decision[ProvisionResult] {
	s, err := r.prepare(c)
	if err != nil {
		return writer.Decision[ProvisionResult]{Err: err}
	}
	return submit(r, by, c.IMSI, provision, s)
}

// A subscription is a [Provision] with all done that needs no lock.
type subscription struct {
	Provision
	complete *subscriber.Profile // unless it depends on a shared one
	keys     *keyChange
}

var defaultProfile = sync.OnceValues(subscriber.Profile{}.Complete)

func (r *Register) prepare(c Provision) (s subscription, err error) {
	if _, err := subscriber.ParseIMSI(string(c.IMSI)); err != nil {
		return s, &subscriber.FieldError{Field: "imsi", Err: err}
	}
	if r.config.Owns != nil && !r.config.Owns(c.IMSI) {
		return s, &subscriber.FieldError{Field: "imsi", Err: fmt.Errorf("%s is outside the register's IMSI ranges", c.IMSI)}
	}
	if c.MSISDN != "" {
		if c.MSISDN, err = subscriber.ParseMSISDNOrExtension(string(c.MSISDN)); err != nil {
			return s, &subscriber.FieldError{Field: "msisdn", Err: err}
		}
	}
	if c.ICCID != nil && *c.ICCID != "" {
		if _, err := subscriber.ParseICCID(string(*c.ICCID)); err != nil {
			return s, &subscriber.FieldError{Field: "iccid", Err: err}
		}
	}
	if err := c.LastSeen.check(); err != nil {
		return s, &subscriber.FieldError{Field: "last_seen", Err: err}
	}
	if s.keys, err = r.sealKeys(&c); err != nil {
		return s, err
	}
	switch s.Provision = c; {
	case c.Shared != "":
	case reflect.ValueOf(&s.Profile).Elem().IsZero(): // as nearly every row of an import
		s.complete, err = defaultProfile()
	default:
		s.complete, err = c.Profile.Complete()
	}
	return s, err
}

// resolve returns the subscription that c asks for, without an age.
func (c *subscription) resolve(in situation) (events.Subscription, error) {
	s := events.Subscription{Profile: c.complete}
	if c.Shared != "" {
		base := in.Others.Registry().Profiles[c.Shared]
		if base == nil {
			return s, &subscriber.FieldError{Field: "profile", Err: fmt.Errorf("%w: %q", ErrUnknownProfile, c.Shared)}
		}
		var err error
		if s, err = follow(c.Shared, base, append(c.Profile.Given(), c.Own...), &c.Profile); err != nil {
			return s, err
		}
		s.Own = withOwn(s.Own, c.Own)
	}
	s.MSISDN = c.MSISDN
	return s, nil
}

func (c *subscription) check(sub *projections.Subscriber, in situation) error {
	switch {
	case c.OnlyNew && sub.Subscribed():
		return ErrSubscriberExists
	case c.IfAge != 0 && c.IfAge != sub.Age:
		return ErrChangedMeanwhile
	case c.MSISDN != sub.MSISDN && in.Others.Holder(c.MSISDN) != "":
		return &NumberTakenError{c.MSISDN, in.Others.Holder(c.MSISDN)}
	}
	return nil
}

func provision(sub *projections.Subscriber, c subscription, in situation) (ProvisionResult, []events.Data, error) {
	if err := c.check(sub, in); err != nil {
		return "", nil, err
	}
	wanted, err := c.resolve(in)
	if err != nil {
		return "", nil, err
	}
	auth := configureAuth(sub, c.Auth)
	if !sub.Subscribed() || c.Auth.SQN != 0 && len(auth) > 0 {
		auth = append(auth, afterLoss(sub, c.Auth.SQN, in)...)
	}
	newKeys := false
	if c.keys != nil {
		keys, err := c.keys.apply(sub.SIMKeys())
		if err != nil {
			return "", nil, err
		}
		if newKeys = !sameKeys(keys, sub.SIMKeys()); newKeys {
			auth = append([]events.Data{&keys}, auth...)
		}
	}
	if c.ICCID != nil && *c.ICCID != sub.ICCID {
		auth = append(auth, &events.ICCIDChanged{ICCID: *c.ICCID})
	}
	seen := c.LastSeen.adopt(sub, wanted, in)
	if !sub.Subscribed() {
		wanted.Age = in.newAge(sub)
		return Created, slices.Concat([]events.Data{new(events.SubscriberProvisioned(wanted))}, auth, seen), nil
	}
	if recorded := slices.Concat(auth, modify(sub, wanted, newKeys, in), seen); len(recorded) > 0 {
		return Changed, recorded, nil
	}
	return Unchanged, nil, nil
}
