package gsup

import "encoding/binary"

// FrameLength returns the length of the IPA frame that b starts with, header included.
// It is 0 unless the header is there, and names a stream that GSUP uses.
func FrameLength(b []byte) int {
	if len(b) < headerLength || b[headerLength-1] != streamControl && b[headerLength-1] != streamOsmocom {
		return 0
	}
	return headerLength + int(binary.BigEndian.Uint16(b))
}

// Observe reads one whole IPA frame from a capture. It returns the name that a node
// tells, or a message, or neither for a frame such as a ping.
func Observe(frame []byte) (name string, _ *Message, err error) {
	switch stream, payload := frame[headerLength-1], frame[headerLength:]; {
	case len(payload) > 0 && stream == streamControl && payload[0] == identityResponse:
		name, err = nameIn(payload[1:])
	case len(payload) > 0 && stream == streamOsmocom && payload[0] == extensionGSUP:
		m, err := Parse(payload[1:])
		return "", &m, err
	}
	return name, nil, err
}

// Request returns the type of the request that an answer is for.
func (t Type) Request() Type { return t.as(roleRequest) }
