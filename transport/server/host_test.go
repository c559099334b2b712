package server

import (
	"context"
	"errors"
	"testing"

	"github.com/roamlog/roamlog/commands"
)

type countingCourier struct{ sent int }

func (c *countingCourier) Deliver(_ context.Context, d commands.Delivery) (commands.Receipt, error) {
	return commands.Receipt{}, d.Guard(func() error { c.sent++; return nil })
}

func TestOnlyAConfirmedSendLeaves(t *testing.T) {
	d, wire := commands.Delivery{Guard: func(send func() error) error { return send() }}, new(countingCourier)
	for _, verdict := range []error{nil, errors.New("deposed")} {
		_, err := confirming{wire, func() error { return verdict }}.Deliver(t.Context(), d)
		if !errors.Is(err, verdict) || wire.sent != 1 {
			t.Fatalf("%d sent: %v", wire.sent, err)
		}
	}
}
