package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A CSSPolicy holds the choices of a CSS's operator.
type CSSPolicy struct {
	// MaxEmpty bounds the temporary empty subscriptions, which any VLR can cause.
	// Beyond it an unknown subscriber is refused, and with zero always.
	MaxEmpty int
	// EmptyFor is how long one outlasts its latest update. The default is a day.
	EmptyFor time.Duration
}

// A CSS runs the procedures of a CSG Subscriber Server (TS 23.012, 4.1.4 and
// 4.2A.2). Its records and events are an HLR's, with profiles that have nothing
// but closed subscriber groups.
type CSS struct {
	CSSPolicy
	register *Register
}

// NewCSS makes a CSS of a register, or names a setting that is out of range.
func NewCSS(r *Register, policy CSSPolicy) (*CSS, error) {
	switch {
	case policy.MaxEmpty < 0:
		return nil, fmt.Errorf("empty-subscriptions: there cannot be %d", policy.MaxEmpty)
	case policy.EmptyFor < 0:
		return nil, fmt.Errorf("empty-subscription-for: a time cannot be %v", policy.EmptyFor)
	}
	policy.EmptyFor = cmp.Or(policy.EmptyFor, 24*time.Hour)
	return &CSS{policy, r}, nil
}

func groupsOnly(groups []subscriber.CSGMembership) (*subscriber.Profile, error) {
	return subscriber.Profile{Teleservices: []subscriber.Teleservice{}, APNs: []subscriber.APN{}, CSGs: groups}.Complete()
}

var noGroups, _ = groupsOnly(nil) // it has nothing that could be wrong

// Subscribe replaces a subscriber's groups, and reports whether the subscription
// is new. A bad group is a [*subscriber.FieldError].
func (s *CSS) Subscribe(ctx context.Context, by events.Origin, imsi subscriber.IMSI, groups []subscriber.CSGMembership) (created bool, _ error) {
	profile, err := groupsOnly(groups)
	if err != nil {
		return false, err
	}
	return execute(ctx, s.register, by, imsi, subscribeGroups, profile)
}

// subscribeGroups begins Insert_VCSG_Subs_Data_CSS (4.1.4.2). Each push has the
// whole list, and so overtakes the one before.
func subscribeGroups(sub *projections.Subscriber, profile *subscriber.Profile, _ situation) (created bool, recorded []events.Data, _ error) {
	next := events.Subscription{Profile: profile}
	switch {
	case !sub.Subscribed():
		return true, []events.Data{new(events.SubscriberProvisioned(next))}, nil
	case sameSubscription(sub.Subscription, next):
		return false, nil, nil
	}
	changed := &events.SubscriptionChanged{Subscription: next, Previous: sub.Subscription}
	for _, d := range domains {
		if node := sub.In(d).Node; node != "" {
			changed.Notify = append(changed.Notify, d)
			recorded = append(recorded, overtake(sub, d, node, events.UpdateData)...)
		}
	}
	return false, append(recorded, changed), nil
}

// A VCSGLocation is a node at which a subscriber is registered with the CSS.
type VCSGLocation struct {
	IMSI   subscriber.IMSI
	Domain subscriber.Domain
	Node   subscriber.Node
}

// UpdateLocation registers a subscriber, and returns the groups that the node is
// to get, or [ErrUnknownSubscriber].
func (s *CSS) UpdateLocation(ctx context.Context, by events.Origin, c VCSGLocation) ([]subscriber.CSGMembership, error) {
	room := func() bool { return s.register.views.Sharing(noGroups) < s.MaxEmpty }
	return execute(ctx, s.register, by, c.IMSI, updateVCSGLocation, vcsgUpdate{c, room})
}

type vcsgUpdate struct {
	VCSGLocation
	roomForEmpty func() bool
}

// updateVCSGLocation is Update_VCSG_Location_CSS (4.1.4.1). The previous node is
// not cancelled: that is the HLR's business.
func updateVCSGLocation(sub *projections.Subscriber, c vcsgUpdate, _ situation) ([]subscriber.CSGMembership, []events.Data, error) {
	if !sub.Subscribed() && !c.roomForEmpty() {
		return nil, nil, ErrUnknownSubscriber
	}
	recorded := overtake(sub, c.Domain, c.Node, events.CancelLocation, events.UpdateData)
	if !sub.Subscribed() {
		recorded = append(recorded, &events.SubscriberProvisioned{Profile: noGroups})
	}
	updated := &events.LocationUpdated{Domain: c.Domain, Node: c.Node, Previous: sub.In(c.Domain).Node}
	return cmp.Or(sub.Profile, noGroups).CSGs, append(recorded, updated), nil
}

// Deregister records that a node does not know a subscriber (4.1.2.11).
func (s *CSS) Deregister(ctx context.Context, by events.Origin, c VCSGLocation) error {
	_, err := execute(ctx, s.register, by, c.IMSI, deregisterVCSG, c)
	return err
}

func deregisterVCSG(sub *projections.Subscriber, c VCSGLocation, _ situation) (none, []events.Data, error) {
	if !sub.In(c.Domain).Serves(c.Node) {
		return none{}, nil, nil
	}
	return none{}, []events.Data{deregister(sub, c.Domain, events.UnknownInVLR, "")}, nil
}

// ExpireEmpty withdraws the empty subscriptions that have had their time, and so
// has them cancelled (4.2A.2.1), until ctx ends.
func (s *CSS) ExpireEmpty(ctx context.Context) error {
	by := events.Origin{Interface: events.Internal}
	for tick := time.Tick(min(max(s.EmptyFor/8, time.Second), time.Hour)); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		now := s.register.config.Now()
		wanted := func(_ *projections.Views, sub *projections.Subscriber) bool { return s.outlived(sub, now) }
		err := sweep(ctx, s.register, by, (*projections.Views).Subscribers, wanted, s.expireEmpty, none{}, func(none) {})
		if err != nil && !errors.Is(err, ErrOverloaded) {
			return err
		}
	}
}

func (p *CSSPolicy) outlived(sub *projections.Subscriber, now time.Time) bool {
	return sub.Subscribed() && len(sub.Profile.CSGs) == 0 && min(now.Sub(sub.CS.Updated), now.Sub(sub.PS.Updated)) >= p.EmptyFor
}

func (p *CSSPolicy) expireEmpty(sub *projections.Subscriber, _ none, in situation) (none, []events.Data, error) {
	if !p.outlived(sub, in.now) {
		return none{}, nil, nil
	}
	return withdraw(sub, none{}, in)
}

// Restart has every node reset after a loss of data.
func (s *CSS) Restart(ctx context.Context, loss Loss) error {
	by := events.Origin{Interface: events.Internal}
	_, err := s.register.beginRestart(ctx, by, loss)
	if err == nil {
		_, err = s.register.reset(ctx, by, nil, events.Restarted)
	}
	return err
}
