package gsuphlr

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// Deliver implements [commands.OperationSender].
func (h *HLR) Deliver(ctx context.Context, d commands.Delivery) (r commands.Receipt, err error) {
	switch d.Operation {
	case events.CancelLocation:
		err = h.cancelLocation(ctx, &d)
	case events.UpdateData:
		r.Acceptance, err = h.updateData(ctx, &d)
	default:
		err = &commands.NodeError{Cause: events.Refused, Err: fmt.Errorf("GSUP has no operation %s", d.Operation)}
	}
	r.Origin = events.Origin{Interface: events.GSUP, Title: d.Node}
	return r, nodeError(err)
}

func (h *HLR) cancelLocation(ctx context.Context, d *commands.Delivery) error {
	err := h.request(ctx, d, gsup.Message{Type: gsup.LocationCancel, Withdraw: d.Cancel == events.SubscriptionWithdraw})
	if errors.Is(err, gsup.IMSIUnknown) {
		return nil // the record is gone already
	}
	return err
}

// updateData sends all the data again, which replaces what the node has. Delete
// Subscriber Data has no parameter and ends all packet service, so it is only
// for the loss of the last APN.
func (h *HLR) updateData(ctx context.Context, d *commands.Delivery) (subscriber.Acceptance, error) {
	change, ok := d.Event.Data.(*events.SubscriptionChanged)
	if !ok {
		return subscriber.Acceptance{}, fmt.Errorf("%T is no change of subscription", d.Event.Data)
	}
	data := h.data.of(change.Profile, d.Audience)
	err := h.request(ctx, d, data.insertion(d.IMSI, change.MSISDN))
	if err == nil && d.Domain == subscriber.PS && len(change.Profile.APNs) == 0 && len(change.Previous.Profile.APNs) > 0 {
		err = h.request(ctx, d, gsup.Message{Type: gsup.DeleteData})
	}
	return data.acceptance, err
}

func (h *HLR) request(ctx context.Context, d *commands.Delivery, m gsup.Message) error {
	m.IMSI, m.Domain, m.Class = d.IMSI, d.Domain, gsup.SubscriberManagement
	s, err := h.await(ctx, d.Node)
	if err != nil {
		return err
	}
	var call *gsup.Call
	if err := d.Guard(func() (err error) {
		call, err = s.link.Start(s.addressed(m))
		return err
	}); err != nil {
		return err
	}
	_, err = call.Wait(ctx)
	return err
}

// nodeError tells the register how a request of ours failed, if it did.
func nodeError(err error) error {
	if err == nil {
		return nil
	}
	if _, classified := errors.AsType[*commands.NodeError](err); classified {
		return err
	}
	cause := events.Aborted
	if _, refused := errors.AsType[gsup.Cause](err); refused {
		cause = events.Refused
	} else if errors.Is(err, gsup.ErrTimeout) {
		cause = events.NoAnswer
	}
	return &commands.NodeError{Cause: cause, Err: err}
}
