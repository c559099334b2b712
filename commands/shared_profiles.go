package commands

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// maxSharedProfiles bounds the shared profiles.
const maxSharedProfiles = 4096

// The refusals that concern shared profiles.
var (
	ErrUnknownProfile  = errors.New("there is no such shared profile")
	ErrProfileInUse    = errors.New("subscribers follow the profile")
	ErrTooManyProfiles = fmt.Errorf("there are %d shared profiles already", maxSharedProfiles)
)

// A ProfileResult tells what [Register.DefineProfile] did.
type ProfileResult struct {
	Result ProvisionResult
	// Updated counts the subscribers that changed with the profile. Conflicting
	// counts those left as they were, because their own fields do not go with it.
	Updated, Conflicting int
}

// DefineProfile creates or replaces a shared profile, and then changes the
// subscribers that follow it, each by a command of its own. If that is cut
// short, the same call again finishes it, as [Register.Resume] does.
func (r *Register) DefineProfile(ctx context.Context, by events.Origin, name subscriber.ProfileName, p subscriber.Profile) (ProfileResult, error) {
	if err := name.Check(); err != nil {
		return ProfileResult{}, &subscriber.FieldError{Field: "name", Err: err}
	}
	complete, err := p.Complete()
	if err != nil {
		return ProfileResult{}, err
	}
	result, err := writer.ExecuteWide(ctx, r.writer, by, defineProfile, events.ProfileDefined{Name: name, Profile: complete})
	if err != nil || result == Created {
		return ProfileResult{Result: result}, err
	}
	// The profile has changed, whether or not the caller stays to hear of it.
	outcome, err := r.updateFollowers(context.WithoutCancel(ctx), by, func(n subscriber.ProfileName) bool { return n == name })
	outcome.Result = result
	return outcome, err
}

func defineProfile(registry *projections.Registry, c events.ProfileDefined, _ writer.Situation) (ProvisionResult, []events.Data, error) {
	switch before := registry.Profiles[c.Name]; {
	case before == nil && len(registry.Profiles) >= maxSharedProfiles:
		return "", nil, ErrTooManyProfiles
	case before == nil:
		return Created, []events.Data{&c}, nil
	case before.String() == c.Profile.String():
		return Unchanged, nil, nil
	default:
		return Changed, []events.Data{&c}, nil
	}
}

// DeleteProfile returns [ErrUnknownProfile] or [ErrProfileInUse] where they apply.
func (r *Register) DeleteProfile(ctx context.Context, by events.Origin, name subscriber.ProfileName) error {
	_, err := writer.ExecuteWide(ctx, r.writer, by, deleteProfile, name)
	return err
}

func deleteProfile(registry *projections.Registry, name subscriber.ProfileName, in writer.Situation) (none, []events.Data, error) {
	if registry.Profiles[name] == nil {
		return none{}, nil, ErrUnknownProfile
	}
	if n := in.Others.Followers(name); n > 0 {
		return none{}, nil, fmt.Errorf("%w (%d)", ErrProfileInUse, n)
	}
	return none{}, []events.Data{&events.ProfileDeleted{Name: name}}, nil
}

// Resume finishes the changes of shared profiles that a stop cut short.
func (r *Register) Resume(ctx context.Context) error {
	var empty bool
	r.writer.Peek(func(v *projections.Views) { empty = len(v.Registry().Profiles) == 0 })
	if empty {
		return nil
	}
	_, err := r.updateFollowers(ctx, events.Origin{Interface: events.Internal}, func(n subscriber.ProfileName) bool { return n != "" })
	return err
}

func (r *Register) updateFollowers(ctx context.Context, by events.Origin, of func(subscriber.ProfileName) bool) (outcome ProfileResult, _ error) {
	// Profiles are shared, so one comparison answers for nearly all followers.
	type pair struct{ own, base *subscriber.Profile }
	var current pair
	behind := func(v *projections.Views, sub *projections.Subscriber) bool {
		p := pair{sub.Profile, v.Registry().Profiles[sub.Shared]}
		if !of(sub.Shared) || len(sub.Own) == 0 && p == current {
			return false
		}
		if len(sub.Own) == 0 && p.own.String() == p.base.String() {
			current = p
			return false
		}
		return true
	}
	err := sweep(ctx, r, by, behind, followProfile, none{}, func(result ProvisionResult) {
		switch result {
		case Changed:
			outcome.Updated++
		case "":
			outcome.Conflicting++
		}
	})
	return outcome, err
}

// followProfile replies "" for a subscriber whose own fields conflict.
func followProfile(sub *projections.Subscriber, _ none, in situation) (ProvisionResult, []events.Data, error) {
	if sub.Shared == "" {
		return Unchanged, nil, nil
	}
	wanted, conflict := follow(sub.Shared, in.Others.Registry().Profiles[sub.Shared], sub.Own, sub.Profile)
	if conflict != nil {
		return "", nil, nil //nolint:nilerr // one subscriber must not stop the rest
	}
	wanted.MSISDN, wanted.Own = sub.MSISDN, sub.Own
	if recorded := modify(sub, wanted, false, in); len(recorded) > 0 {
		return Changed, recorded, nil
	}
	return Unchanged, nil, nil
}

// follow returns a subscription to a shared profile, with some fields from
// another. Only those that differ count as its own.
func follow(name subscriber.ProfileName, base *subscriber.Profile, fields []subscriber.Field, from *subscriber.Profile) (s events.Subscription, err error) {
	s = events.Subscription{Shared: name, Profile: base}
	if len(fields) == 0 {
		return s, nil
	}
	if s.Profile, err = base.With(fields, from).Complete(); err != nil {
		return s, err
	}
	s.Own = s.Profile.Unlike(base)
	return s, nil
}
