package projections

import (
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
}

func (r *Restarts) fold(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.RestartBegan:
		r.Last, r.LastSeq = *d, e.Seq
		r.Margins += d.Margin
	case *events.ResetOrdered:
		r.oweReset(e.Seq, subscriber.CS, d.VLRs)
		r.oweReset(e.Seq, subscriber.PS, d.SGSNs)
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
		s.CS.Purged, s.PS.Purged, s.CheckSS = false, false, true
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
