package capture

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// SCTP's payload protocol identifiers.
const (
	ppidUnspecified = 0
	ppidM3UA        = 3
	ppidM2PA        = 5
)

// A chunkKey has ports and verification tag, but no addresses: the fragments of
// one message may take different paths.
type chunkKey struct {
	association      [8]byte
	stream, sequence uint16
}

// sctp follows RFC 9260, 3. Retransmissions are left to [reader.follow], which
// has to know a message again anyway when it takes another hop.
func (r *reader) sctp(at time.Time, b []byte) Reason {
	const (
		commonHeader, chunkHeader, dataHeader = 12, 4, 16
		typeData                              = 0
		ending, beginning, unordered          = 1, 2, 4
	)
	if len(b) < commonHeader {
		return cutShort
	}
	why := noData
	for rest := b[commonHeader:]; len(rest) >= chunkHeader; {
		length := int(uint16At(rest, 2))
		if length < chunkHeader || length > len(rest) || rest[0] == typeData && length <= dataHeader {
			return cutShort
		}
		chunk := rest[:length]
		if rest = rest[min(padded(length), len(rest)):]; chunk[0] != typeData {
			continue
		}
		why = ""
		key, flags, tsn := chunkKey{association: [8]byte(b), stream: uint16At(chunk, 8)}, chunk[1], uint32At(chunk, 4)
		if flags&unordered == 0 {
			key.sequence = uint16At(chunk, 10)
		}
		if message := r.chunks.add(key, at, fragment{tsn, tsn + 1, flags&beginning != 0, flags&ending != 0, chunk[dataHeader:]}); message != nil {
			if why := r.adaptation(at, uint32At(chunk, 12), message); why != "" {
				r.skip(why)
			}
		}
	}
	return why
}

// adaptation tells M3UA from M2PA by the message class, since some equipment
// gives no identifier.
func (r *reader) adaptation(at time.Time, ppid uint32, b []byte) Reason {
	const header, classM2PA = 8, 11
	if ppid != ppidM3UA && ppid != ppidM2PA && ppid != ppidUnspecified {
		return otherPayload
	}
	if len(b) >= header && b[2] == classM2PA {
		return r.signal(at, m2pa(b))
	}
	signal, err := m3ua.Observe(b)
	switch {
	case err == nil:
		return r.signal(at, signal)
	case ppid == ppidUnspecified:
		return otherPayload
	}
	return malformed
}

// m2pa reads User Data (RFC 4165, 2.3.1) with an ITU routing label (Q.704, 2.2).
func m2pa(b []byte) m3ua.Signal {
	const (
		typeUserData, serviceSCCP     = 1, 3
		serviceAt, labelAt, payloadAt = 17, 18, 22
		pointCodeBits                 = 14
	)
	if b[3] != typeUserData || len(b) <= payloadAt || b[serviceAt]&0x0f != serviceSCCP {
		return m3ua.Signal{}
	}
	label := m3ua.PointCode(binary.LittleEndian.Uint32(b[labelAt:]))
	const mask = 1<<pointCodeBits - 1
	return m3ua.Signal{DPC: label & mask, OPC: label >> pointCodeBits & mask, SCCP: b[payloadAt:]}
}

// A segmentKey has the point codes, so that the copies of a segment on different
// hops are not taken for parts of one message.
type segmentKey struct {
	calling   sccp.Address
	opc, dpc  m3ua.PointCode
	reference uint32
}

// A unit is one TCAP message, yet to be read.
type unit struct {
	at       time.Time
	from, to party
	data     []byte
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
	case m.Returned:
		return returned
	}
	place := -uint32(m.Remaining)
	data := r.segments.add(segmentKey{m.Calling, s.OPC, s.DPC, m.Reference}, at, fragment{place, place + 1, m.First, m.Remaining == 0, m.Data})
	if data != nil {
		r.reorder(unit{at, partyOf(m.Calling, s.OPC), partyOf(m.Called, s.DPC), bytes.Clone(data)})
	}
	return ""
}
