package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// RestoreData asks for the data of a subscriber whose record a VLR has lost. It
// does not name the VLR, which must be the one that serves.
type RestoreData struct {
	IMSI     subscriber.IMSI
	LMSI     subscriber.LMSI
	Features subscriber.Features
	// WantsSGSN is as in [UpdateLocation].
	WantsSGSN bool
}

// RestoreData is the process Restore_Data_HLR (TS 29.002, 19.3.1.3). It
// returns what [Register.UpdateLocation] does.
func (r *Register) RestoreData(ctx context.Context, by events.Origin, c RestoreData, send Sender) (Completion, error) {
	return r.download(ctx, by, c.IMSI, submit(r, by, c.IMSI, restoreData, c), send)
}

// restoreData gives the data only to the serving VLR's network, since a VLR may
// call from another title than its number. Such a caller may as well be the VLR that
// the subscriber has just left, so only the number itself changes the registration.
func restoreData(sub *projections.Subscriber, c RestoreData, in situation) (update, []events.Data, error) {
	if !sub.Subscribed() {
		return update{}, nil, ErrUnknownSubscriber
	}
	vlr, caller := sub.CS.Node, in.By.Title
	if !sub.CS.Serves(vlr) || sub.CS.Protocol != subscriber.MAP || caller != "" && !in.oneNetwork(caller, vlr) {
		refused := &events.LocationUpdateRefused{Domain: subscriber.CS, Node: caller, Cause: events.NotServing}
		return update{}, []events.Data{refused}, &RefusedError{Cause: events.NotServing}
	}
	u := newUpdate(sub, vlr, in.audience(sub.IMSI, subscriber.CS, projections.Location{Node: vlr, Protocol: sub.CS.Protocol, Features: c.Features}), in)
	u.download.Restoration = true
	if caller != vlr && in.Screening.judges(in.By) {
		u.bystander, u.download.Age = true, 0
		e := enquiry{kind: events.RestoreData}
		return u, e.answered(events.Disclosure{Subscription: true}), nil
	}
	u.nameSGSN(sub, c.WantsSGSN)
	recorded := steps.Overtake(sub, subscriber.CS, vlr, events.UpdateData)
	return u, append(recorded, &events.DataRestored{Node: vlr, LMSI: c.LMSI, Supports: c.Features.List()}), nil
}
