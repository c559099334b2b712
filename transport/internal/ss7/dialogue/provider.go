// Package dialogue is the MAP service provider (TS 29.002, clauses 15 and 16).
// It lets a procedure be plain sequential code, with a goroutine for each
// dialogue: [Handle] serves an operation in dialogues that peers open,
// [Request] opens a dialogue for one, and [Call] invokes one within either.
package dialogue

import (
	"cmp"
	"context"
	"iter"
	"sync"
	"time"

	"github.com/roamlog/roamlog/internal/workers"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// A Network is what a Provider needs of SCCP.
type Network interface {
	tcap.Network
	AwaitRoute(ctx context.Context, remote sccp.Address, importance sccp.Importance) (sccp.Party, error)
	Capacity(local, remote sccp.Address) int
}

var _ Network = (*sccp.Endpoint)(nil)

// Config sets up a [Provider]. A zero field takes the default.
type Config struct {
	// MaxDialogues bounds the open dialogues of both directions (32,768).
	// Beyond it a peer gets a P-abort, and Request fails with [ErrBusy].
	MaxDialogues int
	// MaxBacklog, if set, turns on an HLR's overload control (5.1.2). When so
	// many of the peers' dialogues wait for us, all new ones are ignored; those
	// of the lowest priority are from half as many on.
	MaxBacklog int
	// Idle is how long a dialogue that a peer has opened waits for its
	// operation before it is aborted (30 s).
	Idle time.Duration
	// Timers overrides the time limits of operations, by their class.
	Timers map[gsmmap.Timer]time.Duration
	// VersionLifetime is how long a peer is spoken to in a lower version
	// before the highest is tried again (1 h).
	VersionLifetime time.Duration
	// RefusalWait is how long [Tell] listens for a refusal (2 s).
	RefusalWait time.Duration
	Faults      *faults.Reporter
}

// A Provider runs MAP dialogues. It is an [sccp.User] and a Prometheus collector.
type Provider struct {
	network   Network
	config    Config
	layer     *tcap.Layer
	contexts  map[gsmmap.Context][]Service
	highest   map[gsmmap.ContextName]gsmmap.Version
	peers     peerVersions
	metrics   *metrics
	overload  *overload
	workers   *workers.Pool[*tcap.Dialogue]
	dialogues sync.Pool
	cancel    context.CancelCauseFunc // of the context that handlers get
}

// NewProvider returns a Provider that serves nothing until [Handle] is called.
func NewProvider(network Network, config Config) *Provider {
	config.MaxDialogues = cmp.Or(config.MaxDialogues, 1<<15)
	config.Idle = cmp.Or(config.Idle, 30*time.Second)
	config.RefusalWait = cmp.Or(config.RefusalWait, 2*time.Second)
	ctx, cancel := context.WithCancelCause(context.Background())
	p := &Provider{
		network: network, config: config, cancel: cancel, overload: newOverload(),
		contexts: map[gsmmap.Context][]Service{},
		highest:  map[gsmmap.ContextName]gsmmap.Version{},
		peers:    peerVersions{lifetime: cmp.Or(config.VersionLifetime, time.Hour), entries: map[peerContext]peerVersion{}},
	}
	p.dialogues.New = func() any { return &Dialogue{provider: p} }
	ctx = context.WithValue(ctx, handlerKey{p}, true)
	p.workers = workers.New(func(dialogues iter.Seq[*tcap.Dialogue]) {
		// Every wait selects on its context, and a shared channel would be contended.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for tc := range dialogues {
			p.respond(ctx, tc)
			p.overload.backlog.Add(-1)
		}
	})
	layer := tcap.Config{MaxDialogues: config.MaxDialogues, Idle: config.Idle, Faults: config.Faults}
	layer.Accept = func(tc *tcap.Dialogue) {
		p.overload.backlog.Add(1)
		if !p.workers.Go(tc) {
			tc.Close() // the shutdown has aborted it
		}
	}
	if config.MaxBacklog > 0 {
		layer.Ignore = p.sheds
	}
	p.layer = tcap.NewLayer(network, layer)
	p.metrics = newMetrics(p.layer.Len)
	return p
}

// Deliver implements [sccp.User].
func (p *Provider) Deliver(u sccp.Unit) { p.layer.Deliver(u) }

// Returned implements [sccp.User].
func (p *Provider) Returned(u sccp.Unit, cause sccp.ReturnCause) { p.layer.Returned(u, cause) }

// Len returns the number of dialogues that are open.
func (p *Provider) Len() int { return p.layer.Len() }

// Settle waits until the dialogues that are open now have ended, or ctx has. It
// refuses none meanwhile.
func (p *Provider) Settle(ctx context.Context) { p.layer.Settle(ctx) }

// Shutdown refuses new dialogues and waits for the open ones. If ctx ends
// first it aborts them, cancels their handlers' context and returns the error
// of ctx. Either way, no handler given to [Handle] runs once it has returned.
func (p *Provider) Shutdown(ctx context.Context) error {
	err := p.layer.Shutdown(ctx)
	p.cancel(ErrShutdown)
	p.workers.Stop()
	return err
}

func (p *Provider) timeout(class gsmmap.Timer) time.Duration {
	return cmp.Or(p.config.Timers[class], class.Duration())
}
