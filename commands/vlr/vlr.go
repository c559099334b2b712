// Package vlr holds the procedures of a visitor location register (TS 23.012, 4.1.2
// to 4.4.1), which run on a commands.Register.
//
// Unlike an HLR, a VLR must ask others in the middle of a location update: the
// device, the previous VLR, the HLR and the CSS. So each step that decides is a pure
// method of [Policy], which records events or names what is still needed, and the
// [Register] leads an update from one step to the next, asking in between. What it
// keeps between steps is in memory only, since a device whose update is lost begins
// again.
package vlr

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// Peers are the nodes that a VLR asks while somebody waits. An HLR's refusal of a
// subscriber is a *commands.RefusedError.
type Peers interface {
	// UpdateLocation also restores data, where the question says so.
	UpdateLocation(context.Context, HLRRequest) (HLRAnswer, error)
	// SendAuthenticationInfo takes a nil Resync unless the SIM has asked for one.
	SendAuthenticationInfo(context.Context, subscriber.IMSI, *steps.Resync) ([]subscriber.Challenge, error)
	SendIdentification(ctx context.Context, previous subscriber.Node, _ subscriber.TMSI, _ subscriber.LocationArea) (Identification, error)
	UpdateVCSGLocation(context.Context, subscriber.IMSI, subscriber.Number) ([]subscriber.CSGMembership, error)
}

// The bounds of what a VLR keeps in memory alone. A restart loses it: a device
// then begins its update again, and fresh vectors are fetched.
const (
	maxSuspended = 1 << 16
	suspendedFor = 30 * time.Second
	maxStocked   = 1 << 16
	stockedFor   = time.Hour
	// maxInquiries bounds the visitors about whom another node is being asked.
	// Further updates that need one meet congestion.
	maxInquiries = 1 << 13
)

// A Register is a VLR.
type Register struct {
	VLRPolicy
	// Peers must be set before the first command.
	Peers Peers

	writer     *writer.Writer
	outbox     *outbox.Outbox
	admission  *rate.Limiter
	suspended  expiringMap[ProcedureID, *updating]
	vectors    expiringMap[subscriber.IMSI, []subscriber.Challenge]
	contexts   expiringMap[subscriber.IMSI, SecurityContext]
	successors expiringMap[subscriber.IMSI, Successor]
	numbers    *numberPool
	lost       chan subscriber.IMSI // those whose data is to be restored

	resetting chan struct{} // full while Resets are taken through the visitors

	mu        sync.Mutex
	inquiries map[subscriber.IMSI]*inquiry
}

// New makes a VLR of a *commands.Register, or names a setting that is out of range.
func New(r role.Register, policy Policy) (*Register, error) {
	if err := policy.complete(); err != nil {
		return nil, err
	}
	w, o := role.PartsOf(r)
	v := &Register{
		VLRPolicy:  policy,
		writer:     w,
		outbox:     o,
		suspended:  expiringMap[ProcedureID, *updating]{limit: maxSuspended, lifetime: suspendedFor},
		vectors:    expiringMap[subscriber.IMSI, []subscriber.Challenge]{limit: maxStocked, lifetime: stockedFor},
		contexts:   expiringMap[subscriber.IMSI, SecurityContext]{limit: maxStocked, lifetime: stockedFor},
		successors: expiringMap[subscriber.IMSI, Successor]{limit: maxSuspended, lifetime: 2 * loanTime},
		numbers:    newNumberPool(policy.FirstRoamingNumber, policy.RoamingNumbers, w.Random()),
		lost:       make(chan subscriber.IMSI, maxLost),
		resetting:  make(chan struct{}, 1),
		inquiries:  map[subscriber.IMSI]*inquiry{},
	}
	if policy.MaxUpdates > 0 {
		v.admission = rate.NewLimiter(rate.Limit(policy.MaxUpdates), policy.MaxUpdates)
	}
	return v, nil
}

type none = writer.None

// A VisitorID names a visitor by IMSI or, if that is empty, by TMSI.
type VisitorID struct {
	IMSI subscriber.IMSI
	TMSI subscriber.TMSI
}

// resolve returns "" for a TMSI that no record has, once the event that may have
// freed it is durable.
func (v *Register) resolve(ctx context.Context, id VisitorID) (imsi subscriber.IMSI, err error) {
	if id.IMSI != "" {
		return id.IMSI, nil
	}
	err = v.writer.Read(ctx, func(views *projections.Views) uint64 {
		if imsi = views.VisitorWith(id.TMSI); imsi != "" {
			return views.Subscriber(imsi).Seq
		}
		return views.Seq()
	})
	return imsi, err
}

// executeFor is [writer.Execute] for a visitor who may be named by a TMSI.
func executeFor[C, Reply any](ctx context.Context, v *Register, by events.Origin, who VisitorID, p writer.Procedure[C, Reply], c C) (reply Reply, _ error) {
	imsi, err := v.resolve(ctx, who)
	if err != nil {
		return reply, err
	}
	return writer.Execute(ctx, v.writer, by, imsi, p, c)
}

// Forget drops the vectors, the keys and the updates that wait for a device, as a
// restart does. A member of a cluster calls it as it takes over: its predecessor
// may have been sent the cancel that made them void.
func (v *Register) Forget() {
	v.vectors.clear()
	v.contexts.clear()
	v.suspended.clear()
}
