package diameter

const (
	// Port is Diameter's on TCP and SCTP (2.1).
	Port = 3868
	// PPID is its payload protocol identifier on SCTP (2.1.1).
	PPID = 46
	// MaxMessage bounds the octets of a message.
	MaxMessage = 64 << 10

	version    = 1
	headerSize = 20
)

// A Command is the code that a request and its answer share.
type Command uint32

// Flags are those of a message's header (3).
type Flags byte

// The flags.
const (
	FlagRequest       Flags = 0x80
	FlagProxiable     Flags = 0x40
	FlagError         Flags = 0x20
	FlagRetransmitted Flags = 0x10
)

// A Header begins each message (3). An answer has the identifiers of its request.
// HopByHop changes at each agent, and EndToEnd does not.
type Header struct {
	Flags              Flags
	Command            Command
	Application        uint32
	HopByHop, EndToEnd uint32
}

// IsRequest tells a request from an answer.
func (h *Header) IsRequest() bool { return h.Flags&FlagRequest != 0 }

// A Message is a request or an answer.
type Message struct {
	Header
	Envelope
	// AVPs are all of them, those of the envelope too.
	AVPs []byte
}

// Length returns the length of the message that b starts with. It is 0 unless the first
// four octets are there, and are those of a message of at most [MaxMessage] octets.
func Length(b []byte) int {
	if len(b) < 4 || b[0] != version || !isLength(uint24(b)) {
		return 0
	}
	return uint24(b)
}

func isLength(n int) bool { return n >= headerSize && n <= MaxMessage && n%4 == 0 }

// Parse reads one whole message, with which the result shares memory. On failure it
// returns an [*Error], and as much as it could read.
func Parse(b []byte) (m Message, _ error) {
	if len(b) < headerSize {
		return m, Errorf(InvalidMessageLength, "%d octets are too few for a message", len(b))
	}
	m.Header = Header{Flags(b[4]), Command(uint24(b[4:])), be.Uint32(b[8:]), be.Uint32(b[12:]), be.Uint32(b[16:])}
	switch length := uint24(b); {
	case b[0] != version:
		return m, Errorf(UnsupportedVersion, "the version is %d, and not %d", b[0], version)
	case !isLength(length):
		return m, Errorf(InvalidMessageLength, "the length %d is not a multiple of 4 from %d to %d", length, headerSize, MaxMessage)
	case length != len(b):
		return m, Errorf(InvalidMessageLength, "the message has %d octets, and its header says %d", len(b), length)
	}
	m.AVPs = b[headerSize:]
	err := m.read(m.AVPs)
	return m, err
}

// append begins a message, which [endMessage] completes once its AVPs follow.
func (h *Header) append(dst []byte) []byte {
	dst = be.AppendUint32(append(dst, version, 0, 0, 0), uint32(h.Flags)<<24|uint32(h.Command))
	return be.AppendUint32(be.AppendUint32(be.AppendUint32(dst, h.Application), h.HopByHop), h.EndToEnd)
}

func endMessage(message []byte) { be.PutUint32(message, version<<24|uint32(len(message))) }
