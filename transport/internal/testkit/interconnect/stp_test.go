package interconnect

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// M3UA message classes and types, and parameter tags (RFC 4666, 3.1.2 and 3.2).
const (
	m3uaData, m3uaDUNA, m3uaDUPU     = 0x0101, 0x0201, 0x0205
	m3uaUp, m3uaBeat                 = 0x0301, 0x0303
	m3uaActive, m3uaInactive         = 0x0401, 0x0402
	tagContext, tagAffected, tagData = 0x0006, 0x0012, 0x0210
	tagUserCause                     = 0x0204
)

// A sickness is what an STP does with the register's messages in place of relaying them.
type sickness int

const (
	healthy   sickness = iota
	returning          // it returns them with "SCCP failure"
	refusing           // it answers DUPU
	hung               // it reads everybody's messages, and does nothing
)

// An stp translates titles by their subsystem, and puts its own point code into the
// routing label. Each ASP names its point code as its routing context. It frames
// M3UA by hand, so that the register does not merely agree with itself.
type stp struct {
	pointCode uint32
	listener  net.Listener
	running   sync.WaitGroup

	mu        sync.Mutex
	sickness  sickness
	links     []net.Conn
	active    map[uint32]net.Conn
	pending   map[uint32][]byte // for an application server that has no active ASP
	banned    map[uint32]bool   // ASP identifiers whose associations are closed
	ids       map[net.Conn]uint32
	withdrawn int // ASPIA messages
	taken     int // SCCP messages of the register, other than management
}

func newSTP(tb testing.TB, pointCode uint32) *stp {
	tb.Helper()
	s := &stp{
		pointCode: pointCode, listener: must.Get(new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")),
		active: map[uint32]net.Conn{}, pending: map[uint32][]byte{}, banned: map[uint32]bool{}, ids: map[net.Conn]uint32{},
	}
	s.running.Go(func() {
		for {
			link, err := s.listener.Accept()
			if err != nil {
				return
			}
			s.with(func() { s.links = append(s.links, link) })
			s.running.Go(func() { s.serve(link) })
		}
	})
	tb.Cleanup(func() {
		s.kill()
		s.running.Wait()
	})
	return s
}

func (s *stp) url(name string, pointCode, aspID int) string {
	return fmt.Sprintf("tcp://%s?name=%s&dpc=%d&rc=%d&aspid=%d&mode=override", s.listener.Addr(), name, s.pointCode, pointCode, aspID)
}

func (s *stp) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *stp) fallSick(how sickness) { s.with(func() { s.sickness = how }) }

func (s *stp) kill() {
	s.listener.Close()
	s.with(func() {
		s.sickness = hung
		for _, link := range s.links {
			link.Close()
		}
	})
}

// cutOff closes the associations of one ASP, now and whenever it comes back.
func (s *stp) cutOff(aspID uint32) {
	s.with(func() {
		s.banned[aspID] = true
		for link, id := range s.ids {
			if id == aspID {
				link.Close()
			}
		}
	})
}

// activeASP returns the identifier of the register's active ASP, or 0.
func (s *stp) activeASP() (id uint32) {
	s.with(func() { id = s.ids[s.active[hlrPointCode]] })
	return id
}

func (s *stp) messagesTaken() (count int) {
	s.with(func() { count = s.taken })
	return count
}

func (s *stp) withdrawals() (count int) {
	s.with(func() { count = s.withdrawn })
	return count
}

func (s *stp) serve(link net.Conn) {
	defer link.Close()
	defer s.with(func() { s.deactivate(link) })
	for {
		var header [8]byte
		if _, err := io.ReadFull(link, header[:]); err != nil {
			return
		}
		params := make([]byte, binary.BigEndian.Uint32(header[4:])-8)
		if _, err := io.ReadFull(link, params); err != nil {
			return
		}
		s.with(func() { s.handle(link, binary.BigEndian.Uint16(header[2:]), params) })
	}
}

func (s *stp) deactivate(link net.Conn) {
	for pc, active := range s.active {
		if active == link {
			delete(s.active, pc)
		}
	}
}

func (s *stp) handle(link net.Conn, kind uint16, params []byte) {
	const tagASPIdentifier, toAck, toTrafficAck = 0x0011, 3, 2
	switch {
	case kind == m3uaData:
		s.relay(link, find(params, tagData))
	case s.sickness == hung:
	case kind == m3uaUp:
		if s.ids[link] = binary.BigEndian.Uint32(find(params, tagASPIdentifier)); s.banned[s.ids[link]] {
			link.Close()
		}
		write(link, message(kind+toAck))
	case kind == m3uaBeat:
		write(link, message(kind+toAck, params))
	case kind == m3uaActive:
		pc := binary.BigEndian.Uint32(find(params, tagContext))
		write(link, append(message(kind+toTrafficAck, params), s.pending[pc]...))
		s.active[pc], s.pending[pc] = link, nil
	case kind == m3uaInactive:
		s.withdrawn++
		s.deactivate(link)
		write(link, message(kind+toTrafficAck, params))
	}
}

func (s *stp) relay(from net.Conn, data []byte) {
	const labelSize, management, hlr, udts, sccpFailure, inaccessibleSCCP = 12, 1, 6, 0x0a, 11, 2<<16 | 3
	sccp := data[labelSize:]
	called := sccp[2+sccp[2]+1:]
	subsystem, to := called[1+2*(called[0]&1)], uint32(vlrPointCode)
	if subsystem == hlr {
		to = hlrPointCode
	}
	if subsystem == management || s.active[binary.BigEndian.Uint32(data)] != from {
		return
	}
	sickness := s.sickness
	if to == vlrPointCode {
		s.taken++
	} else if sickness != hung {
		sickness = healthy
	}
	switch sickness {
	case hung:
		return
	case refusing:
		write(from, message(m3uaDUPU, param(tagAffected, word(s.pointCode)), param(tagUserCause, word(inaccessibleSCCP))))
		return
	case returning:
		to, sccp[0], sccp[1], sccp[2], sccp[3] = hlrPointCode, udts, sccpFailure, sccp[3]+1, sccp[2]-1
	}
	relayed := message(m3uaData, param(tagData, slices.Concat(word(s.pointCode), word(to), data[8:])))
	if link := s.active[to]; link != nil {
		write(link, relayed)
	} else {
		s.pending[to] = append(s.pending[to], relayed...)
	}
}

// announceUnavailable sends DUNA to every active ASP.
func (s *stp) announceUnavailable(pointCode uint32) {
	s.with(func() {
		for _, link := range s.active {
			write(link, message(m3uaDUNA, param(tagAffected, word(pointCode))))
		}
	})
}

func write(link net.Conn, b []byte) { _, _ = link.Write(b) } // the reader notices a link that has failed

func word(value uint32) []byte { return binary.BigEndian.AppendUint32(nil, value) }

func param(tag uint32, value []byte) []byte {
	return slices.Concat(word(tag<<16|uint32(4+len(value))), value, make([]byte, -len(value)&3))
}

func message(kind uint16, params ...[]byte) []byte {
	body := slices.Concat(params...)
	return slices.Concat(word(1<<24|uint32(kind)), word(uint32(8+len(body))), body)
}

func find(params []byte, tag uint16) []byte {
	for binary.BigEndian.Uint16(params) != tag {
		params = params[(binary.BigEndian.Uint16(params[2:])+3)&^3:]
	}
	return params[4:binary.BigEndian.Uint16(params[2:])]
}
