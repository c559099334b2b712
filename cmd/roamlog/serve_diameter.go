package main

import (
	"slices"

	"github.com/roamlog/roamlog/transport/server"
)

type diameterFlags struct {
	Diameter        []string              `group:"Signalling" sep:" " help:"Listen for MMEs on tcp://ADDR:PORT, tls://ADDR:PORT or sctp://ADDR[,ADDR]:PORT, usually on port 3868; repeatable (off)." placeholder:"URL"`
	DiameterConnect []string              `group:"Signalling" sep:" " help:"Attach to a Diameter agent; repeatable." placeholder:"URL"`
	DiameterHost    string                `group:"Signalling" help:"Our Origin-Host (hss.REALM)." placeholder:"NAME"`
	DiameterRealm   string                `group:"Signalling" help:"Our realm (what follows the host's first dot, or localdomain)." placeholder:"NAME"`
	DiameterPeer    []server.DiameterPeer `group:"Signalling" help:"Address or prefix of MMEs and agents that may connect, and the Origin-Host that they must have; repeatable. Required beyond loopback." placeholder:"CIDR[=HOST]"`
}

func (f *diameterFlags) apply(c *server.Config) {
	if slices.Equal(f.Diameter, []string{"off"}) {
		f.Diameter, f.DiameterPeer = nil, nil
	}
	c.Diameter = server.Diameter{Listen: f.Diameter, Connect: f.DiameterConnect, Host: f.DiameterHost, Realm: f.DiameterRealm, Peers: f.DiameterPeer}
}
