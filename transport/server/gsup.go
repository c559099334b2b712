package server

import (
	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/face/gsuphlr"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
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

// serveGSUP returns a sender even with GSUP off: what is pending for its nodes from
// an earlier run then waits for them.
func (s *Server) serveGSUP(pcap *trace.File, onMAP *maphlr.HLR) (_ commands.OperationSender, err error) {
	c := &s.config.GSUP
	h := gsuphlr.New(gsuphlr.Config{
		Peers: c.Peers, Register: s.register, Trace: pcap, Faults: s.faults, Log: s.config.Log, USSD: onMAP.USSD, OverMAP: onMAP.ReachHandset,
	})
	onMAP.USSD.OverGSUP = h.ServeUSSD
	s.onCloseWithin(h.Shutdown)
	h.SetActive(s.active())
	s.onActivity(h.SetActive)
	if c.Listen == "" {
		return h, nil
	}
	if c.Listen, err = h.Listen(c.Listen); err != nil {
		return nil, setting.Errorf("gsup", "%w", err)
	}
	s.links = append(s.links, h)
	s.gauge("roamlog_gsup_nodes", "Nodes that are connected on GSUP.", h.Connected)
	s.metrics.MustRegister(h.Metrics()...)
	s.config.Log.Info("listening for GSUP", "address", c.Listen)
	return h, nil
}
