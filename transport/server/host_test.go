package server

import (
	"context"
	"errors"
	"testing"

	"github.com/roamlog/roamlog/commands"
)

type countingSender struct{ sent int }

func (c *countingSender) Deliver(_ context.Context, d commands.Delivery) (commands.Receipt, error) {
	return commands.Receipt{}, d.Guard(func() error { c.sent++; return nil })
}

func TestOnlyAConfirmedSendLeaves(t *testing.T) {
	d, wire := commands.Delivery{Guard: func(send func() error) error { return send() }}, new(countingSender)
	for _, verdict := range []error{nil, errors.New("deposed")} {
		_, err := confirmingSender{wire, func() error { return verdict }}.Deliver(t.Context(), d)
		if !errors.Is(err, verdict) || wire.sent != 1 {
			t.Fatalf("%d sent: %v", wire.sent, err)
		}
	}
}
