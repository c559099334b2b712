package s6ahss

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

// Deliver implements [commands.OperationSender].
func (h *HSS) Deliver(ctx context.Context, d commands.Delivery) (_ commands.Receipt, err error) {
	switch d.Operation {
	case events.CancelLocation:
		err = h.cancelLocation(ctx, &d)
	case events.UpdateData:
		err = h.updateData(ctx, &d)
	case events.Reset:
		err = h.request(ctx, &d, s6a.Reset, nil)
	default:
		err = &commands.NodeError{Cause: events.Refused, Err: fmt.Errorf("S6a has no operation %s", d.Operation)}
	}
	return commands.Receipt{Origin: originOf(d.Node)}, nodeError(err)
}

var cancellationTypes = map[events.Cancellation]s6a.CancellationType{
	events.UpdateProcedure:        s6a.MMEUpdateProcedure,
	events.SubscriptionWithdraw:   s6a.SubscriptionWithdrawal,
	events.ReattachRequired:       s6a.SubscriptionWithdrawal,
	events.InitialAttachProcedure: s6a.InitialAttachProcedure,
}

// cancelLocation is the procedure of 5.2.1.2.
func (h *HSS) cancelLocation(ctx context.Context, d *commands.Delivery) error {
	r := s6a.CancelLocationRequest{UserName: s6a.IMSI(d.IMSI), CancellationType: cancellationTypes[d.Cancel], CLRFlags: s6a.CLRToMME}
	if d.Cancel == events.ReattachRequired {
		r.CLRFlags |= s6a.CLRReattachRequired
	}
	err := h.request(ctx, d, s6a.CancelLocation, diameter.Append(make([]byte, 0, 64), &r))
	if errors.Is(err, s6a.UserUnknown) {
		return nil // the record is gone already
	}
	return err
}

// updateData sends all the data again, and then withdraws what is left over (5.2.2). In
// the other order it could withdraw the default APN, which an MME refuses.
func (h *HSS) updateData(ctx context.Context, d *commands.Delivery) error {
	change, ok := d.Event.Data.(*events.SubscriptionChanged)
	if !ok {
		return fmt.Errorf("%T is no change of subscription", d.Event.Data)
	}
	held := change.Profile.For(d.Audience).Profile
	insertion := s6a.InsertSubscriberDataRequest{UserName: s6a.IMSI(d.IMSI), Data: *subscriptionData(held)}
	if change.MSISDN != "" {
		insertion.Data.MSISDN = s6a.NewMSISDN(change.MSISDN)
	}
	err := h.request(ctx, d, s6a.InsertSubscriberData, diameter.Append(nil, &insertion))
	deletion := withdrawal(change.Previous.Profile.For(d.Audience).Profile, held)
	if err != nil || deletion.DSRFlags == 0 {
		return err
	}
	deletion.UserName = insertion.UserName
	err = h.request(ctx, d, s6a.DeleteSubscriberData, diameter.Append(nil, &deletion))
	// Open5GS lacks the command, and the insertion has replaced its list of APNs.
	if errors.Is(err, diameter.CommandUnsupported) && deletion.DSRFlags == s6a.WithdrawContexts {
		return nil
	}
	return err
}

func (h *HSS) request(ctx context.Context, d *commands.Delivery, command diameter.Command, avps []byte) error {
	_, err := h.Call(ctx, &diameter.Request{
		Command: command, Host: diameter.Identity(d.Node), Realm: diameter.Identity(d.Realm), User: string(d.IMSI), AVPs: avps, Guard: d.Guard,
	})
	return err
}

// nodeError tells the register how a request of ours failed, if it did.
func nodeError(err error) error {
	if _, classified := errors.AsType[*commands.NodeError](err); classified || err == nil {
		return err
	}
	cause := events.Aborted
	switch result, answered := errors.AsType[diameter.Result](err); {
	case errors.Is(err, diameter.ErrNoRoute), result.Undelivered():
		cause = events.Unreachable
	case errors.Is(err, diameter.ErrNoAnswer):
		cause = events.NoAnswer
	case answered && !result.Transient():
		cause = events.Refused
	}
	return &commands.NodeError{Cause: cause, Err: err}
}
