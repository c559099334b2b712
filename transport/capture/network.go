package capture

import (
	"encoding/binary"
	"time"
)

// A linkType is one of tcpdump's LINKTYPE values.
type linkType uint16

const (
	linkNull     linkType = 0
	linkEthernet linkType = 1
	linkRaw      linkType = 101
	linkCooked   linkType = 113
	linkIPv4     linkType = 228
	linkIPv6     linkType = 229
	linkCooked2  linkType = 276
)

const (
	etherIPv4    = 0x0800
	etherIPv6    = 0x86dd
	etherVLAN    = 0x8100
	etherQinQ    = 0x88a8
	etherOldQinQ = 0x9100
)

// IP's protocol numbers, which include IPv6's extension headers.
const (
	hopByHopHeader    = 0
	routingHeader     = 43
	fragmentHeader    = 44
	destinationHeader = 60
	protocolSCTP      = 132
)

func uint16At(b []byte, at int) uint16 { return binary.BigEndian.Uint16(b[at:]) }
func uint32At(b []byte, at int) uint32 { return binary.BigEndian.Uint32(b[at:]) }

// packet checks no checksum: network cards fill them in after the capture.
func (r *reader) packet(p packet) {
	r.report.Packets++
	if p.at.IsZero() {
		r.skip(noTime)
		return
	}
	b, why := unframe(p.link, p.data)
	switch {
	case why != "":
	case len(b) > 0 && b[0]>>4 == 4:
		why = r.ipv4(p.at, b)
	case len(b) > 0 && b[0]>>4 == 6:
		why = r.ipv6(p.at, b)
	default:
		why = cutShort
	}
	if why != "" {
		r.skip(why)
	}
}

// unframe returns the IP packet in a frame.
func unframe(link linkType, b []byte) ([]byte, Reason) {
	var typeAt, header int
	switch link {
	case linkRaw, linkIPv4, linkIPv6:
		return b, ""
	case linkNull:
		return b[min(4, len(b)):], ""
	case linkEthernet:
		typeAt, header = 12, 14
	case linkCooked:
		typeAt, header = 14, 16
	case linkCooked2:
		typeAt, header = 0, 20
	default:
		return nil, otherLink
	}
	for len(b) >= header {
		switch uint16At(b, typeAt) {
		case etherIPv4, etherIPv6:
			return b[header:], ""
		case etherVLAN, etherQinQ, etherOldQinQ:
			typeAt, header = header+2, header+4
		default:
			return nil, notSCTP
		}
	}
	return nil, cutShort
}

type datagramKey struct {
	addresses [32]byte
	id        uint32
}

// defragment returns nil until a datagram is whole.
func (r *reader) defragment(at time.Time, addresses []byte, id, offset uint32, more bool, data []byte) []byte {
	key := datagramKey{id: id}
	copy(key.addresses[:], addresses)
	return r.datagrams.add(key, at, fragment{offset, offset + uint32(len(data)), offset == 0, !more, data})
}

// ipv4 follows RFC 791, 3.1.
func (r *reader) ipv4(at time.Time, b []byte) Reason {
	const shortest, moreFragments, offsetBits = 20, 0x2000, 0x1fff
	if len(b) < shortest {
		return cutShort
	}
	if b[9] != protocolSCTP {
		return notSCTP
	}
	header, length, fragment := int(b[0]&0x0f)*4, int(uint16At(b, 2)), uint16At(b, 6)
	// Of a packet that the capture cut short, the first chunks may still be whole.
	if header < shortest || header >= min(length, len(b)) || length > len(b) && fragment&(moreFragments|offsetBits) != 0 {
		return cutShort
	}
	b = r.defragment(at, b[12:20], uint32(uint16At(b, 4)), uint32(fragment&offsetBits)*8, fragment&moreFragments != 0, b[header:min(length, len(b))])
	if b == nil {
		return ""
	}
	return r.sctp(at, b)
}

// ipv6 follows RFC 8200, 3 and 4.
func (r *reader) ipv6(at time.Time, b []byte) Reason {
	const header, extension = 40, 8
	if len(b) < header {
		return cutShort
	}
	next, addresses, length := b[6], b[8:header], header+int(uint16At(b, 4))
	whole := length <= len(b)
	for b = b[header:min(length, len(b))]; next != protocolSCTP; {
		switch {
		case len(b) < extension:
			return cutShort
		case next == hopByHopHeader, next == routingHeader, next == destinationHeader:
			next, b = b[0], b[min((int(b[1])+1)*extension, len(b)):]
		case next != fragmentHeader, b[0] != protocolSCTP && b[0] != destinationHeader:
			return notSCTP
		case !whole:
			return cutShort
		default:
			next, b = b[0], r.defragment(at, addresses, uint32At(b, 4), uint32(uint16At(b, 2)&^7), b[3]&1 != 0, b[extension:])
			if b == nil {
				return ""
			}
		}
	}
	return r.sctp(at, b)
}
