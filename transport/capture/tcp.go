package capture

import (
	"bytes"
	"net/netip"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// Only connections that carry signalling are followed, so these bounds are wide.
const (
	streamLifetime = time.Hour
	maxStreams     = 1024
)

// A flow is one direction of a TCP connection.
type flow struct{ from, to netip.AddrPort }

func (f flow) reversed() flow { return flow{f.to, f.from} }

// A stream is the state of a flow.
type stream struct {
	next    uint32 // the sequence number that follows unread
	unread  []byte // the start of a message
	gsupEnd subscriber.Node
}

// tcp cuts a stream into messages of GSUP, Diameter or M3UA, which it knows by their headers and
// not by their ports. After a gap it goes on with the next segment that starts a message.
func (r *reader) tcp(at time.Time, addresses, b []byte) Reason {
	const shortest, syn = 20, 0x02
	if len(b) < shortest || int(b[12]>>4)*4 < shortest {
		return cutShort
	}
	from, _ := netip.AddrFromSlice(addresses[:len(addresses)/2])
	to, _ := netip.AddrFromSlice(addresses[len(addresses)/2:])
	f, sequence, data := flow{netip.AddrPortFrom(from, uint16At(b, 0)), netip.AddrPortFrom(to, uint16At(b, 2))}, uint32At(b, 4), after(b, int(b[12]>>4)*4)
	s := r.streams.take(f, at)
	switch {
	case b[13]&syn != 0: // a new connection, for which nothing of the old one holds
		return notSignalling
	case s == nil && messageLength(data) <= 0:
		return notSignalling
	case s == nil:
		s = &stream{next: sequence}
	}
	r.streams.put(f, s)
	switch ahead := int32(sequence - s.next); {
	case len(data) == 0:
		return noData
	case ahead > 0:
		r.skip(incomplete)
		s.unread, s.next = nil, sequence
	case ahead < 0:
		if data = after(data, -int(ahead)); len(data) == 0 {
			return repeated
		}
	}
	s.unread, s.next = append(s.unread, data...), s.next+uint32(len(data))
	return r.readStream(at, f, s)
}

func (r *reader) readStream(at time.Time, f flow, s *stream) Reason {
	for {
		length := messageLength(s.unread)
		if length < 0 {
			s.unread = nil
			return cutShort
		}
		if length == 0 || length > len(s.unread) {
			s.unread = bytes.Clone(s.unread) // which lets go of what has been read
			return ""
		}
		var why Reason
		message := s.unread[:length]
		switch s.unread = s.unread[length:]; {
		case gsup.FrameLength(message) > 0:
			why = r.gsupFrame(at, f, s, message)
		case diameterLength(message) > 0:
			r.diameterMessage(at, message)
		default:
			why = r.adaptation(at, message)
		}
		if why != "" {
			r.skip(why)
		}
	}
}

// messageLength returns 0 if b is too short to tell, and -1 if it starts no message.
func messageLength(b []byte) int {
	switch {
	case gsup.FrameLength(b) > 0:
		return gsup.FrameLength(b)
	case len(b) < adaptationHeader:
		return 0
	case diameterLength(b) > 0:
		return diameterLength(b)
	case b[0] == adaptationVersion && b[1] == 0 && b[2] <= classM2PA && uint32At(b, 4) >= adaptationHeader && uint32At(b, 4) <= maxWhole:
		return int(uint32At(b, 4))
	}
	return -1
}
