package server

import (
	"context"

	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// maxBacklog is where overload control sheds all new dialogues. It sheds none
// below half of it, which is still ample to fill each sync of the journal.
const maxBacklog = 4096

// startSignalling stacks the role on MAP, TCAP, SCCP and M3UA.
func (s *Server) startSignalling() error {
	if s.role.subsystems == nil {
		return nil
	}
	c := &s.config
	var pcap *trace.File
	if c.Pcap != "" {
		var err error
		if pcap, err = trace.Create(c.Pcap, s.faults); err != nil {
			return err
		}
		s.onClose(pcap.Close)
	}
	links := m3ua.Config{Listen: c.M3UA, Connect: c.M3UAConnect, Peers: c.Peers, Trace: pcap}
	if c.NATSURL != "" { // What NATS shows can keep any machine from serving.
		links.Switch = new(m3ua.Switch)
		s.onActivity(links.Switch.Set)
	}
	endpoint, err := sccp.NewEndpoint(sccp.Config{
		Title: string(c.GT), PointCode: c.PointCode, Subsystems: s.role.subsystems,
		Routes: c.Routes, AssumedPointCode: c.PeerPointCode,
		M3UA: links, Faults: s.faults, Log: c.Log,
	})
	if err != nil {
		return err
	}
	if links.Switch != nil {
		links.Switch.Set(s.active())
	}
	provider := dialogue.NewProvider(endpoint, dialogue.Config{MaxBacklog: maxBacklog, Faults: s.faults})
	sender, err := s.role.serve(stack{endpoint, provider, pcap})
	if err != nil {
		return err
	}
	if err := endpoint.Start(provider); err != nil {
		return err
	}
	s.onCloseWithin(func(ctx context.Context) {
		if provider.Shutdown(ctx) != nil {
			c.Log.Warn("aborted the dialogues that were still open")
		}
		endpoint.Close()
	})
	if s.member != nil {
		sender = confirmingSender{sender, s.member.Confirm}
	}
	s.whileActive("delivery of pending operations", func(ctx context.Context) error {
		return s.register.Dispatch(ctx, sender)
	})
	s.endpoints.M3UA = endpoint.ListenURLs()
	s.metrics.MustRegister(endpoint, provider)
	return nil
}
