package server

import (
	"cmp"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/face/s6ahss"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// A DiameterPeer lets the MMEs or agents at some addresses connect. As text it is an
// address or a CIDR prefix, optionally followed by =HOST.
type DiameterPeer = diameter.Peer

// Diameter holds the settings for MMEs on S6a. It is off without Listen and Connect.
type Diameter struct {
	// Listen and Connect hold URLs with the scheme tcp, tls or sctp.
	Listen, Connect []string
	// Host and Realm are ours. Host is "hss." and the realm by default, and Realm is what
	// follows the host's first dot. Without either they are hss.localdomain and
	// localdomain, and requests for any realm are served.
	Host, Realm string
	// Peers must be given unless Listen is on loopback.
	Peers []DiameterPeer
}

func (d *Diameter) on() bool { return len(d.Listen)+len(d.Connect) > 0 }

// diameterNode returns the settings of Diameter that need no file.
func (c *Config) diameterNode() diameter.Config {
	d := &c.Diameter
	_, domain, _ := strings.Cut(d.Host, ".")
	realm := cmp.Or(d.Realm, domain, "localdomain")
	return diameter.Config{
		Host: diameter.Identity(cmp.Or(d.Host, "hss."+realm)), Realm: diameter.Identity(realm),
		// A visited MME derives the realm from the IMSI (TS 23.003, 19.2), and the
		// subscribers of one register may have several.
		AlsoServes: func(other diameter.Identity) bool {
			return d.Host+d.Realm == "" || strings.HasSuffix(string(other), ".3gppnetwork.org")
		},
		Listen: d.Listen, Connect: d.Connect, Peers: d.Peers, SCTP: m3ua.SCTPTimers(&c.Timers), Log: c.Log,
	}
}

// checkDiameter makes a node, which does nothing until it is started.
func (c *Config) checkDiameter() (err error) {
	switch d := &c.Diameter; {
	case c.Role != HLRRole && len(d.Listen) > 0:
		return setting.Errorf("diameter", "only an HLR speaks Diameter, and the role is %s", c.Role)
	case c.Role != HLRRole && len(d.Connect) > 0:
		return setting.Errorf("diameter-connect", "only an HLR speaks Diameter, and the role is %s", c.Role)
	case len(d.Listen) == 0 && len(d.Peers) > 0:
		return setting.Errorf("diameter-peer", "there is no --diameter to listen on")
	}
	// The realm may come from the host, whose mistake it must not be blamed for.
	if _, err := subscriber.ParseHost(cmp.Or(c.Diameter.Host, "hss")); err != nil {
		return setting.Errorf("diameter-host", "%w", err)
	}
	config := c.diameterNode()
	if config.TLS, err = c.TLS.listening(c.Log); err == nil {
		_, err = diameter.NewNode(config)
	}
	return err
}

// serveDiameter returns a sender even with Diameter off: what is pending for MMEs from
// an earlier run then waits for them.
func (s *Server) serveDiameter(pcap *trace.File) (_ commands.OperationSender, err error) {
	config := s.config.diameterNode()
	config.Trace, config.Faults = pcap, s.faults
	if s.config.Diameter.on() {
		if config.TLS, err = s.config.TLS.listening(s.config.Log); err != nil {
			return nil, err
		}
	}
	h, err := s6ahss.New(s.register, config)
	if err != nil || !s.config.Diameter.on() {
		return h, err
	}
	s.onCloseWithin(h.Shutdown)
	h.SetActive(s.active())
	s.onActivity(h.SetActive)
	if s.endpoints.Diameter, err = h.Start(); err != nil {
		return nil, err
	}
	s.links = append(s.links, h)
	s.gauge("roamlog_diameter_peers", "Diameter peers that take traffic.", h.Connected)
	s.metrics.MustRegister(h.Metrics()...)
	s.config.Log.Info("serving S6a", "host", config.Host, "realm", config.Realm, "listen", s.endpoints.Diameter)
	return h, nil
}
