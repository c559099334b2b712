// Package sccp is the connectionless part of ITU SCCP (Q.713, Q.714) as MAP
// uses it (TS 29.002, 6.1), for an end node that is attached over M3UA.
//
// An [Endpoint] has no goroutine of its own. It decodes, reassembles and
// delivers on the association's reader, and encodes on the sender's goroutine.
// The sender of each unit comes with a [Route], by which the answer goes back.
package sccp

import (
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A Route is the way to a remote end. The zero Route means "choose one".
type Route struct {
	path m3ua.Path
}

// A Party is a remote end. The Party of a received [Unit] leads back to the
// point code that sent it, by another association if its own has gone.
type Party struct {
	Address Address
	Route   Route
}

// A Unit is one piece of user data with its two ends.
type Unit struct {
	// Local is our end. On a received unit it is the address to answer from:
	// our own E.164 title with the subsystem that was called.
	Local  Address
	Remote Party
	// Sequence picks the signalling link: units with equal values arrive in
	// order, so one dialogue keeps one value.
	Sequence uint8
	Data     []byte
}

// A User receives units. Its methods run on the goroutine that reads the
// association and must not block. They may keep Unit.Data.
type User interface {
	// Deliver hands over a unit from a remote end.
	Deliver(Unit)
	// Returned hands back a unit that the network could not deliver. Its
	// Data is what was sent, or only the first segment of that.
	Returned(Unit, ReturnCause)
}

// A ReturnCause tells why a unit came back (Q.713, 3.12).
type ReturnCause uint8

// The causes that an end node gives or most often meets.
const (
	NoTranslationForNature  ReturnCause = 0
	NoTranslationForAddress ReturnCause = 1
	SubsystemFailure        ReturnCause = 3
	UnequippedUser          ReturnCause = 4
	ErrorInTransport        ReturnCause = 8
	CannotReassemble        ReturnCause = 10
	HopCounterViolation     ReturnCause = 12
)

func (c ReturnCause) String() string {
	names := [...]string{
		"no translation for an address of such nature", "no translation for this specific address",
		"subsystem congestion", "subsystem failure", "unequipped user", "MTP failure",
		"network congestion", "unqualified", "error in message transport", "error in local processing",
		"destination cannot perform reassembly", "SCCP failure", "hop counter violation",
		"segmentation not supported", "segmentation failure",
	}
	if int(c) < len(names) {
		return names[c]
	}
	return fmt.Sprint("return cause ", uint8(c))
}
