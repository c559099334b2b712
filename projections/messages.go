package projections

import (
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// MessagesWaiting is the message waiting data of TS 23.040, 3.2.6.
type MessagesWaiting events.MessageWaiting

// Empty reports whether no centre waits and no flag is set.
func (m *MessagesWaiting) Empty() bool {
	return len(m.Centres) == 0 && m.ViaMSC == "" && m.ViaSGSN == "" && !m.MemoryFull
}

func (m *MessagesWaiting) pack(p *packed.Packer) {
	if p.Present(!m.Empty()) {
		packed.Words(p, &m.Centres)
		packed.Word(p, &m.ViaMSC)
		packed.Word(p, &m.ViaSGSN)
		p.Flags(&m.MemoryFull)
	}
}

func (s *Subscriber) foldRouting(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.MessageWaitingChanged:
		s.Messages = MessagesWaiting(d.Waiting)
		for _, centre := range d.Alert {
			s.Owed = append(s.Owed, PendingOperation{Seq: e.Seq, Operation: events.AlertServiceCentre, Node: centre, Protocol: subscriber.MAP})
		}
	case *events.EnquiryAnswered:
		if d.Enquiry == events.SendRoutingInfoForSM {
			s.SGSNTried = s.CS.Node != "" && d.Disclosed.MSC == "" && d.Disclosed.SGSN != ""
		}
		if d.RoamingRetry && s.CS.Node != "" {
			s.CS.RoamingRetry = true
		}
	case *events.EnquiryRefused: // for the history alone
	default:
		return false
	}
	return true
}
