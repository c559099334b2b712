package m3ua

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// The errors of [Node.Send] and [Path.Confirm].
var (
	ErrUnreachable = errors.New("no active association reaches the point code")
	ErrCongested   = errors.New("the association's send queue is full")
	ErrLost        = errors.New("the path failed after the message had left")
)

// Why an association ends, or begins again.
var (
	errShutdown     = errors.New("shutting down")
	errUnframeable  = fmt.Errorf("a message is not %d to %d octets long", headerSize, maxMessage)
	errNotReading   = errors.New("the peer does not read what it is sent")
	errSilent       = errors.New("the peer does not answer heartbeats")
	errClosedByPeer = errors.New("the peer closed the association")
	errRestarted    = socket.ErrRestarted
)

// A codeError is the Error Code of an ERR message (3.8.1).
type codeError uint32

const (
	errInvalidVersion    codeError = 0x01
	errUnsupportedClass  codeError = 0x03
	errUnsupportedType   codeError = 0x04
	errUnsupportedMode   codeError = 0x05
	errUnexpectedMessage codeError = 0x06
	errProtocol          codeError = 0x07
	errInvalidStream     codeError = 0x09
	errManagementBlock   codeError = 0x0d
	errASPIDRequired     codeError = 0x0e
	errInvalidASPID      codeError = 0x0f
	errInvalidValue      codeError = 0x11
	errParameterField    codeError = 0x12
	errUnexpectedParam   codeError = 0x13
	errStatusUnknown     codeError = 0x14
	errInvalidAppearance codeError = 0x15
	errMissingParameter  codeError = 0x16
	errInvalidContext    codeError = 0x19
	errNoConfiguredAS    codeError = 0x1a
)

func (c codeError) Error() string {
	names := [...]string{
		errInvalidVersion:    "invalid version",
		errUnsupportedClass:  "unsupported message class",
		errUnsupportedType:   "unsupported message type",
		errUnsupportedMode:   "unsupported traffic mode type",
		errUnexpectedMessage: "unexpected message",
		errProtocol:          "protocol error",
		errInvalidStream:     "invalid stream identifier",
		errManagementBlock:   "refused: management blocking",
		errASPIDRequired:     "ASP identifier required",
		errInvalidASPID:      "invalid ASP identifier",
		errInvalidValue:      "invalid parameter value",
		errParameterField:    "parameter field error",
		errUnexpectedParam:   "unexpected parameter",
		errStatusUnknown:     "destination status unknown",
		errInvalidAppearance: "invalid network appearance",
		errMissingParameter:  "missing parameter",
		errInvalidContext:    "invalid routing context",
		errNoConfiguredAS:    "no configured AS for ASP",
	}
	if c < codeError(len(names)) && names[c] != "" {
		return names[c]
	}
	return fmt.Sprint("error code ", uint32(c))
}

// A cause is the reason for a fault, as its metric is labelled.
type cause string

const (
	causeRefused         cause = "refused"    // we answered ERR
	causePeerError       cause = "peer_error" // the peer sent ERR
	causeUnframeable     cause = "unframeable"
	causeNotReading      cause = "not_reading"
	causeSilent          cause = "silent"
	causeRestart         cause = "peer_restarted"
	causeMisrouted       cause = "other_point_code"
	causeUnacknowledged  cause = "unacknowledged"
	causeUnknownPeer     cause = "unknown_peer"
	causeUnknownUser     cause = "unknown_user_part"
	causeTableFull       cause = "table_full"
	causeQueueFull       cause = "queue_full"
	causeAccept          cause = "accept"
	causeConnect         cause = "connect"
	causeUnavailable     cause = "destination_unavailable"
	causeCongestion      cause = "destination_congested"
	causeUserUnavailable cause = "user_part_unavailable"
)

func (n *Node) report(c cause, peer string, err error) {
	n.config.Faults.Report(faults.Kind{Layer: "m3ua", Cause: string(c)}, peer, err)
}

// report counts a fault, and keeps it as the association's last error.
func (a *association) report(c cause, err error) {
	a.history.note(err)
	a.node.report(c, a.label, err)
}

// reportUnlessRefused is report for a request that was not granted. If the peer
// has said why, that stays the last error.
func (a *association) reportUnlessRefused(c cause, err error) {
	if last := a.history.lastError.Load(); last == nil || last.time.Before(a.requested) {
		a.history.note(err)
	}
	a.node.report(c, a.label, err)
}
