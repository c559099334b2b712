package capture

import (
	"encoding/binary"
	"encoding/hex"
	"iter"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// All adaptation layers share a header, in which each has its own class for data.
const (
	adaptationHeader, adaptationVersion       = 8, 1
	classM3UA, classM2UA, classSUA, classM2PA = 1, 6, 7, 11
	typeData                                  = 1
)

// adaptation tells the layers apart by the message class, since some equipment gives
// SCTP no identifier for its payload, or a wrong one.
func (r *reader) adaptation(at time.Time, b []byte) Reason {
	if len(b) < adaptationHeader || b[0] != adaptationVersion || b[1] != 0 {
		return otherPayload
	}
	switch class, kind, body := b[2], b[3], b[adaptationHeader:]; {
	case class == classSUA:
		return r.sua(at, kind, body)
	case kind != typeData:
	case class == classM2PA: // two sequence numbers and a priority come first (RFC 4165, 2.3.1)
		return r.mtp3(at, after(body, 9))
	case class == classM2UA:
		return r.m2ua(at, body)
	case class == classM3UA:
		signal, err := m3ua.Observe(b)
		if err != nil {
			return malformed
		}
		return r.signal(at, signal)
	}
	return notSCCP
}

// parameters yields tags and values, and stops at one that is malformed.
func parameters(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			length := int(uint16At(b, 2))
			if length < 4 || length > len(b) || !yield(uint16At(b, 0), b[4:length]) {
				return
			}
			b = after(b, padded(length))
		}
	}
}

// m2ua reads a Data message (RFC 3331, 3.3.1.1).
func (r *reader) m2ua(at time.Time, body []byte) Reason {
	const protocolData, protocolDataWithPriority = 0x0300, 0x0301
	for tag, value := range parameters(body) {
		switch tag {
		case protocolData:
			return r.mtp3(at, value)
		case protocolDataWithPriority:
			return r.mtp3(at, after(value, 1))
		}
	}
	return malformed
}

// sua reads a connectionless message (RFC 3868, 3.2), which takes the place of SCCP's.
func (r *reader) sua(at time.Time, kind byte, body []byte) Reason {
	const source, destination, data, segmentation = 0x0102, 0x0103, 0x010b, 0x0117
	m := sccp.Observed{First: true, Returned: kind != typeData}
	for tag, value := range parameters(body) {
		switch {
		case tag == source:
			m.Calling = suaAddress(value)
		case tag == destination:
			m.Called = suaAddress(value)
		case tag == data:
			m.Data = value
		case tag == segmentation && len(value) == 4:
			m.First, m.Remaining, m.Reference = value[0]&0x80 != 0, value[0]&0x7f, uint32At(value, 0)&0xffffff
		}
	}
	if m.Data == nil && !m.Returned {
		return malformed
	}
	return r.unitData(at, m, 0, 0)
}

// suaAddress reads as much of an address as tells nodes apart (RFC 3868, 3.10.2).
func suaAddress(b []byte) (a sccp.Address) {
	const title, pointCode, subsystem, titleHeader = 0x8001, 0x8002, 0x8003, 8
	for tag, value := range parameters(after(b, 4)) {
		switch {
		case tag == title && len(value) > titleHeader:
			digits := []byte(hex.EncodeToString(value[titleHeader:]))
			for i := 0; i < len(digits); i += 2 { // the first digit is the low one
				digits[i], digits[i+1] = digits[i+1], digits[i]
			}
			a.Title.Digits = string(digits[:min(int(value[4]), len(digits))])
			a.Title.Plan, a.Title.Nature = sccp.NumberingPlan(value[6]), sccp.Nature(value[7])
		case tag == pointCode && len(value) == 4:
			a.HasPointCode, a.PointCode = true, sccp.PointCode(binary.BigEndian.Uint32(value))
		case tag == subsystem && len(value) == 4:
			a.SSN = sccp.SSN(value[3])
		}
	}
	return a
}
