package capture

import "time"

// IP's protocol numbers, which include IPv6's extension headers.
const (
	hopByHopHeader    = 0
	protocolIPv4      = 4
	protocolTCP       = 6
	protocolUDP       = 17
	protocolIPv6      = 41
	routingHeader     = 43
	fragmentHeader    = 44
	protocolGRE       = 47
	destinationHeader = 60
	protocolSCTP      = 132
)

// A transport reads the payload of an IP packet between two addresses.
type transport func(r *reader, at time.Time, addresses, b []byte) Reason

// transportOf returns nil for a protocol that carries no signalling.
func transportOf(protocol byte) transport {
	anywhere := func(read func(*reader, time.Time, []byte) Reason) transport {
		return func(r *reader, at time.Time, _, b []byte) Reason { return read(r, at, b) }
	}
	switch protocol {
	case protocolSCTP:
		return anywhere((*reader).sctp)
	case protocolTCP:
		return (*reader).tcp
	case protocolUDP:
		return anywhere((*reader).udp)
	case protocolGRE:
		return anywhere((*reader).gre)
	case protocolIPv4, protocolIPv6:
		return anywhere((*reader).ip)
	}
	return nil
}

func (r *reader) ip(at time.Time, b []byte) Reason {
	switch r.depth++; {
	case len(b) == 0 || r.depth > maxDepth:
	case b[0]>>4 == 4:
		return r.ipv4(at, b)
	case b[0]>>4 == 6:
		return r.ipv6(at, b)
	}
	return cutShort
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
	read, addresses := transportOf(b[9]), b[12:20]
	if read == nil {
		return notSignalling
	}
	header, length, fragment := int(b[0]&0x0f)*4, int(uint16At(b, 2)), uint16At(b, 6)
	// Of a packet that the capture cut short, the first chunks may still be whole.
	if header < shortest || header >= min(length, len(b)) || length > len(b) && fragment&(moreFragments|offsetBits) != 0 {
		return cutShort
	}
	b = r.defragment(at, addresses, uint32(b[9])<<16|uint32(uint16At(b, 4)), uint32(fragment&offsetBits)*8, fragment&moreFragments != 0, b[header:min(length, len(b))])
	if b == nil {
		return ""
	}
	return read(r, at, addresses, b)
}

// ipv6 follows RFC 8200, 3 and 4.
func (r *reader) ipv6(at time.Time, b []byte) Reason {
	const header, extension = 40, 8
	if len(b) < header {
		return cutShort
	}
	next, addresses, length := b[6], b[8:header], header+int(uint16At(b, 4))
	whole := length <= len(b)
	for b = b[header:min(length, len(b))]; transportOf(next) == nil; {
		switch {
		case len(b) < extension:
			return cutShort
		case next == hopByHopHeader, next == routingHeader, next == destinationHeader:
			next, b = b[0], b[min((int(b[1])+1)*extension, len(b)):]
		case next != fragmentHeader, transportOf(b[0]) == nil && b[0] != destinationHeader:
			return notSignalling
		case !whole:
			return cutShort
		default:
			next, b = b[0], r.defragment(at, addresses, uint32At(b, 4), uint32(uint16At(b, 2)&^7), b[3]&1 != 0, b[extension:])
			if b == nil {
				return ""
			}
		}
	}
	return transportOf(next)(r, at, addresses, b)
}
