package commands

import (
	"cmp"
	"context"
	"time"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// UpdateLocation asks to register a subscriber at a VLR, an SGSN or an MME.
type UpdateLocation struct {
	IMSI        subscriber.IMSI
	Domain      subscriber.Domain
	Node        subscriber.Node
	MSC         subscriber.Number
	LMSI        subscriber.LMSI
	SGSNAddress subscriber.IP
	IMEI        subscriber.IMEI
	PagingArea  []subscriber.LocationArea
	Features    subscriber.Features

	// StoredAge is the age of the data that a node with Super-Charger has kept.
	StoredAge subscriber.Age
	// InformPrevious asks for Cancel Location even where Super-Charger would
	// spare it.
	InformPrevious bool
	// SkipData tells that only the device or the paging area is new.
	SkipData bool

	// Realm is that of an MME, and PLMN the network that it serves the subscriber in.
	Realm subscriber.Realm
	PLMN  subscriber.PLMN
	// Either of these has an MME's update cancel the SGSN, and an SGSN's the MME.
	SingleRegistration, InitialAttach bool
	// WantsSGSN is the restoration indicator, which asks for the number of the serving SGSN.
	WantsSGSN bool
}

// UpdateLocation is the process Update_Location_HLR, and its twins for GPRS and EPS
// (TS 29.002, 19.1.1.4; TS 23.012, 4.1.3.1; TS 29.272, 5.2.1.1.3). Once the new location is durable it
// calls send, unless the node needs nothing. Cancel Location goes its own way,
// through [Register.Dispatch].
//
// It returns [ErrUnknownSubscriber], a [*RefusedError], a [*subscriber.FieldError] for an
// unknown domain or a malformed MME, or the error of send; any other error is a system failure.
func (r *Register) UpdateLocation(ctx context.Context, by events.Origin, c UpdateLocation, send Sender) (Completion, error) {
	c.Domain = cmp.Or(c.Domain, subscriber.CS)
	if err := c.Domain.Check(); err != nil {
		return Completion{}, err
	}
	if c.Domain == subscriber.EPS {
		if err := c.checkMME(); err != nil {
			return Completion{}, err
		}
	}
	return r.download(ctx, by, c.IMSI, r.submitUpdate(ctx, by, c), send)
}

// submitUpdate keeps a late cancel from removing a subscriber who has come back.
// One that is not yet sent is dropped by the update itself. One that is on its
// way cannot be recalled, so the update waits for its answer. It looks and decides
// under one lock, so that none can leave in between.
func (r *Register) submitUpdate(ctx context.Context, by events.Origin, c UpdateLocation) writer.Decision[update] {
	var grace <-chan time.Time
	for {
		var answered <-chan struct{}
		d := submit(r, by, c.IMSI, func(sub *projections.Subscriber, c UpdateLocation, in situation) (update, []events.Data, error) {
			if answered = r.outbox.InFlight(c.IMSI, c.Domain, c.Node); answered != nil {
				return update{}, nil, nil
			}
			return updateLocation(sub, c, in)
		}, c)
		if answered == nil {
			return d
		}
		if grace == nil {
			grace = time.After(outbox.CancelGrace)
		}
		select {
		case <-answered:
		case <-grace:
			return submit(r, by, c.IMSI, updateLocation, c)
		case <-ctx.Done():
			return writer.Decision[update]{Err: ctx.Err()}
		}
	}
}

func updateLocation(sub *projections.Subscriber, c UpdateLocation, in situation) (update, []events.Data, error) {
	recorded, err := screenUpdate(sub, c, in)
	if err != nil {
		return update{}, recorded, err
	}
	if !sub.Subscribed() {
		return update{}, nil, ErrUnknownSubscriber
	}
	protocol := in.By.ProtocolIn(c.Domain, c.Node)
	audience := in.audience(sub.IMSI, c.Domain, projections.Location{Node: c.Node, Protocol: protocol, Features: c.Features, PLMN: c.PLMN})
	if cause := in.refusal(sub.Subscription, audience, protocol); cause != "" {
		return update{}, append(recorded, refuseLocation(sub, c, cause)...), &RefusedError{Cause: cause}
	}

	here := sub.In(c.Domain)
	u := newUpdate(sub, c.Node, audience, in)
	u.nameSGSN(sub, c.WantsSGSN)
	registered := &events.LocationUpdated{
		Domain: c.Domain, Node: c.Node, Previous: here.Node, Cancel: cancelPrevious(here, c, in),
		MSC: c.MSC, LMSI: c.LMSI, SGSNAddress: c.SGSNAddress, IMEI: c.IMEI,
		Supports: c.Features.List(), PagingArea: c.PagingArea,
		Realm: c.Realm, PLMN: c.PLMN, PreviousPLMN: here.PLMN,
	}
	registered.MTRF = in.roamingForwarding(registered, c.Features)
	if len(c.PagingArea) == 0 && here.Node == c.Node {
		registered.PagingArea = here.PagingArea
	}
	recorded = append(recorded, steps.Overtake(sub, c.Domain, c.Node, events.CancelLocation)...)
	switch {
	case c.SkipData && here.Serves(c.Node) && !here.DownloadFailed && c.Features == here.Features:
		registered.DataSkipped, u.download = true, Download{}
	case u.download.Age != 0 && here.Retains(c.Node) && c.StoredAge == u.download.Age:
		registered.DataRetained, u.download = true, Download{Audience: audience, Trace: u.download.Trace}
	default:
		recorded = append(recorded, steps.Overtake(sub, c.Domain, c.Node, events.UpdateData)...)
	}
	if c.IMEI != "" && c.IMEI != sub.IMEI {
		recorded = append(recorded, &events.DeviceChanged{IMEI: c.IMEI, Previous: sub.IMEI})
	}
	recorded = append(recorded, cancelOtherGeneration(sub, c)...)
	return u, append(recorded, registered), nil
}

// refuseLocation also deregisters: the subscriber has left the stored node,
// although the new one may not serve it. In a domain without a subscription
// there is no stored node. Super-Charger spares no cancel here: the stored node would
// take the subscriber back without a word to the HLR.
func refuseLocation(sub *projections.Subscriber, c UpdateLocation, cause events.Cause) []events.Data {
	recorded := []events.Data{&events.LocationUpdateRefused{Domain: c.Domain, Node: c.Node, Cause: cause, PLMN: c.PLMN}}
	here := sub.In(c.Domain)
	if here.Node == "" {
		return recorded
	}
	cancel := events.UpdateProcedure
	if here.Node == c.Node { // which deletes its record when it is refused
		cancel = ""
	}
	return append(recorded, steps.Deregister(sub, c.Domain, cause, cancel))
}

// cancelPrevious decides whether the stored node is cancelled (19.1.2.1). One
// that has purged the subscriber is too: that frees the frozen TMSI
// (TS 23.012, 3.6.1.4). Super-Charger spares no VLR that may have a call to retry
// or to forward, since the cancel is what sets that off (TS 23.018, 5.2.1 and 5.2.3).
func cancelPrevious(here *projections.Registration, c UpdateLocation, in situation) events.Cancellation {
	needed := c.InformPrevious || here.RoamingRetry || c.Features.Has(subscriber.MTRoamingForwarding)
	spared := in.superCharger() && here.Retains(here.Node) && !needed
	if here.Node == "" || here.Node == c.Node || spared {
		return ""
	}
	return events.UpdateProcedure
}

// roamingForwarding lets the previous VLR relay calls to the new one only within one
// network. Between two, the leg would be charged to nobody, and one network would
// learn where in another the subscriber is.
func (p *Policy) roamingForwarding(move *events.LocationUpdated, announced subscriber.Features) events.MTRF {
	switch {
	case move.Cancel == "" || !announced.Has(subscriber.MTRoamingForwarding):
		return ""
	case move.MSC != "" && p.oneNetwork(move.Previous, move.Node):
		return events.MTRFAuthorized
	}
	return events.MTRFNotAuthorized
}
