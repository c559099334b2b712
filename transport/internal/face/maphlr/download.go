package maphlr

import (
	"cmp"
	"context"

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
	key := scriptKey{data.Profile, data.Audience, d.Remote(), d.Version(), d.Room(), len(data.MSISDN), len(data.SGSN), data.Age != 0, data.Restoration}
	t, s := &transfer{audience: data.Audience}, h.scripts.Get(key)
	if s != nil {
		t.Transfer = commands.NewTransfer(data.Audience, s.data)
		err = s.perform(ctx, d, t, data)
	} else {
		t.Transfer = commands.NewTransfer(data.Audience, new(data.Profile.For(data.Audience)))
		if s, err = t.compose(ctx, d, data); err == nil && d.Err() == nil {
			h.scripts.Put(key, s)
		}
	}
	if err == nil && (t.SubstituteBarring() != nil || t.MustRestrict()) {
		b := t.insertions()
		t.addConsequences(b)
		err = b.send(ctx, d)
	}
	return t.Acceptance(), cmp.Or(err, d.Err())
}

// A scriptKey is all that decides how a download is cut into operations.
type scriptKey struct {
	profile            *subscriber.Profile
	audience           subscriber.Audience
	remote             sccp.Address
	version            gsmmap.Version
	room, digits, sgsn int // of the first operation, and the digits of the MSISDN and of the SGSN's number
	aged, restoration  bool
}

// A script is a download as it was once sent. Subscribers share few profiles, so
// most moves only put their own number and age into one.
type script struct {
	data       *subscriber.NodeData
	operations []*insertion
}

func personalise(first *insertion, data commands.Download) {
	first.MSISDN, first.SuperChargerSupportedInHLR = optionalAddress(data.MSISDN), ageIndicator(data.Age)
	first.SGSNNumber = optionalAddress(data.SGSN)
}

// compose sends a download for which there is no script, and returns one.
func (t *transfer) compose(ctx context.Context, d *dialogue.Dialogue, data commands.Download) (*script, error) {
	s, b := &script{data: t.Data}, t.insertions()
	b.answered = func(arg *insertion, res *gsmmap.InsertSubscriberDataRes) {
		s.operations = append(s.operations, arg)
		t.inserted(arg, res)
	}
	b.add(func(arg *insertion) {
		personalise(arg, data)
		setOperatorBarring(arg, t.Data.OperatorBarring)
		if data.Restoration {
			arg.NetworkAccessMode = accessMode(data.Profile.NetworkAccessMode)
		}
	})
	addData(b, &t.Data.Profile, t.audience, true)
	if t.audience.Domain == subscriber.CS && !t.audience.Features.Has(subscriber.MAPVersion1) {
		addNotProvisioned(b, t.Data.Services)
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

// A transfer reads a node's answers into a [commands.Transfer].
type transfer struct {
	*commands.Transfer
	audience subscriber.Audience
}

func (t *transfer) insertions() *insertions {
	const usualParts = 8
	return &insertions{op: gsmmap.InsertSubscriberData, parts: make([]part[insertion], 0, usualParts), answered: t.inserted}
}

// inserted notes the node's answer. A name that the register does not know is
// not one that it sent, so the list is bounded by the vocabulary.
func (t *transfer) inserted(arg *insertion, res *gsmmap.InsertSubscriberDataRes) {
	for _, code := range res.TeleserviceList {
		t.NoteUnsupported(subscriber.ServiceName(subscriber.TeleserviceOf(byte(code))))
	}
	for _, code := range res.BearerServiceList {
		t.NoteUnsupported(subscriber.ServiceName(subscriber.BearerServiceOf(byte(code))))
	}
	for _, code := range res.SSList {
		t.NoteUnsupported(subscriber.ServiceName(subscriber.SSNameOf(byte(code))))
	}
	for bit := range res.ODBGeneralData.All() {
		if arg.ODBData != nil && arg.ODBData.ODBGeneralData.Has(bit) {
			t.NoteUnsupported(subscriber.ServiceName(subscriber.OperatorBarringOf(byte(bit))))
		}
	}
	if answer := res.RegionalSubscriptionResponse; answer != nil && *answer == gsmmap.NetworkNodeAreaRestricted {
		t.NoteAreaRestricted()
	} else if answer != nil {
		t.NoteUnsupported(subscriber.RegionalService)
	}
	// A VLR that was only offered CAMEL, and names no phase in its answer, has none.
	offered := arg.VLRCamelSubscriptionInfo != nil && !t.audience.Features.NamesCAMEL()
	if (offered || res.SupportedCamelPhases.Len() > 0) && t.Data.CAMEL != nil {
		for _, phase := range t.Data.CAMEL.Phases() {
			if !res.SupportedCamelPhases.Has(gsmmap.CamelPhase(phase - 1)) {
				t.NoteUnsupported(subscriber.CAMELService)
			}
		}
	}
}

// addConsequences adds what the node's answers have called for.
func (t *transfer) addConsequences(b *insertions) {
	for _, barring := range t.SubstituteBarring() {
		b.add(func(arg *insertion) { addBarring(arg, barring) })
	}
	if t.MustRestrict() {
		b.add(func(arg *insertion) {
			arg.RoamingRestrictionDueToUnsupportedFeature = t.audience.Domain == subscriber.CS
			arg.RoamingRestrictedInSGSNDueToUnsupportedFeature = t.audience.Domain == subscriber.PS
		})
	}
}
