package commands

import (
	"slices"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// modify is the process Modify_Data_HLR (TS 29.002, 20.3.1.2). Only the serving
// nodes are told; the others learn from the new age that their data is stale.
func modify(sub *projections.Subscriber, wanted events.Subscription, newKeys bool, in situation) []events.Data {
	var recorded, cancels []events.Data
	changed := &events.SubscriptionChanged{Subscription: wanted, Previous: sub.Subscription}
	cause := events.NewKeys
	if !steps.SameSubscription(wanted, sub.Subscription) {
		changed.Age, changed.Notices = in.newAge(sub), in.notices(sub.Profile, wanted.Profile)
		recorded, cause = append(recorded, changed), events.DataChanged
	} else if !newKeys {
		return nil
	}
	for d := range subscriber.Domains() {
		here := sub.In(d)
		if here.Node == "" {
			continue
		}
		audience := in.audience(sub.IMSI, d, here.Location)
		method := changeMethodFor(sub.Subscription, wanted, audience)
		switch refusal := in.refusal(wanted, audience, here.Protocol); {
		case refusal != "": // cases d, i, j and k
			cancels = append(cancels, steps.Deregister(sub, d, refusal, events.SubscriptionWithdraw))
		case newKeys: // case e: the node holds vectors from the old keys
			cancels = append(cancels, steps.Deregister(sub, d, events.NewKeys, domainRules[d].registerAnew))
		case here.Purged:
		case method == cancelLocation, here.DownloadFailed: // what a stale node holds is not known
			cancels = append(cancels, steps.Deregister(sub, d, events.DataChanged, domainRules[d].registerAnew))
		case method == updateData:
			changed.Notify = append(changed.Notify, d)
		}
	}
	return slices.Concat(recorded, steps.ClearRoamingHistory(sub, cause), cancels)
}

// newAge draws an age indicator at random. A counter or a clock could repeat a
// value after a restoration, and a node would then keep data that is not ours.
func (in situation) newAge(sub *projections.Subscriber) subscriber.Age {
	age := subscriber.Age(in.Random)%subscriber.MaxAge + 1
	if age == sub.Age {
		age = age%subscriber.MaxAge + 1
	}
	return age
}
