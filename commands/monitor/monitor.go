// Package monitor keeps the history of another HLR, from what captures show of its
// traffic. It decides nothing and sends nothing: it checks each observed event, drops
// those that a second probe or a second reading has brought already, and records the
// rest with the time at which they were seen.
package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// copyWindow is how far apart two probes may time one operation.
const copyWindow = 10 * time.Second

// An Observer records what was seen of another HLR's work.
type Observer struct {
	writer *writer.Writer
	mu     sync.Mutex // from looking for copies until the rest is durable
}

// New returns the observer that writes to a *commands.Register. There must be only one.
func New(r role.Register) *Observer {
	w, _ := role.PartsOf(r)
	return &Observer{writer: w}
}

// Observe records the events that are not in the journal already, and returns
// how many those are. Of each it takes IMSI, Observed, Data, and the origin's
// title and transaction. If one is not what a capture can yield, it returns a
// [*subscriber.FieldError] and records none.
func (o *Observer) Observe(ctx context.Context, by events.TokenName, all []*events.Event) (recorded int, _ error) {
	for i, e := range all {
		if err := checkObserved(e); err != nil {
			return 0, &subscriber.FieldError{Field: fmt.Sprintf("events[%d]", i), Err: err}
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	fresh, err := o.withoutCopies(ctx, all)
	if err != nil {
		return 0, err
	}
	decisions, err := writer.SubmitAll(ctx, o.writer, len(fresh), func(i int) writer.Decision[writer.None] { return o.submitObserved(by, fresh[i]) })
	if err := cmp.Or(err, writer.AwaitAll(ctx, o.writer, decisions)); err != nil {
		return 0, err
	}
	for _, d := range decisions {
		if d.Err != nil {
			return 0, d.Err
		}
	}
	return len(fresh), nil
}

// Restart records that events may have been lost, so that answers name the time.
func (o *Observer) Restart(ctx context.Context, loss restart.Loss) error {
	_, err := restart.Begin(ctx, o.writer, loss)
	return err
}

// withoutCopies returns the events that are new, in order of time.
func (o *Observer) withoutCopies(ctx context.Context, all []*events.Event) (fresh []*events.Event, _ error) {
	all = slices.SortedStableFunc(slices.Values(all), func(a, b *events.Event) int { return a.Observed.Compare(b.Observed) })
	bySubscriber := map[subscriber.IMSI][]*events.Event{}
	for _, e := range all {
		if list := bySubscriber[e.IMSI]; !slices.ContainsFunc(list, copyOf(&e.Header)) {
			bySubscriber[e.IMSI] = append(list, e)
		}
	}
	for imsi, list := range bySubscriber {
		var err error
		if bySubscriber[imsi], err = o.unrecorded(ctx, list); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(all, func(e *events.Event) bool { return !slices.Contains(bySubscriber[e.IMSI], e) }), nil
}

// unrecorded removes from one subscriber's events those that its history has.
// Asking the journal itself needs no table, which would have to forget. Captures
// that come in order of time are spared the walk.
func (o *Observer) unrecorded(ctx context.Context, list []*events.Event) ([]*events.Event, error) {
	var sub *projections.Subscriber
	if err := o.writer.Read(ctx, func(v *projections.Views) uint64 {
		sub = v.Subscriber(list[0].IMSI)
		return sub.Seq
	}); err != nil {
		return nil, err
	}
	horizon := sub.Observations.Latest.Add(copyWindow)
	for seq := sub.Seq; seq != 0 && len(list) > 0 && !list[0].Observed.After(horizon); {
		record, err := o.writer.Record(seq)
		if errors.Is(err, journal.ErrNoEvent) {
			break // the rest has expired
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		header, err := events.DecodeHeader(record.Event)
		if err != nil {
			return nil, err
		}
		list, seq = slices.DeleteFunc(list, copyOf(&header)), record.Previous
	}
	return list, nil
}

// copyOf tests whether an event is of the same operation as h. A capture may have
// missed the responder's half of the transaction, which follows the slash.
func copyOf(h *events.Header) func(*events.Event) bool {
	request, responder, _ := strings.Cut(h.Origin.Transaction, "/")
	return func(e *events.Event) bool {
		other, otherResponder, _ := strings.Cut(e.Origin.Transaction, "/")
		return other == request && e.Type == h.Type && e.Observed.Sub(h.Observed).Abs() <= copyWindow &&
			(responder == otherResponder || responder == "" || otherResponder == "")
	}
}

func (o *Observer) submitObserved(token events.TokenName, e *events.Event) writer.Decision[writer.None] {
	by := events.Origin{Interface: events.Capture, Title: e.Origin.Title, Token: token, Transaction: e.Origin.Transaction}
	at := e.Observed.UTC().Truncate(time.Microsecond)
	return writer.SubmitObserved(o.writer, by, e.IMSI, at, func(sub *projections.Subscriber) []events.Data { return observe(sub, e.Data, at) })
}

// observe adds to an update what the history so far tells of it. A number or a
// device gets an event of its own unless the record has it: so each has one, by
// which it is found, and a late update that repeats it claims no change.
func observe(sub *projections.Subscriber, data events.Data, at time.Time) (recorded []events.Data) {
	seen := &sub.Observations
	numbered := func(msisdn subscriber.Number) events.Data {
		changed := &events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: msisdn, Profile: new(subscriber.Profile)}}
		changed.Previous = events.Subscription{MSISDN: knownAt(sub.MSISDN, seen.NumberSeen, at), Profile: changed.Profile}
		return changed
	}
	switch d := data.(type) {
	case *events.SubscriptionChanged:
		data = numbered(d.MSISDN)
	case *events.DeviceChanged:
		if d.IMEI == knownAt(sub.IMEI, seen.DeviceSeen, at) {
			return nil
		}
		data = &events.DeviceChanged{IMEI: d.IMEI, Previous: knownAt(sub.IMEI, seen.DeviceSeen, at)}
	case *events.LocationUpdated:
		if d.MSISDN != "" && d.MSISDN != sub.MSISDN {
			recorded = append(recorded, numbered(d.MSISDN))
		}
		if d.IMEI != "" && d.IMEI != sub.IMEI {
			recorded = append(recorded, &events.DeviceChanged{IMEI: d.IMEI, Previous: knownAt(sub.IMEI, seen.DeviceSeen, at)})
		}
		data = &events.LocationUpdated{
			Domain: d.Domain, Node: d.Node, Previous: seen.NodeAt(d.Domain, at),
			MSC: d.MSC, LMSI: d.LMSI, SGSNAddress: d.SGSNAddress, IMEI: d.IMEI, MSISDN: d.MSISDN,
			Realm: d.Realm, PLMN: d.PLMN, PreviousPLMN: seen.PLMNAt(d.Domain, at),
		}
	}
	return append(recorded, data)
}

// knownAt returns "" for a value that was last seen after an instant.
func knownAt[T ~string](value T, seen, at time.Time) T {
	if seen.After(at) {
		return ""
	}
	return value
}
