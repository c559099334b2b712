package capture

import (
	"encoding/binary"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// mtp2 reads a signal unit (Q.703, 2.2). One of under three octets is no message.
func (r *reader) mtp2(at time.Time, b []byte, extended bool) Reason {
	header := 3
	if extended {
		header = 6
	}
	if len(b) <= header || !extended && b[2]&0x3f < 3 {
		return notSCCP
	}
	return r.mtp3(at, b[header:])
}

// mtp3 reads a message from its service information octet on. Nothing in it tells
// an ITU routing label (Q.704, 2.2) from the longer one of ANSI and China, so the
// label is the one after which SCCP can be read.
func (r *reader) mtp3(at time.Time, b []byte) Reason {
	const serviceSCCP, ituHeader, ansiHeader = 3, 5, 8
	if len(b) <= ansiHeader || b[0]&0x0f != serviceSCCP {
		return notSCCP
	}
	const ituBits, ituMask, ansiMask = 14, 1<<14 - 1, 1<<24 - 1
	label := func(at int) m3ua.PointCode { return m3ua.PointCode(binary.LittleEndian.Uint32(b[at:])) }
	if isConnectionless(b[ituHeader:]) || !startsAsUnitData(b[ansiHeader:]) {
		return r.signal(at, m3ua.Signal{DPC: label(1) & ituMask, OPC: label(1) >> ituBits & ituMask, SCCP: b[ituHeader:]})
	}
	why := r.signal(at, m3ua.Signal{DPC: label(1) & ansiMask, OPC: label(4) & ansiMask, SCCP: b[ansiHeader:]})
	if why == malformed {
		return unreadableANSI
	}
	return why
}

func isConnectionless(b []byte) bool {
	_, connectionless, err := sccp.Observe(b)
	return connectionless && err == nil
}

func startsAsUnitData(b []byte) bool {
	const udt, xudt, protocolClassBits = 0x09, 0x11, 0x0f
	return len(b) > 1 && (b[0] == udt || b[0] == xudt) && b[1]&protocolClassBits <= 1
}
