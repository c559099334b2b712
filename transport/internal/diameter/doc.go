// Package diameter is the Diameter base protocol (RFC 6733, whose clauses the
// comments cite), for one application that keeps no session state.
//
// A [Node] listens and connects over TCP, TLS and SCTP. Each connection is a link, with
// a reader, a writer and a watchdog. The node checks a request's envelope on the reader,
// gives the request to a [Handler] on a goroutine of its own, and puts an envelope around
// the answer. [Node.Call] sends a request of ours: to its destination if that is a peer,
// or else through an agent, and through the next if that one fails. The node relays nothing.
//
// A message has two parts. Its [Envelope] holds the AVPs of the base protocol: who
// sends it, to whom, and with what result. The rest is the application's, and is
// described once, as a tagged struct, from which [Append] and [Unmarshal] derive both
// directions. Package s6a has such structs.
//
// # Tagged structs
//
//	Unsigned32, Enumerated     a type whose kind is uint32
//	OctetString, UTF8String    string, []byte, or an array of bytes for a fixed size
//	Address                    netip.Addr
//	Grouped                    struct
//	*[ AVP ]                   a slice of any of these
//
// A field's tag has the AVP's code, and then any of these options:
//
//	3gpp       the AVP has the vendor [Vendor3GPP]
//	plain      its M bit is clear
//	required   it is written even if zero, and its absence is [MissingAVP]
//
// Any other field is absent when it is zero, so use a pointer where zero is a value
// of its own. A type with a method "Check() error" is checked as it is read.
package diameter
