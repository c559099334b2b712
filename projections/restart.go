package projections

import (
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Restarts is what the register keeps of its restarts after a loss of data.
type Restarts struct {
	// Last is the latest, and LastSeq the number of its event.
	Last    events.RestartBegan
	LastSeq uint64
	// Margins is the sum of all their margins.
	Margins uint64
	// Owed lists the Resets that nodes are owed.
	Owed []PendingOperation
	// Losses lists the time that was lost before each restart.
	Losses []lostTime `json:",omitempty"`
	// PeerResets has, by the number of its event, each Reset that a VLR has yet to
	// take through all its visitors.
	PeerResets map[uint64]events.PeerResetBegan `json:",omitempty"`
}

// A lostTime lies between the events After and Seq, as the clock read at each.
type lostTime struct {
	After, Seq  uint64
	From, Until time.Time
}

// maxLosses bounds the losses that are kept apart. Beyond it the oldest two become one.
const maxLosses = 1024

// noteLoss never changes a list that a query may have.
func (r *Restarts) noteLoss(e *events.Event, d *events.RestartBegan) {
	r.Losses = append(slices.Clone(r.Losses), lostTime{d.After, e.Seq, d.LostFrom.UTC(), e.Recorded().UTC()})
	if len(r.Losses) > maxLosses {
		r.Losses[1].After, r.Losses[1].From = r.Losses[0].After, r.Losses[0].From
		r.Losses = r.Losses[1:]
	}
}

func (r *Restarts) fold(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.RestartBegan:
		r.Last, r.LastSeq = *d, e.Seq
		r.Last.LostFrom = d.LostFrom.UTC()
		r.Margins += d.Margin
		r.noteLoss(e, d)
	case *events.PeerResetBegan:
		if r.PeerResets == nil {
			r.PeerResets = map[uint64]events.PeerResetBegan{}
		}
		r.PeerResets[e.Seq] = *d
	case *events.PeerResetEnded:
		delete(r.PeerResets, d.For)
	case *events.ResetOrdered:
		r.oweReset(e.Seq, subscriber.CS, d.VLRs)
		r.oweReset(e.Seq, subscriber.PS, d.SGSNs)
		for _, mme := range d.MMEs {
			r.Owed = append(r.Owed, PendingOperation{Seq: e.Seq, Operation: events.Reset, Domain: subscriber.EPS, Node: mme.Host, Protocol: subscriber.Diameter, Realm: mme.Realm})
		}
	case *events.OperationCompleted:
		r.Owed = without(r.Owed, ended(d.For, d.Domain, d.Node))
	case *events.OperationAbandoned:
		r.Owed = without(r.Owed, ended(d.For, d.Domain, d.Node))
	default:
		return false
	}
	return true
}

func (r *Restarts) oweReset(seq uint64, d subscriber.Domain, nodes []subscriber.Node) {
	for _, node := range nodes {
		r.Owed = append(r.Owed, PendingOperation{Seq: seq, Operation: events.Reset, Domain: d, Node: node, Protocol: subscriber.MAP})
	}
}

func (s *Subscriber) foldRestart(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.SubscriberRestored:
		for domain := range subscriber.Domains() {
			s.In(domain).Purged = false
		}
		s.CheckSS = true
	case *events.SQNAdvanced:
		s.Auth.SEQ += d.By
		s.Auth.Uncertain = true
	case *events.CheckSSForwarded:
		s.CheckSS = false
	default:
		return false
	}
	return true
}
