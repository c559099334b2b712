package server

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

type (
	// An SS7Variant is "itu" or "ansi".
	SS7Variant = m3ua.Variant
	// A NetworkIndicator is "international", "national", or "0" to "3".
	NetworkIndicator = m3ua.NetworkIndicator
	// Timers are those of M3UA and SCTP. A zero field takes its default.
	Timers = m3ua.Timers
)

const (
	// maxBacklog is where overload control sheds all new dialogues. It sheds none
	// below half of it, which is still ample to fill each sync of the journal.
	maxBacklog = 4096
	// briefGrace is how long open dialogues may take while another machine is
	// waiting for the traffic. An STP holds that back for about two seconds.
	briefGrace = 300 * time.Millisecond
	// handoverGrace is how long they may take before the traffic is given up. All is
	// served meanwhile, and it is enough for an update from abroad.
	handoverGrace = time.Second
)

// endpoint returns the settings of SCCP and M3UA.
func (c *Config) endpoint(subsystems []sccp.SSN) sccp.Config {
	return sccp.Config{
		Title: string(c.GT), PointCode: c.PointCode, Subsystems: subsystems,
		Routes: c.Routes, AssumedPointCode: c.PeerPointCode,
		M3UA: m3ua.Config{
			Listen: c.M3UA, Connect: c.M3UAConnect, Peers: c.Peers,
			NetworkIndicator: c.NetworkIndicator, Variant: c.SS7Variant, Timers: c.Timers,
		},
		Log: c.Log,
	}
}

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
	config := c.endpoint(s.role.subsystems)
	links := &config.M3UA
	if c.NATSURL != "" { // What NATS shows can keep any machine from serving.
		links.Switch = new(m3ua.Switch)
		s.onActivity(links.Switch.Set)
	}
	links.Trace, config.Faults = pcap, s.faults
	endpoint, err := sccp.NewEndpoint(config)
	if err != nil {
		return err
	}
	if links.Switch != nil {
		links.Switch.Set(s.active())
	}
	provider := dialogue.NewProvider(endpoint, dialogue.Config{MaxBacklog: maxBacklog, Faults: s.faults})
	s.ss7 = &stack{endpoint, provider, pcap}
	if len(c.M3UA)+len(c.M3UAConnect) > 0 {
		s.links = append(s.links, associations{endpoint.Links()})
	}
	s.onClose(s.stopSignalling) // after the role's other protocols, since it hands over
	sender, err := s.role.serve(*s.ss7)
	if err != nil {
		return err
	}
	if err := endpoint.Start(provider); err != nil {
		return err
	}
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

// stopSignalling serves every dialogue that arrives until the network has been
// told to send no more. A dialogue cannot be relied on to continue after that, so
// those that are open get the longer wait beforehand, unless an STP could give the
// traffic to another node.
func (s *Server) stopSignalling() error {
	switch {
	case s.member != nil:
		s.stopMember() // which leaves the network as it stands by
	case s.ss7.endpoint.Links().BehindGateway():
		s.leaveNetwork(handoverGrace, grace)
	default:
		s.leaveNetwork(grace, briefGrace)
	}
	within(briefGrace, func(ctx context.Context) {
		if s.ss7.provider.Shutdown(ctx) != nil {
			s.config.Log.Warn("aborted the dialogues that were still open")
		}
	})
	s.ss7.endpoint.Close()
	return nil
}

// leaveNetwork takes the register out of traffic, with a wait for the open
// dialogues before and after. It refuses none.
func (s *Server) leaveNetwork(before, after time.Duration) {
	if s.ss7 == nil {
		return
	}
	within(before, func(ctx context.Context) { settleForLull(ctx, s.ss7.provider) })
	within(grace, s.ss7.endpoint.Links().Withdraw)
	within(after, s.ss7.provider.Settle)
}

// A dialogueSet is the dialogues of a provider.
type dialogueSet interface {
	Settle(context.Context)
	Len() int
}

// settleForLull waits for the dialogues that are open, and then briefly for a
// moment with none, since one that has just begun would be cut off as well.
func settleForLull(ctx context.Context, dialogues dialogueSet) {
	dialogues.Settle(ctx)
	ctx, cancel := context.WithTimeout(ctx, briefGrace)
	defer cancel()
	for dialogues.Len() > 0 && ctx.Err() == nil {
		dialogues.Settle(ctx)
	}
}

func within(limit time.Duration, wait func(context.Context)) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	wait(ctx)
}
