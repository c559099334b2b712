// Package sccp is the connectionless part of SCCP (Q.713, Q.714, ANSI T1.112) as
// MAP uses it (TS 29.002, 6.1), for an end node that is attached over M3UA.
//
// An [Endpoint] has no goroutine of its own. It decodes, reassembles and
// delivers on the association's reader, and encodes on the sender's goroutine.
// The sender of each unit comes with a [Route], by which the answer goes back
// for as long as the route table of package m3ua knows none that is better.
//
// Users see each title in international form, whatever the link's variant. An
// address takes the form that its route wants only as the message is sent.
package sccp

import (
	"fmt"
)

// A Party is a remote end. The Party of a received [Unit] leads back to its
// sender, by another way if its own has failed.
type Party struct {
	Address Address
	Route   Route
	// Sequence is the value for which [Endpoint.AwaitRoute] has chosen among
	// routes that share the load. The units of the dialogue should have it.
	Sequence uint8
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
	MTPFailure              ReturnCause = 5
	NetworkCongestion       ReturnCause = 6
	Unqualified             ReturnCause = 7
	ErrorInTransport        ReturnCause = 8
	ErrorInProcessing       ReturnCause = 9
	CannotReassemble        ReturnCause = 10
	SCCPFailure             ReturnCause = 11
	HopCounterViolation     ReturnCause = 12
)

// blamesRoute reports whether the message might have arrived by another way.
func (c ReturnCause) blamesRoute() bool {
	switch c {
	case NoTranslationForNature, NoTranslationForAddress, SubsystemFailure, MTPFailure, NetworkCongestion,
		Unqualified, ErrorInProcessing, SCCPFailure, HopCounterViolation:
		return true
	}
	return false
}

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
