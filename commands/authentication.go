package commands

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// MaxVectors is the most that one request gets (TS 29.002, 8.5.2.1).
	MaxVectors = 5
	// acceptanceWindow is how far a SIM lets SEQ jump: the delta that TS 33.102,
	// C.3, recommends.
	acceptanceWindow = 1 << 28
	// lossMargin is how far above a SIM's SEQ lost reservations are taken to reach.
	lossMargin = 1 << 16
)

// AuthSettings are a SIM's settings besides its keys. Zero fields change nothing.
type AuthSettings struct {
	AMF *subscriber.AMF
	// SQN is one that the SIM has seen. It can only raise the register's.
	SQN subscriber.SQN
}

func configureAuth(sub *projections.Subscriber, c AuthSettings) []events.Data {
	var change events.AuthenticationConfigured
	if c.AMF != nil && *c.AMF != sub.Auth.AMF {
		change.AMF = new(*c.AMF)
	}
	if c.SQN.SEQ() > sub.Auth.SEQ {
		change.SQN = c.SQN
	}
	if change == (events.AuthenticationConfigured{}) {
		return nil
	}
	return []events.Data{new(change)}
}

// SendAuthenticationInfo asks for vectors.
type SendAuthenticationInfo struct {
	IMSI   subscriber.IMSI
	Domain subscriber.Domain
	Node   subscriber.Node
	Kind   subscriber.VectorKind
	// Count is brought within 1 to [MaxVectors].
	Count int
	// Resync is set when the SIM has refused a challenge for its SQN.
	Resync *Resync
}

// A Resync is a challenge, RAND, and the AUTS with which a SIM refused it.
type Resync = steps.Resync

// SendAuthenticationInfo is the process Obtain_Authent_Sets_HLR (TS 29.002,
// 25.5.6). Quintuplets come with their triplets, in the order of use; triplets
// come alone and use no SQN. No vectors and no error call for an empty answer.
// It returns [ErrUnknownSubscriber] where that applies.
//
// Only the reservation of SQNs holds the lock. No vector exists until that is
// durable, so a crash can skip an SQN but never repeat one.
func (r *Register) SendAuthenticationInfo(ctx context.Context, by events.Origin, c SendAuthenticationInfo) ([]subscriber.Vector, error) {
	request := vectorRequest{SendAuthenticationInfo: c}
	if c.Resync != nil {
		if err := r.verifyAUTS(ctx, &request); err != nil {
			return nil, err
		}
	}
	reserved, err := execute(ctx, r, by, c.IMSI, reserveVectors, request)
	if err != nil || reserved.count == 0 {
		return nil, err
	}
	sim, err := r.openSIM(c.IMSI, reserved.keys)
	if err != nil {
		return nil, err
	}
	vectors := make([]subscriber.Vector, reserved.count)
	for i := range vectors {
		v := &vectors[i]
		_, _ = rand.Read(v.RAND[:]) // it never fails
		*v = sim.Vector(v.RAND, reserved.first+subscriber.NewSQN(uint64(i), 0), reserved.amf)
		if c.Kind == subscriber.Triplets {
			*v = subscriber.Vector{RAND: v.RAND, SRES: v.SRES, Kc: v.Kc}
		}
	}
	return vectors, nil
}

// A vectorRequest is a [SendAuthenticationInfo] whose AUTS has been checked.
type vectorRequest struct {
	SendAuthenticationInfo
	signedBy events.SealedKeys // zero unless the AUTS is valid
	simSQN   subscriber.SQN
}

func (r *Register) verifyAUTS(ctx context.Context, c *vectorRequest) error {
	var sub *projections.Subscriber
	err := r.Read(ctx, func(v *projections.Views) uint64 {
		sub = v.Subscriber(c.IMSI)
		return 0 // the command that follows waits for all that it reveals
	})
	if err != nil || !sub.HasKeys() {
		return err
	}
	sim, err := r.openSIM(c.IMSI, sub.Keys)
	if err != nil {
		return err
	}
	if sqn, valid := sim.Resynchronise(c.Resync.RAND, c.Resync.AUTS); valid {
		c.signedBy, c.simSQN = sub.Keys, sqn
	}
	return nil
}

