package commands

import (
	"cmp"
	"context"
	"crypto/rand"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/auc"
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
// come alone and use no SQN, and are all that a 2G SIM has. No vectors and no error call for an empty answer.
// It returns [ErrUnknownSubscriber] where that applies.
//
// Only the reservation of SQNs holds the lock. No vector exists until that is
// durable, so a crash can skip an SQN but never repeat one.
func (r *Register) SendAuthenticationInfo(ctx context.Context, by events.Origin, c SendAuthenticationInfo) ([]subscriber.Vector, error) {
	if err := checkDomain(c.Domain); err != nil {
		return nil, err
	}
	if c.Domain == subscriber.EPS { // an MME can use no other kind
		c.Kind = subscriber.EPSVectors
	}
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
	card, err := r.openCard(c.IMSI, reserved.keys)
	if err != nil {
		return nil, err
	}
	challenges := make([]subscriber.RAND, reserved.count)
	for i := range challenges {
		_, _ = rand.Read(challenges[i][:]) // it never fails
	}
	return card.Vectors(c.Kind, challenges, reserved.first, reserved.amf), nil
}

// A vectorRequest is a [SendAuthenticationInfo] whose AUTS has been checked.
type vectorRequest struct {
	SendAuthenticationInfo
	signedBy events.KeysChanged // zero unless the AUTS is valid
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
	card, err := r.openCard(c.IMSI, sub.SIMKeys())
	if err != nil || card.USIM.Algorithm == "" {
		return err
	}
	if sqn, valid := auc.USIM(card.USIM).Resynchronise(c.Resync.RAND, c.Resync.AUTS); valid {
		c.signedBy, c.simSQN = sub.SIMKeys(), sqn
	}
	return nil
}

// A reservation is all that vectors are computed from, but their RANDs.
type reservation struct {
	count int
	keys  events.KeysChanged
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
	keys := sub.SIMKeys()
	usim, _ := keys.Algorithms()
	switch {
	case !sub.Subscribed():
		return reservation{}, nil, ErrUnknownSubscriber
	case !sub.HasKeys():
		return withhold(events.NoKeys)
	case c.Kind == subscriber.EPSVectors && usim == "": // TS 33.401, 6.1.1
		return withhold(events.EPSNotSupported)
	}
	seq := sub.Auth.SEQ
	if c.Resync != nil {
		seq, recorded = resynchronise(sub, c)
	}
	issued := &events.VectorsIssued{Domain: c.Domain, Node: c.Node, Kind: subscriber.Triplets, Count: min(max(c.Count, 1), MaxVectors)}
	if c.Kind != subscriber.Triplets && usim != "" {
		last, ind := seq+uint64(issued.Count), sub.Auth.IND(c.Domain, c.Node)
		if last > subscriber.MaxSQN.SEQ() {
			return withhold(events.SQNExhausted)
		}
		issued.Kind, issued.FirstSQN, issued.LastSQN = cmp.Or(c.Kind, subscriber.Quintuplets), subscriber.NewSQN(seq+1, ind), subscriber.NewSQN(last, ind)
	}
	return reservation{issued.Count, keys, sub.Auth.AMF, issued.FirstSQN}, append(recorded, issued), nil
}

// resynchronise returns the SEQ to go on from (TS 33.102, 6.3.5). That clause
// also steps back to a SIM that is too far behind. We do not: an AUTS can be
// replayed at any time, and the values above it have been used.
func resynchronise(sub *projections.Subscriber, c vectorRequest) (uint64, []events.Data) {
	ours, sims := sub.Auth.SEQ, c.simSQN.SEQ()
	switch {
	case !sameKeys(c.signedBy, sub.SIMKeys()):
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
