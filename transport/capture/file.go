package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"time"
)

const (
	// maxRecord bounds a packet, and a block that has to be understood. A longer
	// one counts as damage.
	maxRecord     = 1 << 20
	maxInterfaces = 4096
	// maxSeconds is the end of pcap's time, in 2106.
	maxSeconds = 1 << 32
)

// The first four octets of a pcap file, and the block types of pcapng.
const (
	microsecondMagic = 0xa1b2c3d4
	nanosecondMagic  = 0xa1b23c4d
	byteOrderMagic   = 0x1a2b3c4d

	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	obsoleteBlock  = 2
	simpleBlock    = 3
	enhancedBlock  = 6
)

var errNoCapture = errors.New("it is neither a pcap nor a pcapng capture")

// A packet is valid until the next one of its file is read.
type packet struct {
	at   time.Time // zero if it has none
	link linkType
	data []byte
}

// A captureInterface is an interface on which packets were captured.
type captureInterface struct {
	link      linkType
	perSecond uint64 // ticks
	offset    int64  // seconds
}

func (i captureInterface) packet(ticks uint64, data []byte) packet {
	p := packet{link: i.link, data: data}
	seconds := int64(ticks/i.perSecond) + i.offset
	if seconds >= 0 && seconds < maxSeconds {
		high, low := bits.Mul64(ticks%i.perSecond, 1e6)
		micros, _ := bits.Div64(high, low, i.perSecond)
		p.at = time.UnixMicro(seconds*1e6 + int64(micros)).UTC()
	}
	return p
}

// A file reads packets, and keeps nothing else that a capture holds, such as
// names and secrets, so that its memory is bounded.
type file struct {
	packet
	name  string
	count int
	// next reads a packet. It returns io.EOF only between two records.
	next func() error

	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []captureInterface
	buffer     []byte
}

func open(source Source) (*file, error) {
	const bufferSize, pcapHeader = 16 << 10, 24
	f := &file{name: source.Name, in: bufio.NewReaderSize(source, bufferSize)}
	head, err := f.in.Peek(pcapHeader)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		var plain *gzip.Reader
		if plain, err = gzip.NewReader(f.in); err != nil {
			return nil, fmt.Errorf("decompress: %w", err)
		}
		f.in = bufio.NewReaderSize(plain, bufferSize)
		head, err = f.in.Peek(pcapHeader)
	}
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("%w: it has only %d bytes", errNoCapture, len(head))
	case err != nil:
		return nil, err
	case binary.BigEndian.Uint32(head) == sectionBlock && f.findOrder(head[8:], byteOrderMagic):
		f.next = f.nextInBlocks
		return f, nil
	case f.findOrder(head, microsecondMagic):
		f.interfaces = []captureInterface{{perSecond: 1e6}}
	case f.findOrder(head, nanosecondMagic):
		f.interfaces = []captureInterface{{perSecond: 1e9}}
	default:
		return nil, errNoCapture
	}
	f.interfaces[0].link, f.next = linkType(f.order.Uint32(head[20:])), f.nextRecord
	return f, f.discard(pcapHeader)
}

func (f *file) findOrder(b []byte, magic uint32) bool {
	for _, f.order = range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if f.order.Uint32(b) == magic {
			return true
		}
	}
	return false
}

// peek shows the beginning of a record.
func (f *file) peek(n int) ([]byte, error) {
	head, err := f.in.Peek(n)
	if len(head) > 0 {
		err = unexpected(err)
	}
	return head, err
}

func (f *file) take(n uint64) ([]byte, error) {
	if n > maxRecord {
		return nil, fmt.Errorf("a record claims to have %d bytes", n)
	}
	f.buffer = slices.Grow(f.buffer[:0], int(n))[:n]
	_, err := io.ReadFull(f.in, f.buffer)
	return f.buffer, unexpected(err)
}

