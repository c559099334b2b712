package maphlr

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

type (
	deletion  = gsmmap.DeleteSubscriberDataArg
	deletions = batch[deletion, gsmmap.DeleteSubscriberDataRes]
)

// updateData is the stand-alone Delete and Insert Subscriber Data of TS 29.002,
// 20.3.1.2. A repetition after a failure does no harm: each states an outcome.
func (h *HLR) updateData(ctx context.Context, d commands.Delivery) (subscriber.Acceptance, error) {
	change, ok := d.Event.Data.(*events.SubscriptionChanged)
	if !ok {
		return subscriber.Acceptance{}, fmt.Errorf("%T is no change of subscription", d.Event.Data)
	}
	held := change.Previous.Profile.For(d.Audience)
	t := &transfer{commands.NewChangeTransfer(d, &held, new(change.Profile.For(d.Audience))), d.Audience}

	open := h.open(gsmmap.SubscriberDataMngt, d)
	open.Highest = versionOf(d.Audience.Features)
	in, out := t.insertions(), &deletions{op: gsmmap.DeleteSubscriberData, answered: t.deleted}
	in.address = func(arg *insertion) {
		// An insertion without an age would tell the node that we have no Super-Charger (8.8.1.3).
		if arg.IMSI = gsmmap.IMSI(d.IMSI); d.Audience.Features.Has(subscriber.SuperCharger) {
			arg.SuperChargerSupportedInHLR = ageIndicator(change.Age.For(d.Audience.Features))
		}
	}
	out.address = func(arg *deletion) { arg.IMSI = gsmmap.IMSI(d.IMSI) }
	if change.MSISDN != change.Previous.MSISDN {
		in.add(func(arg *insertion) { arg.MSISDN = optionalAddress(change.MSISDN) })
	}
	difference{&held.Profile, &t.Data.Profile, d.Audience, t.Whole}.addTo(in, out)

	err := out.sendAlone(ctx, h.Provider, open)
	if err == nil {
		err = in.sendAlone(ctx, h.Provider, open)
	}
	if err == nil {
		t.addConsequences(in)
		err = in.sendAlone(ctx, h.Provider, open)
	}
	if err == nil && t.MustLiftRestriction() {
		out.add(func(arg *deletion) {
			arg.RoamingRestrictionDueToUnsupportedFeature = d.Domain == subscriber.CS
			arg.RoamingRestrictedInSGSNDueToUnsuppportedFeature = d.Domain == subscriber.PS
		})
		err = out.sendAlone(ctx, h.Provider, open)
	}
	if err == nil && t.MustTerminateCalls() {
		h.istCommand(ctx, d)
	}
	return t.Acceptance(), err
}

func (t *transfer) deleted(_ *deletion, res *gsmmap.DeleteSubscriberDataRes) {
	if answer := res.RegionalSubscriptionResponse; answer != nil && *answer == gsmmap.NetworkNodeAreaRestricted {
		t.NoteAreaRestricted()
	}
}

// A difference lies between the data that a node holds and that which it should.
type difference struct {
	held, wanted *subscriber.Profile
	audience     subscriber.Audience
	all          bool // what is unchanged is inserted too
}

// addTo adds the deletions, and the insertions that must follow them.
func (d difference) addTo(in *insertions, out *deletions) {
	withdrawn := d.withdrawnServices()
	d.addDeletions(out, withdrawn)
	if d.all || !slices.Equal(d.held.OperatorBarring, d.wanted.OperatorBarring) {
		in.add(func(arg *insertion) { setOperatorBarring(arg, d.wanted.OperatorBarring) })
	}
	if d.held.AccessRestrictions != nil && d.wanted.AccessRestrictions == nil {
		in.add(func(arg *insertion) { arg.AccessRestrictionData = ber.BitsOf[gsmmap.AccessRestriction]() })
	}
	news := d.wanted
	if !d.all {
		news = d.news(withdrawn)
	}
	if news.Given() != nil {
		addData(in, news, d.audience, d.all)
	}
}

