package server

import (
	"cmp"
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections/proof"
)

const (
	defaultCheckpointInterval = 10 * time.Second
	minCheckpointInterval     = 100 * time.Millisecond
)

// Proofs holds the settings of checkpoints.
type Proofs struct {
	// Interval is the time between two checkpoints on NATS; 0 means ten seconds.
	Interval time.Duration
}

func (p Proofs) check() error {
	if interval := p.Interval; interval != 0 && interval < minCheckpointInterval {
		return setting.Errorf("checkpoint-interval", "checkpoint interval of %s: want at least %s", interval, minCheckpointInterval)
	}
	return nil
}

func (s *Server) startProofs() error {
	interval := cmp.Or(s.config.Proofs.Interval, defaultCheckpointInterval)
	tree, err := s.dir.Tree(context.Background(), s.key)
	if err != nil {
		return err
	}
	s.onClose(tree.Close)
	s.proofs.Tree = tree
	published := prometheus.NewGauge(prometheus.GaugeOpts{Name: "roamlog_checkpoint_events", Help: "Events in the last checkpoint that was published."})
	s.background("the Merkle tree", tree.Follow)
	s.background("the publishing of checkpoints", func(ctx context.Context) error {
		return s.publishCheckpoints(ctx, tree, interval, published)
	})
	return s.metrics.Register(published)
}

// publishCheckpoints goes on while the journal stands still, so that a new
// listener gets one, and silence means trouble.
func (s *Server) publishCheckpoints(ctx context.Context, tree *proof.Tree, interval time.Duration, published prometheus.Gauge) error {
	warned := rate.Sometimes{Interval: time.Minute}
	for ticks := time.Tick(interval); ; {
		select {
		case <-ticks:
		case <-ctx.Done():
			return ctx.Err()
		}
		if !s.active() {
			continue
		}
		c, err := tree.Checkpoint(ctx)
		if err == nil {
			err = s.feed.PublishCheckpoint(c.Note())
		}
		if err == nil {
			published.Set(float64(c.Size))
		} else if ctx.Err() == nil {
			warned.Do(func() { s.config.Log.Warn("no checkpoint was published", "error", err) })
		}
	}
}
