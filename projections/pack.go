package projections

import (
	"encoding/binary"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// The packed form of a record is described once, by the pack methods below,
// which a packer walks in either direction.

func (s *Subscriber) pack(p *packer) {
	number(p, &s.Version)
	number(p, &s.Seq)
	p.profile(&s.Profile)
	digits(p, &s.MSISDN)
	word(p, &s.Shared)
	words(p, &s.Own)
	number(p, &s.Age)
	digits(p, &s.IMEI)
	if p.present(s.HasKeys()) {
		p.octets(s.Keys[:])
	}
	s.CS.pack(p)
	s.PS.pack(p)
	s.Auth.pack(p)
	s.Messages.pack(p)
	s.Trace.pack(p)
	s.Observations.pack(p)
	visitor := s.Visitor != nil
	if p.flags(&s.CheckSS, &visitor); visitor {
		if p.reading {
			s.Visitor = new(Visitor)
		}
		s.Visitor.pack(p)
	}
	for i := range length(p, &s.Owed) {
		s.Owed[i].pack(p)
	}
}

func (r *Registration) pack(p *packer) {
	if word(p, &r.Node); r.Node != "" {
		word(p, &r.Protocol)
		word(p, &r.MSC)
		text(p, &r.LMSI)
		word(p, &r.SGSNAddress)
		number(p, &r.Features)
		words(p, &r.PagingArea)
		p.time(&r.Since)
		r.Updated = r.Since.Add(time.Microsecond * time.Duration(p.uint(uint64(r.Updated.Sub(r.Since).Microseconds()))))
		word(p, &r.Restriction)
		p.flags(&r.Purged, &r.DownloadFailed)
	}
	words(p, &r.Retained)
}

func (e *PendingOperation) pack(p *packer) {
	number(p, &e.Seq)
	word(p, &e.Operation)
	word(p, &e.Domain)
	word(p, &e.Node)
	word(p, &e.Cancel)
	text(p, &e.LMSI)
	word(p, &e.Protocol)
}

// A packer appends values to buf or, when reading, takes them from it. It reads
// only what it wrote itself, so it checks nothing.
type packer struct {
	reading  bool
	buf      []byte
	words    *dictionary
	profiles *profiles
}

// uint writes v and returns it, or ignores v and returns what it reads.
func (p *packer) uint(v uint64) uint64 {
	if !p.reading {
		p.buf = binary.AppendUvarint(p.buf, v)
		return v
	}
	v, n := binary.Uvarint(p.buf)
	p.buf = p.buf[n:]
	return v
}

func (p *packer) octets(b []byte) {
	if p.reading {
		p.buf = p.buf[copy(b, p.buf):]
	} else {
		p.buf = append(p.buf, b...)
	}
}

func (p *packer) flags(flags ...*bool) {
	var bits uint64
	for i, flag := range flags {
		if *flag {
			bits |= 1 << i
		}
	}
	bits = p.uint(bits)
	for i, flag := range flags {
		*flag = bits&(1<<i) != 0
	}
}

// present introduces a part that most records lack.
func (p *packer) present(is bool) bool {
	p.flags(&is)
	return is
}

func (p *packer) time(t *time.Time) {
	*t = time.UnixMicro(int64(p.uint(uint64(t.UnixMicro())))).UTC()
}

func (p *packer) profile(v **subscriber.Profile) {
	if p.reading {
		*v = p.profiles.byID[p.uint(0)].profile
	} else {
		p.uint(p.profiles.byPointer[*v])
	}
}

func number[T ~uint64](p *packer, v *T) { *v = T(p.uint(uint64(*v))) }

func digits[T ~string](p *packer, v *T) {
	// The length moves to the low bits, to keep the varint short.
	const lengthBits = 5
	if !p.reading {
		k := uint64(keyOf(*v))
		p.uint(k&(1<<valueBits-1)<<lengthBits | k>>valueBits)
		return
	}
	k := p.uint(0)
	*v = digitsOf[T](key(k&(1<<lengthBits-1)<<valueBits | k>>lengthBits))
}

func text[T ~string](p *packer, v *T) {
	n := p.uint(uint64(len(*v)))
	if p.reading {
		*v, p.buf = T(p.buf[:n]), p.buf[n:]
	} else {
		p.buf = append(p.buf, *v...)
	}
}

// word is for text that many records repeat.
func word[T ~string](p *packer, v *T) {
	const spelledOut = maxWords
	id, known := uint64(0), true
	if !p.reading {
		id, known = p.words.id(string(*v))
	}
	if !known {
		id = spelledOut
	}
	if id = p.uint(id); id == spelledOut {
		text(p, v)
	} else {
		*v = T(p.words.words[id])
	}
}

func words[T ~string](p *packer, list *[]T) {
	for i := range length(p, list) {
		word(p, &(*list)[i])
	}
}

// length introduces a list, whose items the caller then walks.
func length[T any](p *packer, list *[]T) int {
	n := int(p.uint(uint64(len(*list))))
	if p.reading && n > 0 {
		*list = make([]T, n)
	}
	return n
}
