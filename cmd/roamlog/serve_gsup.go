package main

import "github.com/roamlog/roamlog/transport/server"

type gsupFlags struct {
	GSUP     string             `group:"Signalling" name:"gsup" env:"ROAMLOG_GSUP" help:"Listen for Osmocom's nodes, usually on port 4222 (off)." placeholder:"ADDR:PORT"`
	GSUPPeer []server.GSUPPeer  `group:"Signalling" name:"gsup-peer" env:"ROAMLOG_GSUP_PEER" help:"Address or prefix of nodes that may connect, and the name that they must have; repeatable. Required beyond loopback." placeholder:"CIDR[=NAME]"`
	USSD     []server.USSDRoute `group:"Signalling" name:"ussd" env:"ROAMLOG_USSD" help:"Send the USSD strings with a prefix to an HTTP URL, to gsup:NAME, own-number or own-imsi; repeatable." placeholder:"PREFIX=TARGET"`
}

func (f *gsupFlags) apply(c *server.Config) {
	c.USSD = f.USSD
	if f.GSUP != "off" {
		c.GSUP = server.GSUP{Listen: f.GSUP, Peers: f.GSUPPeer}
	}
}
