package commands

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Peers are the nodes that a VLR asks while somebody waits. An HLR's refusal of a
// subscriber is a [*RefusedError].
type Peers interface {
	// UpdateLocation also restores data, where the question says so.
	UpdateLocation(context.Context, HomeQuestion) (HomeAnswer, error)
	// SendAuthenticationInfo takes a nil Resync unless the SIM has asked for one.
	SendAuthenticationInfo(context.Context, subscriber.IMSI, *Resync) ([]subscriber.Challenge, error)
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

// A VLR runs the procedures of a visitor location register (TS 23.012, 4.1.2 to
// 4.4.1). Those that decide are pure methods of [VLRPolicy]. The VLR leads an
// update from one to the next, and asks the device and other nodes in between.
type VLR struct {
	VLRPolicy
	// Peers must be set before the first command.
	Peers Peers

	register  *Register
	admission *rate.Limiter
	suspended shelf[ProcedureID, *updating]
	vectors   shelf[subscriber.IMSI, []subscriber.Challenge]
	numbers   *numberPool
	lost      chan subscriber.IMSI // those whose data is to be restored

	mu        sync.Mutex
	inquiries map[subscriber.IMSI]*inquiry
}

// NewVLR makes a VLR of a register, or names a setting that is out of range.
func NewVLR(r *Register, policy VLRPolicy) (*VLR, error) {
	if err := policy.complete(); err != nil {
		return nil, err
	}
	v := &VLR{
		VLRPolicy: policy,
		register:  r,
		suspended: shelf[ProcedureID, *updating]{limit: maxSuspended, lifetime: suspendedFor},
		vectors:   shelf[subscriber.IMSI, []subscriber.Challenge]{limit: maxStocked, lifetime: stockedFor},
		numbers:   newNumberPool(policy.FirstRoamingNumber, policy.RoamingNumbers, r.config.Random()),
		lost:      make(chan subscriber.IMSI, maxLost),
		inquiries: map[subscriber.IMSI]*inquiry{},
	}
	if policy.MaxUpdates > 0 {
		v.admission = rate.NewLimiter(rate.Limit(policy.MaxUpdates), policy.MaxUpdates)
	}
	return v, nil
}

func (v *VLR) now() time.Time { return v.register.config.Now() }

// An inquiry lasts from a question about a visitor to the HLR or the CSS until the
// answer is recorded. That node may act on its answer before we have.
type inquiry struct {
	done chan struct{}
	// doubted is set by a cancel or a Reset, which may be newer than the answer.
	doubted atomic.Bool
	// withdrawn is set by a cancel that ends the subscription.
	withdrawn atomic.Bool
}

// inquire runs ask as the only inquiry about a visitor, within the VLR's patience.
func (v *VLR) inquire(ctx context.Context, imsi subscriber.IMSI, ask func(context.Context, *inquiry) error) error {
	ctx, cancel := context.WithTimeout(ctx, v.Patience)
	defer cancel()
	ours := &inquiry{done: make(chan struct{})}
	for {
		v.mu.Lock()
		other, full := v.inquiries[imsi], len(v.inquiries) == maxInquiries
		if other == nil && !full {
			v.inquiries[imsi] = ours
		}
		v.mu.Unlock()
		if full {
			return &RefusedError{events.Congestion}
		}
		if other == nil {
			break
		}
		if err := other.await(ctx); err != nil {
			return &RefusedError{events.NetworkFailure}
		}
	}
	defer func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		delete(v.inquiries, imsi)
		close(ours.done)
	}()
	return ask(ctx, ours)
}

// inquiryAbout returns nil if there is none.
func (v *VLR) inquiryAbout(imsi subscriber.IMSI) *inquiry {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.inquiries[imsi]
}

func (q *inquiry) await(ctx context.Context) error {
	if q == nil {
		return nil
	}
	select {
	case <-q.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// afterInquiry is execute for a change that a node sends on its own, which must
// not come before the download that it builds on.
func afterInquiry[C any](ctx context.Context, v *VLR, by events.Origin, imsi subscriber.IMSI, p procedure[C, none], c C) error {
	if err := v.inquiryAbout(imsi).await(ctx); err != nil {
		return err
	}
	_, err := execute(ctx, v.register, by, imsi, p, c)
	return err
}

// A VisitorID names a visitor by IMSI or, if that is empty, by TMSI.
type VisitorID struct {
	IMSI subscriber.IMSI
	TMSI subscriber.TMSI
}

// resolve returns "" for a TMSI that no record has.
func (v *VLR) resolve(id VisitorID) subscriber.IMSI {
	if id.IMSI != "" {
		return id.IMSI
	}
	v.register.mu.RLock()
	defer v.register.mu.RUnlock()
	return v.register.views.VisitorWith(id.TMSI)
}

// after returns the time at which a timer that starts now runs out.
func (in situation) after(d time.Duration) time.Time { return in.now.Add(d).Truncate(time.Microsecond) }
