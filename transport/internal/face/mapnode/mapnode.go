// Package mapnode holds what the faces on MAP have in common: how a register
// addresses others, reads a peer's identifiers, and turns a command's error into MAP's.
package mapnode

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Config holds what a face stands on.
type Config struct {
	// Number is the register's number, which is also its global title.
	Number   subscriber.Number
	Endpoint *sccp.Endpoint
	Provider *dialogue.Provider
	Faults   *faults.Reporter
}

// A Node is a register as its peers on MAP see it.
type Node struct {
	Config
	Subsystem sccp.SSN
	Layer     string // of its faults
}

// Address returns the register's number as a parameter.
func (n *Node) Address() gsmmap.AddressString { return gsmmap.International(string(n.Number)) }

// Open describes a dialogue that the register begins.
func (n *Node) Open(name gsmmap.ContextName, remote sccp.Address) dialogue.Open {
	return dialogue.Open{Context: name, Highest: gsmmap.V3, Local: sccp.E164(string(n.Number), n.Subsystem), Remote: remote}
}

// subsystems has the subsystem of each domain's serving nodes (TS 29.002, 6.1.3).
var subsystems = map[subscriber.Domain]sccp.SSN{subscriber.CS: sccp.VLR, subscriber.PS: sccp.SGSN}

// ServingNode addresses a serving node by its number (6.1.3.4.2 and 6.1.3.8).
func ServingNode(d subscriber.Domain, node subscriber.Node) sccp.Address {
	return sccp.E164(string(node), subsystems[cmp.Or(d, subscriber.CS)])
}

// From returns the versions from one on.
func From(lowest gsmmap.Version) dialogue.Versions {
	return dialogue.Versions{Lowest: lowest, Highest: gsmmap.V3}
}

// OriginOf names the peer of a dialogue.
func OriginOf(d *dialogue.Dialogue) events.Origin {
	return events.Origin{Interface: events.MAP, Title: subscriber.Node(d.Remote().Title.Digits)}
}

// Report counts a fault of a peer.
func (n *Node) Report(cause string, peer sccp.Address, err error) {
	n.Faults.Report(faults.Kind{Layer: n.Layer, Cause: cause}, peer.String(), err)
}

// Bad returns the error for a parameter's problem.
func Bad(code gsmmap.ErrorCode, parameter string, problem error) error {
	return fmt.Errorf("%s: %w: %w", parameter, problem, &gsmmap.UserError{Code: code})
}

// ErrAbsent is the problem of a parameter that is missing.
var ErrAbsent = errors.New("it is absent")

// IMSIOf checks an IMSI that a peer has sent.
func IMSIOf(digits gsmmap.IMSI) (subscriber.IMSI, error) {
	if digits == "" {
		return "", Bad(gsmmap.DataMissing, "IMSI", ErrAbsent)
	}
	imsi, err := subscriber.ParseIMSI(string(digits))
	if err != nil {
		return "", Bad(gsmmap.UnexpectedDataValue, "IMSI", err)
	}
	return imsi, nil
}

// NodeOf takes the digits as international, whatever nature they claim.
func NodeOf(parameter string, a gsmmap.AddressString) (subscriber.Node, error) {
	number, err := subscriber.ParseNumber(a.Digits)
	if err != nil {
		return "", Bad(gsmmap.UnexpectedDataValue, parameter, err)
	}
	return subscriber.Node(number), nil
}

// Answer counts why a peer's operation has failed, if it has, and returns its MAP
// error. unknown is the operation's error for a subscriber without a record.
func (n *Node) Answer(d *dialogue.Dialogue, err error, unknown gsmmap.ErrorCode) error {
	cause, refusal := "system_failure", &gsmmap.UserError{Code: gsmmap.SystemFailure}
	_, failedCall := errors.AsType[*commands.NodeError](err)
	_, badData := errors.AsType[*vlr.DataError](err)
	switch user, isUser := errors.AsType[*gsmmap.UserError](err); {
	case err == nil:
		return nil
	case failedCall:
		cause = "failed_download"
	case isUser:
		cause, refusal = "bad_parameter", user
	case badData:
		cause, refusal.Code = "bad_parameter", gsmmap.UnexpectedDataValue
	case errors.Is(err, commands.ErrUnknownSubscriber):
		cause, refusal.Code = "unknown_subscriber", unknown
	case errors.Is(err, vlr.ErrNoRoamingNumber):
		cause, refusal.Code = "no_roaming_number", gsmmap.NoRoamingNumberAvailable
	}
	n.Report(cause, d.Remote(), err)
	return refusal
}

// Guarded has a dialogue begin only while its operation is pending.
func Guarded(open dialogue.Open, d commands.Delivery) dialogue.Open {
	open.Guard = d.Guard
	return open
}

// About returns the references of a dialogue about a subscriber's services (TS 29.002, 7.3.1).
func About(imsi subscriber.IMSI, from gsmmap.AddressString) gsmmap.OpenInfo {
	return gsmmap.OpenInfo{
		DestinationReference: gsmmap.AddressString{Nature: gsmmap.NatureInternational, Plan: gsmmap.PlanE212, Digits: string(imsi)},
		OriginationReference: from,
	}
}
