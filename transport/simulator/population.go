package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// A Host is a node that subscribers can visit, in whatever protocol. The
// methods are those of [Node].
type Host interface {
	Domain() subscriber.Domain
	Update(context.Context, subscriber.IMSI) (UpdateResult, error)
	Purge(context.Context, subscriber.IMSI) (PurgeResult, error)
	// AwaitCancel returns nil if the cancel has come, even when the context is done.
	AwaitCancel(context.Context, subscriber.IMSI) error
	Cancels() int
}

// The bounds of a Load.
const (
	maxHosts    = math.MaxUint16
	maxInFlight = 16384
)

// A Load describes a Population. The same Load makes the same moves.
type Load struct {
	Subscribers Range
	// Hosts has at least two of each domain in use.
	Hosts []Host
	Seed  uint64
	// InFlight is the most procedures under way at once (256).
	InFlight int
	// GPRS is the share of moves that are between SGSNs, from 0 to 1.
	GPRS float64
	// Purges is the chance that a move is followed by somebody's purge.
	Purges float64
	// CancelWait is how long a Cancel Location may be overdue (5 s).
	CancelWait time.Duration
	// NoCancels is for an HLR that sends none, such as osmo-hlr.
	NoCancels bool
	// LTE is the share of moves that are between MMEs, from 0 to 1.
	LTE float64
}

// A Pace bounds a run of moves: it ends at Moves or after Duration, whichever
// is set and comes first.
type Pace struct {
	Moves    int
	Duration time.Duration
	// Rate, if set, opens the loop: so many moves are due each second, and
	// latency counts from when one was due, however late it could be sent.
	// Otherwise a move starts as soon as another ends.
	Rate float64
}

// Check returns what is wrong with a Pace.
func (p Pace) Check() error {
	if p.Moves < 0 || p.Duration < 0 || p.Moves == 0 && p.Duration == 0 {
		return errors.New("a run needs a positive number of moves or a positive duration")
	}
	if p.Rate == 0 || p.Rate >= 0.001 {
		return nil
	}
	return fmt.Errorf("the rate is at least 0.001 moves a second, not %v", p.Rate)
}

// A Population is a set of subscribers who roam. Each takes fourteen octets, beside
// the hosts' records. It does one run at a time.
type Population struct {
	load   Load
	groups []hostGroup
	shares []float64 // of the moves, by index in groups
	states []subscriberState
	random []*rand.Rand // one for each worker
}

// A hostID is an index into Load.Hosts plus one, or zero for none.
type hostID uint16

// A hostGroup has the hosts of one domain, among which a subscriber moves.
type hostGroup []hostID

type subscriberState struct {
	locations [3]location // by index in Population.groups
	left      hostID      // the host of the last move, until its cancel has been seen
}

type location struct {
	host             hostID
	retained, purged bool
}

// NewPopulation checks a Load. Nobody is registered yet.
func NewPopulation(load Load) (*Population, error) {
	load.InFlight, load.CancelWait = cmp.Or(load.InFlight, 256), cmp.Or(load.CancelWait, 5*time.Second)
	switch {
	case load.Subscribers.length == 0:
		return nil, errors.New("a load needs subscribers")
	case len(load.Hosts) > maxHosts:
		return nil, fmt.Errorf("there can be %d nodes, not %d", maxHosts, len(load.Hosts))
	case load.InFlight < 1 || load.InFlight > maxInFlight:
		return nil, fmt.Errorf("there can be 1 to %d procedures in flight, not %d", maxInFlight, load.InFlight)
	case !isShare(load.GPRS) || !isShare(load.LTE) || !isShare(load.Purges):
		return nil, errors.New("the shares of GPRS, of LTE and of purges are from 0 to 1")
	case load.GPRS+load.LTE > 1+rounding:
		return nil, errors.New("the shares of GPRS and of LTE are together at most 1")
	}
	p := &Population{load: load}
	shares := map[subscriber.Domain]float64{subscriber.CS: 1 - load.GPRS - load.LTE, subscriber.PS: load.GPRS, subscriber.EPS: load.LTE}
	for domain := range subscriber.Domains() {
		if shares[domain] <= rounding {
			continue
		}
		group := load.hostsOf(domain)
		if len(group) < 2 {
			return nil, errors.New("moves need at least two VLRs, GPRS moves at least two SGSNs, and LTE moves two MMEs")
		}
		p.groups, p.shares = append(p.groups, group), append(p.shares, shares[domain])
	}
	p.states = make([]subscriberState, load.Subscribers.length)
	for worker := range min(load.InFlight, len(p.states)) {
		p.random = append(p.random, rand.New(rand.NewPCG(load.Seed, uint64(worker))))
	}
	return p, nil
}

// rounding is what may be left when shares that make a whole are taken from it.
const rounding = 1e-12

func isShare(x float64) bool { return x >= 0 && x <= 1 }

func (l *Load) hostsOf(domain subscriber.Domain) (a hostGroup) {
	for i, h := range l.Hosts {
		if h.Domain() == domain {
			a = append(a, hostID(i+1))
		}
	}
	return a
}

// other draws a host that is not the given one.
func (a hostGroup) other(random *rand.Rand, not hostID) hostID {
	for {
		if id := a[random.IntN(len(a))]; id != not {
			return id
		}
	}
}

func (p *Population) host(id hostID) Host { return p.load.Hosts[id-1] }

func (p *Population) cancels() (n int) {
	for _, h := range p.load.Hosts {
		n += h.Cancels()
	}
	return n
}

// Register registers every subscriber in each domain in use. Its errors are
// those of [Population.Move].
func (p *Population) Register(ctx context.Context) (Report, error) {
	return p.run(ctx, func(ctx context.Context, w *worker) {
		for i := w.index; i < len(p.states) && ctx.Err() == nil; i += len(p.random) {
			for group := range p.groups {
				w.move(ctx, i, group, time.Time{})
			}
		}
	})
}

// Move sends random subscribers to other nodes, and waits for the last cancels.
// Single failures are in the report, which is valid beside any error: that of
// ctx, [ErrUnreachable] if the run was given up, or the first failure if no
// update succeeded.
func (p *Population) Move(ctx context.Context, pace Pace) (Report, error) {
	if err := pace.Check(); err != nil {
		return Report{}, err
	}
	return p.run(ctx, func(ctx context.Context, w *worker) {
		for n := w.index; pace.Moves == 0 || n < pace.Moves; n += len(p.random) {
			due, ok := w.awaitTurn(ctx, pace, n)
			if !ok {
				return
			}
			i, group := w.draw()
			w.move(ctx, i, group, due)
			if w.random.Float64() < p.load.Purges {
				i, group := w.draw()
				w.purge(ctx, i, group)
			}
		}
	})
}
