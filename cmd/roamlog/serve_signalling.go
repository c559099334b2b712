package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/server"
)

// linkFlags are what an operator's data sheet gives for every association.
type linkFlags struct {
	SS7Variant       server.SS7Variant       `group:"Signalling" name:"ss7-variant" env:"ROAMLOG_SS7_VARIANT" help:"Form of point codes and SCCP addresses: ${enum}." enum:"itu,ansi" default:"itu"`
	NetworkIndicator server.NetworkIndicator `group:"Signalling" help:"international, national, or 0 to 3 (what the peers send)." placeholder:"NI"`

	M3UAHeartbeat  time.Duration `group:"Signalling timers" name:"m3ua-heartbeat" env:"ROAMLOG_M3UA_HEARTBEAT" help:"Quiet before BEAT is sent; a peer that hangs is avoided within four times this (3s)." placeholder:"DURATION"`
	M3UAAckTimeout time.Duration `group:"Signalling timers" name:"m3ua-ack-timeout" env:"ROAMLOG_M3UA_ACK_TIMEOUT" help:"T(ack), after which an ASP repeats its request (2s)." placeholder:"DURATION"`
	M3UAAudit      time.Duration `group:"Signalling timers" name:"m3ua-audit" env:"ROAMLOG_M3UA_AUDIT" help:"Interval of DAUD and SST for what is not available (10s)." placeholder:"DURATION"`

	SCTPRTOInitial         time.Duration `group:"Signalling timers" name:"sctp-rto-initial" help:"RTO.Initial (the kernel's, as for all of SCTP's)." placeholder:"DURATION"`
	SCTPRTOMin             time.Duration `group:"Signalling timers" name:"sctp-rto-min" help:"RTO.Min." placeholder:"DURATION"`
	SCTPRTOMax             time.Duration `group:"Signalling timers" name:"sctp-rto-max" help:"RTO.Max." placeholder:"DURATION"`
	SCTPHeartbeat          time.Duration `group:"Signalling timers" name:"sctp-heartbeat" help:"HB.interval." placeholder:"DURATION"`
	SCTPSACKDelay          time.Duration `group:"Signalling timers" name:"sctp-sack-delay" help:"SACK.Delay, up to 500ms." placeholder:"DURATION"`
	SCTPPathRetries        uint16        `group:"Signalling timers" name:"sctp-path-retries" help:"Path.Max.Retrans." placeholder:"N"`
	SCTPAssociationRetries uint16        `group:"Signalling timers" name:"sctp-association-retries" help:"Association.Max.Retrans." placeholder:"N"`
}

func (f *linkFlags) apply(c *server.Config) {
	c.SS7Variant, c.NetworkIndicator = f.SS7Variant, f.NetworkIndicator
	c.Timers = server.Timers{
		Heartbeat: f.M3UAHeartbeat, AckTimeout: f.M3UAAckTimeout, Audit: f.M3UAAudit,
		RTOInitial: f.SCTPRTOInitial, RTOMin: f.SCTPRTOMin, RTOMax: f.SCTPRTOMax, SCTPHeartbeat: f.SCTPHeartbeat,
		SACKDelay: f.SCTPSACKDelay, PathRetries: f.SCTPPathRetries, AssociationRetries: f.SCTPAssociationRetries,
	}
}

// A pointCodeFlag keeps how a point code was written.
type pointCodeFlag struct {
	server.PointCode
	text string
}

func (f *pointCodeFlag) UnmarshalText(text []byte) error {
	f.text = string(text)
	return f.PointCode.UnmarshalText(text)
}

// checkPointCodeForms refuses a point code such as 5-10-3 once any link is ANSI. It
// would be read as ITU's 3-8-3, and so as another number than the data sheet means.
func (c *serveCmd) checkPointCodeForms() error {
	if c.SS7Variant != "ansi" && !slices.ContainsFunc(c.tables.Peers, func(p server.Peer) bool { return p.Variant == "ansi" }) &&
		!slices.ContainsFunc(c.M3UAConnect, func(url string) bool { return strings.Contains(url, "variant=ansi") }) {
		return nil
	}
	var errs []error
	check := func(name string, entry int, text string) {
		if strings.ContainsAny(text, "-.") && !strings.HasPrefix(text, "ansi:") {
			err := fmt.Errorf("%q has two readings where a link is ANSI: write ansi:%[1]s, or an ITU point code as a number", text)
			errs = append(errs, &setting.Error{Name: name, Entry: entry, Err: &setting.ValueError{Value: text, Err: err}})
		}
	}
	check("point-code", 0, c.PointCode.text)
	check("peer-point-code", 0, c.PeerPointCode.text)
	for _, table := range []string{"peers", "routes"} {
		if s := settingNamed(c.tables.source.settings, table); s.key != nil {
			for i, entry := range itemsOf(s.value) {
				for _, node := range pointCodesIn(unalias(entry)) {
					check(table, i+1, unalias(node).Value)
				}
			}
		}
	}
	return errors.Join(errs...)
}

// pointCodesIn returns the values of an entry's keys that hold point codes.
func pointCodesIn(entry *yaml.Node) (found []*yaml.Node) {
	for pair := range slices.Chunk(entry.Content, 2) {
		if strings.Contains(strings.ReplaceAll(pair[0].Value, "_", "-"), "point-code") {
			found = append(found, itemsOf(unalias(pair[1]))...)
		}
	}
	return found
}
