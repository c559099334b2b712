// Package gsup speaks Osmocom's Generic Subscriber Update Protocol, over the IPA
// multiplex on TCP.
//
// A [Message] is one flat struct for all operations. A [Link] serves either end of
// a connection with three goroutines: one reads, one writes whatever has been
// queued in a single system call, and one keeps all time-outs. GSUP has no
// transaction identifier, so a [Call] is matched to its answer by operation and IMSI.
package gsup

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// Port is the usual one, by which Wireshark knows the protocol.
const Port = 4222

// A Type is an operation in its upper six bits, and a role in the lower two.
type Type byte

// The requests, and the messages that stand alone.
const (
	UpdateLocation Type = 0x04
	SendAuthInfo   Type = 0x08
	AuthFailReport Type = 0x0b
	PurgeMS        Type = 0x0c
	InsertData     Type = 0x10
	DeleteData     Type = 0x14
	LocationCancel Type = 0x1c
	ProcessSS      Type = 0x20
	CheckIMEI      Type = 0x30
	RoutingError   Type = 0x4e
)

const (
	roleBits                           = 3
	roleRequest, roleError, roleResult = 0, 1, 2
)

// IsRequest reports whether a message of the type calls for an answer.
func (t Type) IsRequest() bool { return t&roleBits == roleRequest }

// InSession reports whether a message of the type belongs to a session about
// supplementary services, in which requests and answers are not paired.
func (t Type) InSession() bool { return t.as(roleRequest) == ProcessSS }

// ManagesSubscribers reports whether a message of the type passes between a node and its
// HLR alone: updates, vectors, purges, data, cancels and the check of a device.
func (t Type) ManagesSubscribers() bool { return t < ProcessSS || t.as(roleRequest) == CheckIMEI }

// IsError reports whether a message of the type refuses a request.
func (t Type) IsError() bool { return t&roleBits == roleError }

func (t Type) isAnswer() bool { return t&roleBits == roleError || t&roleBits == roleResult }

func (t Type) as(role Type) Type { return t&^roleBits | role }

// A Class tells an MSC which of its parts a message is for.
type Class byte

// The classes that the register tells apart.
const (
	SubscriberManagement Class = 1
	USSD                 Class = 3
	InterMSC             Class = 4
)

// A SessionState tells how a session stands after a message.
type SessionState byte

// The values of SessionState.
const (
	SessionBegin    SessionState = 1
	SessionContinue SessionState = 2
	SessionEnd      SessionState = 3
)

// A Cause is a GMM cause (TS 24.008, 10.5.5.14), and the error of a refused request.
type Cause byte //nolint:errname // the specification's name

// The causes in use.
//
//nolint:errname // the specification's names
const (
	IMSIUnknown          Cause = 2
	GPRSNotAllowed       Cause = 7
	PLMNNotAllowed       Cause = 11
	NetworkFailure       Cause = 17
	Congestion           Cause = 22
	InvalidMandatoryInfo Cause = 96
	NotImplemented       Cause = 97
	ConditionalIEError   Cause = 100
)

func (c Cause) Error() string { return fmt.Sprintf("refused with GMM cause %d", byte(c)) }

// MaxContexts is the most that Osmocom's decoder takes in one message.
const MaxContexts = 10

// A Message has the elements that an HLR and its nodes need. Zero means absent.
type Message struct {
	Type   Type
	IMSI   subscriber.IMSI
	Class  Class
	Cause  Cause
	Domain subscriber.Domain
	MSISDN subscriber.Number
	IMEI   subscriber.IMEI

	// Withdraw is the type of a Location Cancel, and Freeze is for the result of a purge.
	Withdraw, Freeze bool

	// These ask for vectors. RAND and AUTS are octets.
	VectorsWanted byte
	OnEUTRAN      bool
	RAND, AUTS    string

	// These are octets by which an answer finds its way back.
	Session, Reference, Source, Destination string

	// Raw is the whole message as it came, if it came to the HLR and has a Destination.
	Raw string

	// State and Facility, a component of GSM 04.80, are for supplementary services.
	State    SessionState
	Facility string

	// These are written, and skipped in reading.
	Vectors []subscriber.Vector
	Packet  *PacketData
}

// PacketData is all of a subscription that an SGSN is to hold.
type PacketData struct {
	Contexts []Context
	Charging []byte
}

// A Context is a PDP context. Its octets are coded as on MAP.
type Context struct {
	ID                       byte
	Type, APN, QoS, Charging []byte
}

// Result returns the result of a request, as yet without content.
func (m *Message) Result() Message { return m.answer(m.Type.as(roleResult)) }

// Refusal returns the error for a request.
func (m *Message) Refusal(cause Cause) Message {
	refusal := m.answer(m.Type.as(roleError))
	refusal.Cause = cause
	return refusal
}

// Unroutable returns the answer to a message that cannot be passed on.
func (m *Message) Unroutable() Message { return m.answer(RoutingError) }

// NameOf returns the name in a Source or a Destination, which may end as a string of C does.
func NameOf(element string) string { return strings.TrimRight(element, "\x00") }

func (m *Message) answer(t Type) Message {
	return Message{
		Type: t, IMSI: m.IMSI, Class: m.Class,
		Session: m.Session, Reference: m.Reference, Source: m.Destination, Destination: m.Source,
	}
}