// news returns what is new or changed. Where 8.8.1.3 has a node replace a
// parameter, that is the whole of it.
func (d difference) news(withdrawn []subscriber.SSName) *subscriber.Profile {
	held, wanted := d.held, d.wanted
	p := subscriber.Profile{}.With(wanted.Unlike(held), wanted)
	p.OperatorBarring, p.Required = nil, nil
	p.Teleservices, p.BearerServices = without(wanted.Teleservices, held.Teleservices), without(wanted.BearerServices, held.BearerServices)
	p.APNs, p.CAMEL = without(wanted.APNs, held.APNs), d.newCAMEL()
	if p.Teleservices != nil || p.BearerServices != nil {
		// A node spreads a setting over the groups that it has at the time (8.8.1.4).
		p.Forwarding, p.Barring, p.Services, p.CUG = wanted.Forwarding, wanted.Barring, wanted.Services, wanted.CUG
		return &p
	}
	p.Forwarding = without(wanted.Forwarding, remaining(held.Forwarding, withdrawn, func(f subscriber.Forwarding) subscriber.SSName { return f.Service }))
	p.Barring = without(wanted.Barring, remaining(held.Barring, withdrawn, func(b subscriber.CallBarring) subscriber.SSName { return b.Service }))
	p.Services = without(wanted.Services, held.Services)
	// These are sent again so that a node which lacks them asks for their substitutes.
	if slices.Contains(withdrawn, subscriber.BOIC) {
		p.Barring = wanted.Barring
	}
	if wanted.CUGBarring() != nil && (p.Barring != nil || slices.Contains(withdrawn, subscriber.BAOC)) {
		p.CUG = wanted.CUG
	}
	return &p
}

// withdrawnServices lists the supplementary services to delete. One that loses
// a group of basic services is deleted too, and then inserted again.
func (d difference) withdrawnServices() []subscriber.SSName {
	held, wanted := d.held, d.wanted
	names := without(held.SupplementaryServices(), wanted.SupplementaryServices())
	for _, f := range held.Forwarding {
		if !slices.ContainsFunc(wanted.Forwarding, func(w subscriber.Forwarding) bool { return w.Service == f.Service && w.Group.Covers(f.Group) }) {
			names = append(names, f.Service)
		}
	}
	for _, b := range held.Barring {
		if !slices.ContainsFunc(wanted.Barring, func(w subscriber.CallBarring) bool { return w.Service == b.Service && w.Group.Covers(b.Group) }) {
			names = append(names, b.Service)
		}
		if b.Service == subscriber.BOICExHC && !b.Inactive && !slices.Equal(held.Barring, wanted.Barring) {
			names = append(names, subscriber.BOIC) // the node may hold it as a substitute
		}
	}
	if without(held.CUGBarring(), wanted.CUGBarring()) != nil {
		names = append(names, subscriber.BAOC) // which the node may hold as a substitute too
	}
	for _, s := range held.Services {
		if !slices.ContainsFunc(wanted.Services, func(w subscriber.SupplementaryService) bool {
			return w.Service == s.Service && (w.Groups == nil || s.Groups != nil && without(s.Groups, w.Groups) == nil)
		}) {
			names = append(names, s.Service)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// newCAMEL returns the elements that differ. O-CSI, SS-CSI and TIF-CSI make one.
func (d difference) newCAMEL() *subscriber.CAMEL {
	held, wanted := d.held.CAMEL, d.wanted.CAMEL
	if held == nil || wanted == nil {
		return wanted
	}
	c := subscriber.CAMEL{
		D: ifChanged(held.D, wanted.D), VT: ifChanged(held.VT, wanted.VT), GPRS: ifChanged(held.GPRS, wanted.GPRS),
		MOSMS: ifChanged(held.MOSMS, wanted.MOSMS), MTSMS: ifChanged(held.MTSMS, wanted.MTSMS),
		M: ifChanged(held.M, wanted.M), MG: ifChanged(held.MG, wanted.MG),
	}
	if !reflect.DeepEqual(held.O, wanted.O) || !reflect.DeepEqual(held.SS, wanted.SS) || held.TIF != wanted.TIF {
		c.O, c.SS, c.TIF = wanted.O, wanted.SS, wanted.TIF
	}
	return ifChanged(new(subscriber.CAMEL), &c)
}

func ifChanged[T any](held, wanted *T) *T {
	if reflect.DeepEqual(held, wanted) {
		return nil
	}
	return wanted
}

// without returns the items of a list that the other lacks.
func without[T any](list, other []T) (rest []T) {
	for _, item := range list {
		if !slices.ContainsFunc(other, func(o T) bool { return reflect.DeepEqual(item, o) }) {
			rest = append(rest, item)
		}
	}
	return rest
}

// remaining returns the settings that outlast the deletion of some services.
func remaining[T any](settings []T, withdrawn []subscriber.SSName, service func(T) subscriber.SSName) []T {
	return slices.DeleteFunc(slices.Clone(settings), func(s T) bool { return slices.Contains(withdrawn, service(s)) })
}

// versionOf returns the version with which a node registered the subscriber.
func versionOf(node subscriber.Features) gsmmap.Version {
	switch {
	case node.Has(subscriber.MAPVersion1):
		return gsmmap.V1
	case node.Has(subscriber.MAPVersion2):
		return gsmmap.V2
	}
	return gsmmap.V3
}
