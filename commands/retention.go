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

// maxHolds bounds the holds in force.
const maxHolds = 10_000

// The refusals that concern holds.
var (
	ErrNoHold       = errors.New("the subscriber is not held")
	ErrTooManyHolds = fmt.Errorf("there are %d holds already", maxHolds)
)

// A RetentionGuard places holds and records expiries, one at a time. A hold is
// therefore either seen by an expiry, or acknowledged only after its deletion:
// nothing that is there when a hold is acknowledged can go. A register has one.
type RetentionGuard struct {
	register *Register
	turn     chan struct{}
}

// NewRetentionGuard returns the retention guard of r.
func NewRetentionGuard(r *Register) *RetentionGuard {
	return &RetentionGuard{r, make(chan struct{}, 1)}
}

func (c *RetentionGuard) inTurn(ctx context.Context, do func() error) error {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
		return do()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// PlaceHold exempts an IMSI, which need not be provisioned, from expiry. It
// returns [ErrTooManyHolds] where that applies.
func (c *RetentionGuard) PlaceHold(ctx context.Context, by events.Origin, imsi subscriber.IMSI, reason string) error {
	parsed, err := events.ParseCaseReference(reason)
	if err != nil || parsed == "" {
		return &subscriber.FieldError{Field: "reason", Err: fmt.Errorf("a hold needs a reason of 1 to %d printable characters", events.MaxCaseReference)}
	}
	// Expiry goes on when the disk is nearly full, so a hold must be able to stop it.
	return c.inTurn(ctx, func() error {
		_, err := writer.ExecuteInReserve(ctx, c.register.writer, by, placeHold, events.HoldPlaced{Subscriber: imsi, Reason: parsed})
		return err
	})
}

func placeHold(registry *projections.Registry, c events.HoldPlaced, _ writer.Situation) (none, []events.Data, error) {
	switch holds := registry.Retention.Holds; {
	case holds[c.Subscriber].Reason == c.Reason:
		return none{}, nil, nil
	case !holds.Has(c.Subscriber) && len(holds) >= maxHolds:
		return none{}, nil, ErrTooManyHolds
	}
	return none{}, []events.Data{&c}, nil
}

// ReleaseHold lets a subscriber's events expire again, or returns [ErrNoHold].
func (c *RetentionGuard) ReleaseHold(ctx context.Context, by events.Origin, imsi subscriber.IMSI) error {
	// In turn, so that a standby finds the holds of an expiry just before its event.
	return c.inTurn(ctx, func() error {
		_, err := writer.ExecuteWide(ctx, c.register.writer, by, releaseHold, imsi)
		return err
	})
}

func releaseHold(registry *projections.Registry, imsi subscriber.IMSI, _ writer.Situation) (none, []events.Data, error) {
	if !registry.Retention.Holds.Has(imsi) {
		return none{}, nil, ErrNoHold
	}
	return none{}, []events.Data{&events.HoldReleased{Subscriber: imsi}}, nil
}

// Expire has expire delete one batch, while no hold is placed. expire must first
// call record, which returns the number of the event once that is durable.
func (c *RetentionGuard) Expire(ctx context.Context, expire func(_ projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error) error {
	return c.inTurn(ctx, func() error {
		var exemptions projections.ExpiryExemptions
		if err := c.register.Read(ctx, func(v *projections.Views) uint64 { exemptions = v.ExpiryExemptions(); return v.Seq() }); err != nil {
			return err
		}
		return expire(exemptions, func(e *events.EventsExpired) (uint64, error) {
			// Once the event is on its way, standbys will delete, and so must we.
			return writer.ExecuteInReserve(context.WithoutCancel(ctx), c.register.writer, events.Origin{Interface: events.Internal}, recordExpiry, e)
		})
	})
}

func recordExpiry(_ *projections.Registry, e *events.EventsExpired, in writer.Situation) (uint64, []events.Data, error) {
	return in.Others.Seq() + 1, []events.Data{e}, nil
}
