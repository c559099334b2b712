package main

import (
	"time"

	"github.com/roamlog/roamlog/transport/server"
)

type cssFlags struct {
	EmptySubscriptions   int           `group:"CSS" help:"Most temporary empty subscriptions. With 0, unknown subscribers are refused." default:"100000"`
	EmptySubscriptionFor time.Duration `group:"CSS" help:"Time after its last update at which an empty subscription is cancelled (24h)." placeholder:"DURATION"`
}

func (f *cssFlags) apply(c *server.Config) error { //nolint:unparam // as the other groups of flags
	c.CSS = server.CSS{MaxEmpty: f.EmptySubscriptions, EmptyFor: f.EmptySubscriptionFor}
	return nil
}
