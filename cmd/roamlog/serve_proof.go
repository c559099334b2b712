package main

import (
	"time"

	"github.com/roamlog/roamlog/transport/server"
)

type proofFlags struct {
	CheckpointInterval time.Duration `group:"Stream" help:"Time between signed checkpoints on NATS (10s)." placeholder:"DURATION"`
}

func (f *proofFlags) apply(c *server.Config) {
	c.Proofs.Interval = f.CheckpointInterval
}