func (r *Register) openSIM(imsi subscriber.IMSI, sealed events.SealedKeys) (*milenage.SIM, error) {
	keys, err := r.config.MasterKey.Open(imsi, sealed)
	if err != nil {
		return nil, fmt.Errorf("keys of %s: %w", imsi, err)
	}
	return milenage.New(keys), nil
}

// A reservation is all that vectors are computed from, but their RANDs.
type reservation struct {
	count int
	keys  events.SealedKeys
	amf   subscriber.AMF
	first subscriber.SQN
}

// reserveVectors gives a node the next values of SEQ, under its own IND
// (TS 33.102, C.1.1.2). Vectors follow a resynchronisation whatever came of it
// (6.3.5, step 6).
func reserveVectors(sub *projections.Subscriber, c vectorRequest, _ situation) (reservation, []events.Data, error) {
	var recorded []events.Data
	withhold := func(cause events.Cause) (reservation, []events.Data, error) {
		return reservation{}, append(recorded, &events.VectorsWithheld{Domain: c.Domain, Node: c.Node, Cause: cause}), nil
	}
	switch {
	case !sub.Subscribed():
		return reservation{}, nil, ErrUnknownSubscriber
	case !sub.HasKeys():
		return withhold(events.NoKeys)
	case c.Kind == subscriber.EPSVectors:
		return withhold(events.EPSNotSupported)
	}
	seq := sub.Auth.SEQ
	if c.Resync != nil {
		seq, recorded = resynchronise(sub, c)
	}
	issued := &events.VectorsIssued{Domain: c.Domain, Node: c.Node, Kind: subscriber.Triplets, Count: min(max(c.Count, 1), MaxVectors)}
	if c.Kind != subscriber.Triplets {
		last, ind := seq+uint64(issued.Count), sub.Auth.IND(c.Domain, c.Node)
		if last > subscriber.MaxSQN.SEQ() {
			return withhold(events.SQNExhausted)
		}
		issued.Kind, issued.FirstSQN, issued.LastSQN = subscriber.Quintuplets, subscriber.NewSQN(seq+1, ind), subscriber.NewSQN(last, ind)
	}
	return reservation{issued.Count, sub.Keys, sub.Auth.AMF, issued.FirstSQN}, append(recorded, issued), nil
}

// resynchronise returns the SEQ to go on from (TS 33.102, 6.3.5). That clause
// also steps back to a SIM that is too far behind. We do not: an AUTS can be
// replayed at any time, and the values above it have been used.
func resynchronise(sub *projections.Subscriber, c vectorRequest) (uint64, []events.Data) {
	ours, sims := sub.Auth.SEQ, c.simSQN.SEQ()
	switch {
	case c.signedBy != sub.Keys:
		return ours, []events.Data{&events.ResynchronisationRefused{Domain: c.Domain, Node: c.Node, Cause: events.WrongAUTS}}
	case ours >= sims+acceptanceWindow:
		return ours, []events.Data{&events.ResynchronisationRefused{Domain: c.Domain, Node: c.Node, Cause: events.SIMTooFarBehind, SQN: c.simSQN}}
	case ours >= sims:
		return ours, []events.Data{&events.Resynchronised{Domain: c.Domain, Node: c.Node, SQN: c.simSQN}}
	case sub.Auth.Uncertain:
		sims += lossMargin
	}
	return sims, []events.Data{&events.Resynchronised{Domain: c.Domain, Node: c.Node, SQN: c.simSQN, RaisedTo: sims}}
}

// ReportAuthenticationFailure records a node's report (TS 29.002, 25.5.7.4), or
// returns [ErrUnknownSubscriber].
func (r *Register) ReportAuthenticationFailure(ctx context.Context, by events.Origin, imsi subscriber.IMSI, report events.AuthenticationFailed) error {
	_, err := execute(ctx, r, by, imsi, authenticationFailed, report)
	return err
}

// authenticationFailed cancels nothing, which the HLR may (TS 33.102, 6.3.6):
// anyone can fail under another's IMSI, and would so put the owner out of service.
func authenticationFailed(sub *projections.Subscriber, report events.AuthenticationFailed, _ situation) (none, []events.Data, error) {
	if !sub.Subscribed() {
		return none{}, nil, ErrUnknownSubscriber
	}
	return none{}, []events.Data{&report}, nil
}