func (f *file) discard(n uint32) error {
	_, err := io.CopyN(io.Discard, f.in, int64(n))
	return unexpected(err)
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (f *file) nextRecord() error {
	const header = 16
	b, err := f.peek(header)
	if err == nil {
		b, err = f.take(header + uint64(f.order.Uint32(b[8:])))
	}
	if err == nil {
		i := f.interfaces[0]
		f.packet = i.packet(uint64(f.order.Uint32(b))*i.perSecond+uint64(f.order.Uint32(b[4:])), b[header:])
	}
	return err
}

func (f *file) nextInBlocks() error {
	for {
		kind, body, err := f.block()
		if err != nil {
			return err
		}
		switch kind {
		case sectionBlock:
			f.interfaces = nil
		case interfaceBlock:
			if err := f.addInterface(body); err != nil {
				return err
			}
		case simpleBlock:
			f.packet = packet{}
			return nil
		case enhancedBlock, obsoleteBlock:
			return f.packetBlock(kind, body)
		}
	}
}

// block returns a body only for interfaces and for packets that have a time.
func (f *file) block() (kind uint32, body []byte, _ error) {
	const framing = 12 // the type, and the length before and after the body
	head, err := f.peek(framing)
	if err != nil {
		return 0, nil, err
	}
	if kind = f.order.Uint32(head); kind == sectionBlock && !f.findOrder(head[8:], byteOrderMagic) {
		return 0, nil, errors.New("a section has no byte order")
	}
	length := f.order.Uint32(head[4:])
	if length < framing || length%4 != 0 {
		return 0, nil, fmt.Errorf("a block claims to have %d bytes", length)
	}
	if kind != interfaceBlock && kind != enhancedBlock && kind != obsoleteBlock {
		return kind, nil, f.discard(length)
	}
	b, err := f.take(uint64(length))
	if err != nil {
		return 0, nil, err
	}
	if f.order.Uint32(b[length-4:]) != length {
		return 0, nil, errors.New("the two lengths of a block differ")
	}
	return kind, b[8 : length-4], nil
}

func (f *file) addInterface(body []byte) error {
	const header, resolutionOption, offsetOption, powerOfTwo = 8, 9, 14, 0x80
	if len(body) < header || len(f.interfaces) == maxInterfaces {
		return fmt.Errorf("an interface is malformed, or one of more than %d", maxInterfaces)
	}
	i := captureInterface{link: linkType(f.order.Uint16(body)), perSecond: 1e6}
	for rest := body[header:]; len(rest) >= 4; {
		code, size := f.order.Uint16(rest), int(f.order.Uint16(rest[2:]))
		value := rest[4:min(4+size, len(rest))]
		switch rest = rest[min(padded(4+size), len(rest)):]; {
		case code == offsetOption && len(value) == 8:
			i.offset = int64(f.order.Uint64(value))
		case code == resolutionOption && len(value) == 1 && value[0]&powerOfTwo != 0:
			i.perSecond = 1 << (value[0] &^ powerOfTwo)
		case code == resolutionOption && len(value) == 1:
			i.perSecond = 1
			for range value[0] {
				i.perSecond *= 10
			}
		}
	}
	if i.perSecond == 0 {
		return errors.New("an interface has an impossible resolution of time")
	}
	f.interfaces = append(f.interfaces, i)
	return nil
}

func (f *file) packetBlock(kind uint32, body []byte) error {
	const header = 20
	if len(body) < header || uint64(f.order.Uint32(body[12:])) > uint64(len(body)-header) {
		return errors.New("a packet is longer than its block")
	}
	index := f.order.Uint32(body)
	if kind == obsoleteBlock {
		index = uint32(f.order.Uint16(body))
	}
	if index >= uint32(len(f.interfaces)) {
		return fmt.Errorf("a packet is of interface %d, which is not described", index)
	}
	ticks := uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
	f.packet = f.interfaces[index].packet(ticks, body[header:][:f.order.Uint32(body[12:])])
	return nil
}

func padded(n int) int { return (n + 3) &^ 3 }
