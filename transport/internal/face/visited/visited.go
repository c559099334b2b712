// Package visited is the face on MAP of a visited network's registers, the VLR and
// the CSS: it turns operations into commands, and questions and errands into
// operations. It decides nothing.
package visited

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Config holds what either register stands on.
type Config struct {
	// Number is the register's number, which is also its global title.
	Number   subscriber.Number
	Endpoint *sccp.Endpoint
	Provider *dialogue.Provider
	Faults   *faults.Reporter
}

// A node is what the two have in common.
type node struct {
	Config
	subsystem sccp.SSN
	layer     string // of its faults
}

func (n *node) number() gsmmap.AddressString { return gsmmap.International(string(n.Number)) }

func (n *node) open(name gsmmap.ContextName, remote sccp.Address) dialogue.Open {
	return dialogue.Open{Context: name, Highest: gsmmap.V3, Local: sccp.E164(string(n.Number), n.subsystem), Remote: remote}
}

func from(lowest gsmmap.Version) dialogue.Versions {
	return dialogue.Versions{Lowest: lowest, Highest: gsmmap.V3}
}

func originOf(d *dialogue.Dialogue) events.Origin {
	return events.Origin{Interface: events.MAP, Title: subscriber.Node(d.Remote().Title.Digits)}
}

func (n *node) report(cause string, peer sccp.Address, err error) {
	n.Faults.Report(faults.Kind{Layer: n.layer, Cause: cause}, peer.String(), err)
}

// bad returns the error for a parameter's problem.
func bad(code gsmmap.ErrorCode, parameter string, problem error) error {
	return fmt.Errorf("%s: %w: %w", parameter, problem, &gsmmap.UserError{Code: code})
}

var errAbsent = errors.New("it is absent")

func imsiOf(digits gsmmap.IMSI) (subscriber.IMSI, error) {
	if digits == "" {
		return "", bad(gsmmap.DataMissing, "IMSI", errAbsent)
	}
	imsi, err := subscriber.ParseIMSI(string(digits))
	if err != nil {
		return "", bad(gsmmap.UnexpectedDataValue, "IMSI", err)
	}
	return imsi, nil
}

// nodeOf takes the digits as international, whatever nature they claim.
func nodeOf(parameter string, a gsmmap.AddressString) (subscriber.Node, error) {
	number, err := subscriber.ParseNumber(a.Digits)
	if err != nil {
		return "", bad(gsmmap.UnexpectedDataValue, parameter, err)
	}
	return subscriber.Node(number), nil
}

// answer counts why a peer's operation has failed, if it has, and returns its MAP
// error. unknown is the operation's error for a subscriber without a record.
func (n *node) answer(d *dialogue.Dialogue, err error, unknown gsmmap.ErrorCode) error {
	cause, refusal := "system_failure", &gsmmap.UserError{Code: gsmmap.SystemFailure}
	_, failedCall := errors.AsType[*commands.NodeError](err)
	_, badData := errors.AsType[*commands.DataError](err)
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
	case errors.Is(err, commands.ErrNoRoamingNumber):
		cause, refusal.Code = "no_roaming_number", gsmmap.NoRoamingNumberAvailable
	}
	n.report(cause, d.Remote(), err)
	return refusal
}
