package capture

import "time"

// gre follows RFC 2784 and RFC 2890, and unwraps the mirror frames of ERSPAN.
func (r *reader) gre(at time.Time, b []byte) Reason {
	const hasChecksum, hasKey, hasSequence = 0x80, 0x20, 0x10
	if len(b) < 4 {
		return cutShort
	}
	flags, kind, rest := b[0], uint16At(b, 2), b[4:]
	for _, optional := range []byte{hasChecksum, hasKey, hasSequence} {
		if flags&optional != 0 {
			rest = after(rest, 4)
		}
	}
	switch {
	case kind == etherERSPAN && flags&hasSequence == 0: // type I has no header of its own
		kind = etherBridging
	case kind == etherERSPAN:
		kind, rest = etherBridging, after(rest, 8)
	case kind == etherERSPAN3 && len(rest) >= 12 && rest[11]&1 != 0: // with a platform's subheader
		kind, rest = etherBridging, after(rest, 20)
	case kind == etherERSPAN3:
		kind, rest = etherBridging, after(rest, 12)
	}
	return r.etherPayload(at, kind, rest)
}

// The UDP ports to which tunnels are sent.
const (
	portVXLAN      = 4789
	portGeneve     = 6081
	portLinuxVXLAN = 8472
	portSCTP       = 9899 // RFC 6951
	portTZSP       = 37008
)

func (r *reader) udp(at time.Time, b []byte) Reason {
	const header, tunnelHeader = 8, 8
	if len(b) < header+tunnelHeader {
		return notSignalling
	}
	switch from, to, rest := uint16At(b, 0), uint16At(b, 2), b[header:]; {
	case to == portVXLAN, to == portLinuxVXLAN:
		return r.etherPayload(at, etherBridging, rest[tunnelHeader:])
	case to == portGeneve:
		options := 4 * int(rest[0]&0x3f)
		return r.etherPayload(at, uint16At(rest, 2), after(rest, tunnelHeader+options))
	case to == portTZSP:
		return r.etherPayload(at, etherBridging, afterTZSPTags(rest[4:]))
	case to == portSCTP, from == portSCTP:
		return r.sctp(at, rest)
	}
	return notSignalling
}

func afterTZSPTags(b []byte) []byte {
	const padding, end = 0, 1
	for len(b) > 1 && b[0] != end {
		if b[0] == padding {
			b = b[1:]
		} else {
			b = after(b, 2+int(b[1]))
		}
	}
	return after(b, 1)
}
