package main

import (
	"cmp"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/server"
)

type gsupFlags struct {
	GSUP     string             `group:"Signalling" name:"gsup" env:"ROAMLOG_GSUP" help:"Listen for Osmocom's nodes, usually on port 4222 (off)." placeholder:"ADDR:PORT"`
	GSUPPeer []server.GSUPPeer  `group:"Signalling" name:"gsup-peer" env:"ROAMLOG_GSUP_PEER" help:"Address or prefix of nodes that may connect, and the name that they must have; repeatable. Required beyond loopback." placeholder:"CIDR[=NAME]"`
	USSD     []server.USSDRoute `group:"Signalling" name:"ussd" env:"ROAMLOG_USSD" help:"Send the USSD strings with a prefix to an HTTP URL, to gsup:NAME, own-number or own-imsi; repeatable." placeholder:"PREFIX=TARGET"`
	CTRL     string             `group:"Signalling" name:"ctrl" env:"ROAMLOG_CTRL" help:"Listen on loopback for scripts that use osmo-hlr's CTRL interface, usually on port 4259 (off)." placeholder:"ADDR:PORT"`

	HomePLMN            []subscriber.PLMN    `group:"Policy" name:"home-plmn" env:"ROAMLOG_HOME_PLMN" help:"A network of ours, such as 001-01; repeatable (those of the IMSIs that are provisioned)." placeholder:"MCC-MNC"`
	UnknownHomeCause    commands.RejectCause `group:"Policy" help:"Cause for an unknown IMSI of a home network (2, IMSI unknown)." placeholder:"N"`
	UnknownForeignCause commands.RejectCause `group:"Policy" help:"Cause for an unknown IMSI of another network (11, PLMN not allowed)." placeholder:"N"`
	CreateOnDemand      string               `group:"Policy" help:"Create each unknown subscriber that a GSUP node asks about, with this access: ${enum}." enum:"off,none,cs,ps,cs+ps" default:"off"`
	OnDemandDigits      int                  `group:"Policy" help:"Give each a random number of this length (no number)." placeholder:"N"`
	OnDemandLimit       *int                 `group:"Policy" help:"Create no more while this many follow the profile on-demand (1000)." placeholder:"N"`
}

func (f *gsupFlags) apply(c *server.Config) {
	c.USSD = f.USSD
	if f.GSUP != "off" {
		c.GSUP = server.GSUP{Listen: f.GSUP, Peers: f.GSUPPeer}
	}
	if f.CTRL != "off" {
		c.CTRL = f.CTRL
	}
	unknown := &c.Policy.Unknown
	unknown.HomePLMNs, unknown.HomeCause, unknown.ForeignCause = f.HomePLMN, f.UnknownHomeCause, f.UnknownForeignCause
	if unknown.OnDemand.Digits = f.OnDemandDigits; f.OnDemandLimit != nil {
		unknown.OnDemand.Limit = cmp.Or(*f.OnDemandLimit, -1) // 0 is a mistake, and must not pass for the default
	}
	if access := f.CreateOnDemand; access != "off" {
		unknown.OnDemand.Access = &commands.DomainAccess{CS: strings.Contains(access, "cs"), PS: strings.Contains(access, "ps")}
	}
}
