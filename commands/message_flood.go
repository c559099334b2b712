package commands

import (
	"context"
	"errors"
	"hash/maphash"
	"sync"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// ErrMessageFlood refuses an operation under [events.MessageFlood]. It is no
// [*ScreenedError], because a centre must take it for a passing failure, and try again.
var ErrMessageFlood = errors.New("refused by the screening rule " + string(events.MessageFlood))

const (
	// floodNetworks is how many networks' allowances a subscriber has in all. One
	// network cannot use up those of the others, and forged titles gain little.
	floodNetworks = 4
	// maxFloodCounts bounds the counts. When they are full the hour starts anew,
	// so that nobody is refused for want of room.
	maxFloodCounts = 1 << 20
)

// A rateState tells how an operation stands to its allowance.
type rateState int

const (
	withinAllowance rateState = iota
	firstTooMany
	stillTooMany
)

// A messageCounter counts the short message operations of the current hour. It is no
// part of the state: like the time, its reading comes to a procedure as a value.
type messageCounter struct {
	mu     sync.Mutex
	began  time.Time
	seed   maphash.Seed
	counts map[uint64]int32 // by hash, in a quarter of the room
}

type floodKey struct {
	Identity
	network subscriber.Node
	total   bool
}

func (g *messageCounter) count(who Identity, title subscriber.Node, allowance int32, now time.Time) rateState {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.counts == nil || now.Sub(g.began).Abs() >= time.Hour || len(g.counts) >= maxFloodCounts {
		g.began, g.seed, g.counts = now, maphash.MakeSeed(), map[uint64]int32{}
	}
	if who.IMSI != "" {
		who.MSISDN = "" // which then names nobody, and could be varied at will
	}
	one := maphash.Comparable(g.seed, floodKey{Identity: who, network: title[:min(len(title), operatorDigits)]})
	all := maphash.Comparable(g.seed, floodKey{Identity: who, total: true})
	if g.counts[one] > allowance || g.counts[all] > floodNetworks*allowance {
		return stillTooMany
	}
	g.counts[one]++
	g.counts[all]++
	if g.counts[one] > allowance || g.counts[all] > floodNetworks*allowance {
		return firstTooMany
	}
	return withinAllowance
}

// executeForCentre is executeFor for what any service centre in the world may
// send. A flood leaves one hit, and once it is refused leaves nothing more.
func executeForCentre[C, Reply any](ctx context.Context, r *Register, by events.Origin, who Identity, p procedure[C, Reply], c C) (Reply, error) {
	policy, level := &r.config.Policy, withinAllowance
	if s := &policy.Screening; s.Messages != Off && policy.foreign(by) {
		level = s.floods.count(who, by.Title, int32(s.MessageRate), r.writer.Now())
	}
	return executeFor(ctx, r, by, who, func(sub *projections.Subscriber, c C, in situation) (reply Reply, _ []events.Data, _ error) {
		var v screeningResult
		if level == firstTooMany {
			v.add(sub, in.Screening.Messages, events.ScreeningHit{Rule: events.MessageFlood})
		}
		if level != withinAllowance && in.Screening.Messages == Enforce {
			return reply, v.hits, ErrMessageFlood
		}
		reply, recorded, err := p(sub, c, in)
		return reply, append(v.hits, recorded...), err
	}, c)
}
