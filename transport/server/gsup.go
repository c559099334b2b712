package server

import (
	"context"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/gsuphlr"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// A GSUPPeer lets the nodes at some addresses connect. As text it is an address
// or a CIDR prefix, optionally followed by =NAME.
type GSUPPeer = gsuphlr.Peer

// GSUP holds the settings for Osmocom's nodes.
type GSUP struct {
	// Listen is empty for none.
	Listen string
	// Peers must be given unless Listen is on loopback.
	Peers []GSUPPeer
}

// GSUPAddress returns where the register listens for GSUP, or "".
func (s *Server) GSUPAddress() string { return s.config.GSUP.Listen }

// serveGSUP returns a courier even with GSUP off: what named nodes are owed from
// an earlier run then waits for them.
func (s *Server) serveGSUP(pcap *trace.File) (_ commands.Courier, err error) {
	c := &s.config.GSUP
	h := gsuphlr.New(gsuphlr.Config{Peers: c.Peers, Register: s.register, Trace: pcap, Faults: s.faults, Log: s.config.Log})
	s.onCloseWithin(h.Shutdown)
	h.SetActive(s.active())
	s.onActivity(h.SetActive)
	if c.Listen == "" {
		return h, nil
	}
	if c.Listen, err = h.Listen(c.Listen); err != nil {
		return nil, fmt.Errorf("gsup: %w", err)
	}
	s.gauge("roamlog_gsup_nodes", "Nodes that are connected on GSUP.", h.Connected)
	s.metrics.MustRegister(h.Metrics()...)
	s.config.Log.Info("listening for GSUP", "address", c.Listen)
	return h, nil
}

// couriers picks the transport by the kind of a node's identity.
type couriers struct{ numbered, named commands.Courier }

func (c couriers) Deliver(ctx context.Context, d commands.Delivery) (commands.Receipt, error) {
	if d.Node.Named() {
		return c.named.Deliver(ctx, d)
	}
	return c.numbered.Deliver(ctx, d)
}

func (s *Server) refuseGSUP() error {
	if c := s.config.GSUP; c.Listen != "" || len(c.Peers) > 0 {
		return fmt.Errorf("gsup: only an HLR speaks GSUP, and the role is %s", s.config.Role)
	}
	return nil
}
