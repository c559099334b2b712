// Package css holds the procedures of a CSG Subscriber Server (TS 23.012, 4.1.4 and
// 4.2A.2), which run on a commands.Register. Its records and events are an HLR's, with
// profiles that have nothing but closed subscriber groups, so history, streams and
// pending operations need nothing of their own.
package css

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Policy holds the choices of a CSS's operator.
type Policy struct {
	// MaxEmpty bounds the temporary empty subscriptions, which any VLR can cause.
	// Beyond it an unknown subscriber is refused, and with zero always.
	MaxEmpty int
	// EmptyFor is how long one outlasts its latest update. The default is a day.
	EmptyFor time.Duration
}

// A Register is a CSS.
type Register struct {
	CSSPolicy
	writer *writer.Writer
}

type none = writer.None

// Check names a setting that is out of range.
func (p Policy) Check() error {
	switch {
	case p.MaxEmpty < 0:
		return setting.Errorf("empty-subscriptions", "there cannot be %d", p.MaxEmpty)
	case p.EmptyFor < 0:
		return setting.Errorf("empty-subscription-for", "a time cannot be %v", p.EmptyFor)
	}
	return nil
}

// New makes a CSS of a *commands.Register, or names a setting that is out of range.
func New(r role.Register, policy Policy) (*Register, error) {
	if err := policy.Check(); err != nil {
		return nil, err
	}
	policy.EmptyFor = cmp.Or(policy.EmptyFor, 24*time.Hour)
	w, _ := role.PartsOf(r)
	return &Register{policy, w}, nil
}

func groupsOnly(groups []subscriber.CSGMembership) (*subscriber.Profile, error) {
	return subscriber.Profile{Teleservices: []subscriber.Teleservice{}, APNs: []subscriber.APN{}, CSGs: groups}.Complete()
}

var noGroups, _ = groupsOnly(nil) // it has nothing that could be wrong

// Subscribe replaces a subscriber's groups, and reports whether the subscription
// is new. A bad group is a [*subscriber.FieldError].
func (s *Register) Subscribe(ctx context.Context, by events.Origin, imsi subscriber.IMSI, groups []subscriber.CSGMembership) (created bool, _ error) {
	profile, err := groupsOnly(groups)
	if err != nil {
		return false, err
	}
	return writer.Execute(ctx, s.writer, by, imsi, subscribeGroups, profile)
}

// subscribeGroups begins Insert_VCSG_Subs_Data_CSS (4.1.4.2). Each push has the
// whole list, and so overtakes the one before.
func subscribeGroups(sub *projections.Subscriber, profile *subscriber.Profile, _ writer.Situation) (created bool, recorded []events.Data, _ error) {
	next := events.Subscription{Profile: profile}
	switch {
	case !sub.Subscribed():
		return true, []events.Data{new(events.SubscriberProvisioned(next))}, nil
	case steps.SameSubscription(sub.Subscription, next):
		return false, nil, nil
	}
	changed := &events.SubscriptionChanged{Subscription: next, Previous: sub.Subscription}
	for d := range subscriber.Domains() {
		if node := sub.In(d).Node; node != "" {
			changed.Notify = append(changed.Notify, d)
			recorded = append(recorded, steps.Overtake(sub, d, node, events.UpdateData)...)
		}
	}
	return false, append(recorded, changed), nil
}

// A Location is a node at which a subscriber is registered with the CSS.
type Location struct {
	IMSI   subscriber.IMSI
	Domain subscriber.Domain
	Node   subscriber.Node
}

// UpdateLocation registers a subscriber, and returns the groups that the node is
// to get, or commands.ErrUnknownSubscriber.
func (s *Register) UpdateLocation(ctx context.Context, by events.Origin, c Location) ([]subscriber.CSGMembership, error) {
	c.Domain = cmp.Or(c.Domain, subscriber.CS)
	if err := c.Domain.Check(); err != nil {
		return nil, err
	}
	if c.Domain == subscriber.EPS {
		return nil, &subscriber.FieldError{Field: "domain", Err: errors.New("the CSS serves no MME")}
	}
	return writer.Execute(ctx, s.writer, by, c.IMSI, s.updateLocation, c)
}

// updateLocation is Update_VCSG_Location_CSS (4.1.4.1). The previous node is
// not cancelled: that is the HLR's business.
func (p *Policy) updateLocation(sub *projections.Subscriber, c Location, in writer.Situation) ([]subscriber.CSGMembership, []events.Data, error) {
	if !sub.Subscribed() && in.Others.Sharing(noGroups) >= p.MaxEmpty {
		return nil, nil, steps.ErrUnknownSubscriber
	}
	recorded := steps.Overtake(sub, c.Domain, c.Node, events.CancelLocation, events.UpdateData)
	if !sub.Subscribed() {
		recorded = append(recorded, &events.SubscriberProvisioned{Profile: noGroups})
	}
	updated := &events.LocationUpdated{Domain: c.Domain, Node: c.Node, Previous: sub.In(c.Domain).Node}
	return cmp.Or(sub.Profile, noGroups).CSGs, append(recorded, updated), nil
}

// Deregister records that a node does not know a subscriber (4.1.2.11).
func (s *Register) Deregister(ctx context.Context, by events.Origin, c Location) error {
	_, err := writer.Execute(ctx, s.writer, by, c.IMSI, deregisterAt, c)
	return err
}

func deregisterAt(sub *projections.Subscriber, c Location, _ writer.Situation) (none, []events.Data, error) {
	if !sub.In(c.Domain).Serves(c.Node) {
		return none{}, nil, nil
	}
	return none{}, []events.Data{steps.Deregister(sub, c.Domain, events.UnknownInVLR, "")}, nil
}

// ExpireEmpty withdraws the empty subscriptions that have had their time, and so
// has them cancelled (4.2A.2.1), until ctx ends.
func (s *Register) ExpireEmpty(ctx context.Context) error {
	by := events.Origin{Interface: events.Internal}
	for tick := time.Tick(min(max(s.EmptyFor/8, time.Second), time.Hour)); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		if s.writer.JustStepped(s.EmptyFor) {
			continue
		}
		now := s.writer.Now()
		wanted := func(_ *projections.Views, sub *projections.Subscriber) bool { return s.outlived(sub, now) }
		err := writer.Sweep(ctx, s.writer, by, (*projections.Views).Subscribers, wanted, s.expireEmpty, none{}, func(none) {})
		if err != nil && !errors.Is(err, writer.ErrOverloaded) {
			return err
		}
	}
}

// outlived also holds for an update far in the future, whose clock was wrong.
func (p *Policy) outlived(sub *projections.Subscriber, now time.Time) bool {
	return sub.Subscribed() && len(sub.Profile.CSGs) == 0 && min(now.Sub(sub.CS.Updated).Abs(), now.Sub(sub.PS.Updated).Abs()) >= p.EmptyFor
}

func (p *Policy) expireEmpty(sub *projections.Subscriber, _ none, in writer.Situation) (none, []events.Data, error) {
	if !p.outlived(sub, in.Now) {
		return none{}, nil, nil
	}
	recorded, err := steps.Withdraw(sub)
	return none{}, recorded, err
}

// Restart has every node reset after a loss of data.
func (s *Register) Restart(ctx context.Context, loss restart.Loss) error {
	by := events.Origin{Interface: events.Internal}
	_, err := restart.Begin(ctx, s.writer, loss)
	if err == nil {
		_, err = restart.Reset(ctx, s.writer, by, nil, events.Restarted)
	}
	return err
}
