package capture

import (
	"encoding/binary"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A linkType is one of tcpdump's LINKTYPE values.
type linkType uint16

const (
	linkNull       linkType = 0
	linkEthernet   linkType = 1
	linkRaw        linkType = 101
	linkLoop       linkType = 108
	linkCooked     linkType = 113
	linkMTP2Header linkType = 139
	linkMTP2       linkType = 140
	linkMTP3       linkType = 141
	linkSCCP       linkType = 142
	linkIPv4       linkType = 228
	linkIPv6       linkType = 229
	linkSCTP       linkType = 248
	linkCooked2    linkType = 276
)

// The types of what an Ethernet frame, or a tunnel, carries.
const (
	etherIPv4     = 0x0800
	etherERSPAN3  = 0x22eb
	etherBridging = 0x6558 // a whole Ethernet frame
	etherVLAN     = 0x8100
	etherIPv6     = 0x86dd
	etherMPLS     = 0x8847
	etherQinQ     = 0x88a8
	etherERSPAN   = 0x88be
	etherOldQinQ  = 0x9100
)

func uint16At(b []byte, at int) uint16 { return binary.BigEndian.Uint16(b[at:]) }
func uint32At(b []byte, at int) uint32 { return binary.BigEndian.Uint32(b[at:]) }

// after returns what follows a header, which is nothing if b is too short for it.
func after(b []byte, header int) []byte { return b[min(header, len(b)):] }

// packet checks no checksum: network cards fill them in after the capture.
func (r *reader) packet(p packet) {
	r.report.Packets++
	r.depth = 0
	if why := r.link(p.at, p.link, p.data); why != "" {
		r.skip(why)
	}
}

func (r *reader) link(at time.Time, link linkType, b []byte) Reason {
	if at.IsZero() {
		return noTime
	}
	switch link {
	case linkRaw, linkIPv4, linkIPv6:
		return r.ip(at, b)
	case linkNull, linkLoop:
		return r.ip(at, after(b, 4))
	case linkEthernet:
		return r.typed(at, b, 12, 14)
	case linkCooked:
		return r.typed(at, b, 14, 16)
	case linkCooked2:
		return r.typed(at, b, 0, 20)
	case linkSCTP:
		return r.sctp(at, b)
	case linkMTP2Header: // whose second octet tells of the long sequence numbers of Q.703, annex A
		return r.mtp2(at, after(b, 4), len(b) > 1 && b[1] == 1)
	case linkMTP2:
		return r.mtp2(at, b, false)
	case linkMTP3:
		return r.mtp3(at, b)
	case linkSCCP:
		return r.signal(at, m3ua.Signal{SCCP: b})
	}
	return otherLink
}

// typed reads a header that names its payload by an Ethernet type.
func (r *reader) typed(at time.Time, b []byte, typeAt, header int) Reason {
	if len(b) < header {
		return cutShort
	}
	return r.etherPayload(at, uint16At(b, typeAt), b[header:])
}

// maxDepth bounds the tags, labels and IP headers of one packet.
const maxDepth = 16

func (r *reader) etherPayload(at time.Time, kind uint16, b []byte) Reason {
	if r.depth++; r.depth > maxDepth {
		return cutShort
	}
	switch kind {
	case etherIPv4, etherIPv6:
		return r.ip(at, b)
	case etherVLAN, etherQinQ, etherOldQinQ:
		return r.typed(at, b, 2, 4)
	case etherBridging:
		return r.link(at, linkEthernet, b)
	case etherMPLS:
		if bottomOfStack := len(b) > 2 && b[2]&1 != 0; bottomOfStack {
			return r.ip(at, after(b, 4))
		}
		return r.etherPayload(at, etherMPLS, after(b, 4))
	}
	return notSignalling
}
