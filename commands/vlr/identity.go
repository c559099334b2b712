package vlr

import (
	"cmp"
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An Identification is what a visitor's previous VLR hands over.
type Identification struct {
	IMSI    subscriber.IMSI
	Vectors []subscriber.Challenge // unused ones
	// Context is nil unless the new VLR is one that the previous [Policy.Knows].
	Context *SecurityContext
}

// identify finds the IMSI that an update's TMSI stands for, if anybody knows it
// (TS 23.012, 3.5).
func (v *Register) identify(ctx context.Context, u *updating) (err error) {
	previous, ours := v.originOfTMSI(&u.AreaUpdate)
	switch {
	case ours:
		u.IMSI, err = v.resolve(ctx, u.VisitorID)
	case previous != "" && !u.isContact():
		ctx, cancel := context.WithTimeout(ctx, v.Patience)
		defer cancel()
		if found, err := v.Peers.SendIdentification(ctx, previous, u.TMSI, u.PreviousLAI); err == nil {
			u.IMSI, u.TMSI, u.previousTold = found.IMSI, "", true
			v.dropSecrets(u.IMSI) // ours are older than any that the SIM has seen since
			if v.stock(u.IMSI, found.Vectors); found.Context != nil {
				v.contexts.put(v.writer.Now(), u.IMSI, *found.Context)
			}
		}
	}
	u.byTMSI = u.IMSI != ""
	return err
}

// originOfTMSI returns the other VLR that has allocated a TMSI, if one is known to.
func (p *Policy) originOfTMSI(c *AreaUpdate) (other subscriber.Node, ours bool) {
	if c.PreviousLAI != "" && !p.serves(c.PreviousLAI) {
		return p.neighbourOf(c.PreviousLAI), false
	}
	return p.Allocator(c.TMSI), c.TMSI.NRI(p.NRIBits) == p.NRI
}

// Identify is Send_Identification_PVLR (TS 23.012, 4.1.2.7), for a TMSI of our
// own. It returns commands.ErrUnknownSubscriber if no record has that. The vectors are
// given up, so that none is used twice.
func (v *Register) Identify(ctx context.Context, by events.Origin, tmsi subscriber.TMSI, newVLR subscriber.Node) (Identification, error) {
	imsi, err := v.resolve(ctx, VisitorID{TMSI: tmsi})
	if err != nil {
		return Identification{}, err
	}
	if _, err := writer.Execute(ctx, v.writer, by, imsi, v.handOver, cmp.Or(newVLR, by.Title)); err != nil {
		return Identification{}, err
	}
	found := Identification{IMSI: imsi}
	found.Vectors, _ = v.vectors.take(v.writer.Now(), imsi)
	if current, kept := v.contexts.take(v.writer.Now(), imsi); kept && v.Knows(by.Title) {
		found.Context = &current
	}
	return found, nil
}

func (p *Policy) handOver(sub *projections.Subscriber, newVLR subscriber.Node, in writer.Situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
	case sub.Visitor.Dormant:
		return none{}, nil, nil
	}
	return none{}, []events.Data{&events.VisitorMovedOn{Cause: events.IdentityRequested, To: newVLR, Due: in.After(p.PurgeAfter)}}, nil
}

// A CancelLocation is an HLR's order to delete a record.
type CancelLocation struct {
	IMSI subscriber.IMSI
	Why  events.Cancellation
	// NewVLR is where the subscriber is now, if the HLR tells.
	NewVLR subscriber.Node
	// The rest is for MT roaming forwarding.
	MTRF    events.MTRF
	NewMSC  subscriber.Number
	NewLMSI subscriber.LMSI
}

// CancelLocation is Cancel_Location_VLR (TS 23.012, 4.2.1.1). It succeeds for an
// unknown subscriber too. It does not wait for an update under way, for which the
// HLR may in turn be waiting, but leaves that one's location unconfirmed
// or, if the subscription is withdrawn, makes it fail.
func (v *Register) CancelLocation(ctx context.Context, by events.Origin, c CancelLocation) error {
	if q := v.inquiryAbout(c.IMSI); q != nil {
		q.doubted.Store(true)
		if c.Why == events.SubscriptionWithdraw {
			q.withdrawn.Store(true)
		}
	}
	v.dropSecrets(c.IMSI)
	v.noteSuccessor(c)
	_, err := writer.Execute(ctx, v.writer, by, c.IMSI, v.cancelVisitor, c)
	return err
}

func (p *Policy) cancelVisitor(sub *projections.Subscriber, c CancelLocation, in writer.Situation) (none, []events.Data, error) {
	cause := events.LocationCancelled
	if c.Why == events.SubscriptionWithdraw {
		cause = events.Withdrawn
	}
	switch {
	case !sub.Visiting():
		return none{}, append(dropPurge(sub), steps.Thaw(sub, cause)...), nil
	case cause == events.Withdrawn || !p.superCharged(sub):
		return none{}, []events.Data{&events.VisitorRemoved{Cause: cause}}, nil
	case sub.Visitor.CancelReceived:
		return none{}, nil, nil
	}
	return none{}, []events.Data{&events.VisitorMovedOn{Cause: cause, To: c.NewVLR, Due: in.After(p.PurgeAfter)}}, nil
}

// superCharged reports whether the visitor's HLR has Super-Charger too.
func (p *Policy) superCharged(sub *projections.Subscriber) bool {
	return p.SuperCharger && sub.Visitor.Age != ""
}
