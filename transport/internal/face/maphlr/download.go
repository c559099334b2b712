package maphlr

import (
	"cmp"
	"context"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

type (
	insertion  = gsmmap.InsertSubscriberDataArg
	insertions = batch[insertion, gsmmap.InsertSubscriberDataRes]
)

// download is the macro Insert_Subs_Data_Framed_HLR, and its twin for the SGSN
// (TS 29.002, 19.5.1).
func (h *HLR) download(ctx context.Context, d *dialogue.Dialogue, data commands.Download) (_ subscriber.Acceptance, err error) {
	now := occasion{data.Profile, data.Audience, d.Remote(), d.Version(), d.Room(), len(data.MSISDN), data.Age != 0, data.Restoration}
	t := &transfer{audience: data.Audience}
	if s := h.scripts.Get(now); s != nil {
		t.data = s.data
		err = s.perform(ctx, d, t, data)
	} else {
		t.data = new(data.Profile.For(data.Audience))
		if s, err = t.compose(ctx, d, data); err == nil && d.Err() == nil {
			h.scripts.Put(now, s)
		}
	}
	if err == nil && (t.unsupported != nil || t.lacksRequired()) {
		b := t.insertions()
		t.addConsequences(b)
		err = b.send(ctx, d)
	}
	return t.acceptance(), cmp.Or(err, d.Err())
}

// An occasion is all that decides how a download is cut into operations.
type occasion struct {
	profile           *subscriber.Profile
	audience          subscriber.Audience
	remote            sccp.Address
	version           gsmmap.Version
	room, digits      int // of the first operation, and of the MSISDN
	aged, restoration bool
}

// A script is a download as it was once sent. Subscribers share few profiles, so
// most moves only put their own number and age into one.
type script struct {
	data       *subscriber.NodeData
	operations []*insertion
}

func personalise(first *insertion, data commands.Download) {
	first.MSISDN, first.SuperChargerSupportedInHLR = optionalAddress(data.MSISDN), ageIndicator(data.Age)
}

// compose sends a download for which there is no script, and returns one.
func (t *transfer) compose(ctx context.Context, d *dialogue.Dialogue, data commands.Download) (*script, error) {
	s, b := &script{data: t.data}, t.insertions()
	b.answered = func(arg *insertion, res *gsmmap.InsertSubscriberDataRes) {
		s.operations = append(s.operations, arg)
		t.inserted(arg, res)
	}
	b.add(func(arg *insertion) {
		personalise(arg, data)
		setOperatorBarring(arg, t.data.OperatorBarring)
		if data.Restoration {
			arg.NetworkAccessMode = accessMode(data.Profile.NetworkAccessMode)
		}
	})
	addData(b, &t.data.Profile, t.audience, true)
	if t.audience.Domain == subscriber.CS && !t.audience.Features.Has(subscriber.MAPVersion1) {
		addNotProvisioned(b, t.data.Services)
	}
	return s, b.send(ctx, d)
}

func (s *script) perform(ctx context.Context, d *dialogue.Dialogue, t *transfer, data commands.Download) error {
	for i, arg := range s.operations {
		if i == 0 {
			arg = new(*arg)
			personalise(arg, data)
		} else if d.Err() != nil {
			return d.Err()
		}
		res, err := dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, arg)
		if err != nil {
			return err
		}
		t.inserted(arg, res)
	}
	return nil
}

// A transfer follows what a node makes of its data.
type transfer struct {
	audience       subscriber.Audience
	data           *subscriber.NodeData // all that the node is to hold
	unsupported    []subscriber.ServiceName
	areaRestricted bool // by regional subscription
}

func (t *transfer) insertions() *insertions {
	const usualParts = 8
	return &insertions{op: gsmmap.InsertSubscriberData, parts: make([]part[insertion], 0, usualParts), answered: t.inserted}
}

// inserted notes the node's answer. A name that the register does not know is
// not one that it sent, so the list is bounded by the vocabulary.
func (t *transfer) inserted(arg *insertion, res *gsmmap.InsertSubscriberDataRes) {
	for _, code := range res.TeleserviceList {
		t.discarded(subscriber.ServiceName(subscriber.TeleserviceOf(byte(code))))
	}
	for _, code := range res.BearerServiceList {
		t.discarded(subscriber.ServiceName(subscriber.BearerServiceOf(byte(code))))
	}
	for _, code := range res.SSList {
		t.discarded(subscriber.ServiceName(subscriber.SSNameOf(byte(code))))
	}
	for bit := range res.ODBGeneralData.All() {
		if arg.ODBData != nil && arg.ODBData.ODBGeneralData.Has(bit) {
			t.discarded(subscriber.ServiceName(subscriber.OperatorBarringOf(byte(bit))))
		}
	}
	if answer := res.RegionalSubscriptionResponse; answer != nil && *answer == gsmmap.NetworkNodeAreaRestricted {
		t.areaRestricted = true
	} else if answer != nil {
		t.discarded(subscriber.RegionalService)
	}
	if res.SupportedCamelPhases.Len() > 0 && t.data.CAMEL != nil {
		for _, phase := range t.data.CAMEL.Phases() {
			if !res.SupportedCamelPhases.Has(gsmmap.CamelPhase(phase - 1)) {
				t.discarded(subscriber.CAMELService)
			}
		}
	}
}

func (t *transfer) discarded(name subscriber.ServiceName) {
	if name != "" && !slices.Contains(t.unsupported, name) {
		t.unsupported = append(t.unsupported, name)
	}
}

// lacksRequired reports whether the node is without a service that the
// subscriber must not be without.
func (t *transfer) lacksRequired() bool {
	return t.data.Withheld != nil ||
		slices.ContainsFunc(t.data.Required, func(name subscriber.ServiceName) bool { return slices.Contains(t.unsupported, name) })
}

// addConsequences adds what the node's answers call for: barring of all
// international calls where it cannot except those home (TS 23.088), and the
// roaming restriction.
func (t *transfer) addConsequences(b *insertions) {
	if slices.Contains(t.unsupported, subscriber.ServiceName(subscriber.BOICExHC)) {
		for _, barring := range t.data.Barring {
			if barring.Service == subscriber.BOICExHC && !barring.Inactive {
				b.add(func(arg *insertion) {
					addBarring(arg, subscriber.CallBarring{Service: subscriber.BOIC, Group: barring.Group})
				})
			}
		}
	}
	if t.lacksRequired() && t.restrictable() {
		b.add(func(arg *insertion) {
			arg.RoamingRestrictionDueToUnsupportedFeature = t.audience.Domain == subscriber.CS
			arg.RoamingRestrictedInSGSNDueToUnsupportedFeature = t.audience.Domain == subscriber.PS
		})
	}
}

// restrictable reports whether the node's version has the roaming restriction.
func (t *transfer) restrictable() bool { return !t.audience.Features.Has(subscriber.MAPVersion1) }

func (t *transfer) acceptance() subscriber.Acceptance {
	a := subscriber.Acceptance{Unsupported: slices.Concat(t.unsupported, t.data.Withheld)}
	switch {
	case t.lacksRequired():
		a.Restriction = subscriber.UnsupportedFeature
	case t.areaRestricted:
		a.Restriction = subscriber.RegionalSubscription
	}
	return a
}
