package capture

import (
	"bytes"
	"time"

	"github.com/roamlog/roamlog/internal/e164"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// mayBeSIGTRAN reports whether a payload protocol identifier is that of M2UA, M3UA, SUA
// or M2PA, or is unspecified, or else one of the ports is registered for them.
func mayBeSIGTRAN(ppid uint32, header []byte) bool {
	registered := func(port uint16) bool { return port == 2904 || port == 2905 || port == 3565 || port == 14001 }
	return ppid == 0 || ppid >= 2 && ppid <= 5 || registered(uint16At(header, 0)) || registered(uint16At(header, 2))
}

// A chunkKey has ports and verification tag, but no addresses: the fragments of
// one message may take different paths.
type chunkKey struct {
	association      [8]byte
	stream, sequence uint16
}

// sctp follows RFC 9260, 3. Retransmissions are left to [reader.follow], which
// has to know a message again anyway when it takes another hop.
func (r *reader) sctp(at time.Time, b []byte) Reason {
	const commonHeader, chunkHeader = 12, 4
	if len(b) < commonHeader {
		return cutShort
	}
	why := noData
	for rest := b[commonHeader:]; len(rest) >= chunkHeader; {
		length, header := int(uint16At(rest, 2)), dataHeaders[rest[0]]
		if length < chunkHeader || length > len(rest) || length <= header {
			return cutShort
		}
		if header > 0 {
			why = ""
			r.dataChunk(at, b[:commonHeader], rest[:header], rest[header:length])
		}
		rest = after(rest, padded(length))
	}
	return why
}

// The chunks that carry messages, and the lengths of their headers. I-DATA is of RFC 8260.
const chunkData, chunkIData = 0, 64

var dataHeaders = [256]int{chunkData: 16, chunkIData: 20}

func (r *reader) dataChunk(at time.Time, common, header, data []byte) {
	const ending, beginning, unordered = 1, 2, 4
	key, flags := chunkKey{association: [8]byte(common), stream: uint16At(header, 8)}, header[1]
	place, ppid := uint32At(header, 4), uint32At(header, len(header)-4)
	switch {
	case header[0] == chunkIData && flags&beginning != 0:
		key.sequence, place = uint16At(header, 14), 0
	case header[0] == chunkIData: // a later fragment has its number where the first has the identifier
		key.sequence, place, ppid = uint16At(header, 14), ppid, 0
	case flags&unordered == 0:
		key.sequence = uint16At(header, 10)
	}
	message := r.chunks.add(key, at, fragment{place, place + 1, flags&beginning != 0, flags&ending != 0, data})
	switch {
	case message == nil:
	case diameterLength(message) == len(message):
		r.diameterMessage(at, message)
	case !mayBeSIGTRAN(ppid, common):
		r.skip(otherPayload)
	default:
		if why := r.adaptation(at, message); why != "" {
			r.skip(why)
		}
	}
}

// A segmentKey has the point codes, so that the copies of a segment on different
// hops are not taken for parts of one message.
type segmentKey struct {
	calling   sccp.Address
	opc, dpc  m3ua.PointCode
	reference uint32
}

// A unit is one message of TCAP or Diameter, yet to be read.
type unit struct {
	at       time.Time
	from, to party
	data     []byte
	diameter bool
}

func (r *reader) signal(at time.Time, s m3ua.Signal) Reason {
	if s.SCCP == nil {
		return notSCCP
	}
	m, connectionless, err := sccp.Observe(s.SCCP)
	switch {
	case err != nil:
		return malformed
	case !connectionless:
		return notSCCP
	}
	return r.unitData(at, m, s.OPC, s.DPC)
}

func (r *reader) unitData(at time.Time, m sccp.Observed, opc, dpc m3ua.PointCode) Reason {
	if m.Returned {
		return returned
	}
	place := -uint32(m.Remaining)
	data := r.segments.add(segmentKey{m.Calling, opc, dpc, m.Reference}, at, fragment{place, place + 1, m.First, m.Remaining == 0, m.Data})
	if data != nil {
		r.reorder(unit{at, partyOf(international(m.Calling, m.Called), opc), partyOf(international(m.Called, m.Calling), dpc), bytes.Clone(data), false})
	}
	return ""
}

// international completes a title in national format with the country code of the
// HLR at the other end, in whose country the capture is taken to be made.
func international(a, other sccp.Address) sccp.Address {
	if t := other.Title; other.SSN == sccp.HLR && t.Nature == sccp.International && (t.Plan == sccp.PlanE164 || t.Plan == sccp.PlanE214) {
		a.Title.MakeInternational(e164.CountryCode(t.Digits))
	}
	return a
}
