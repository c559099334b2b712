package events

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"time"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// A family is the formats that MessagePack has for one kind of value, by the
// size of the number that follows the first byte: a length, or the value itself.
type family struct {
	name string
	// Numbers below fixed are added to the first byte, fix.
	fix, fixed byte
	// sized introduce numbers of 1, 2, 4 and 8 bytes. Zero is none.
	sized [4]byte
}

var (
	uintFamily   = family{"an integer", 0, 128, [4]byte{msgpcode.Uint8, msgpcode.Uint16, msgpcode.Uint32, msgpcode.Uint64}}
	stringFamily = family{"a string", msgpcode.FixedStrLow, 32, [4]byte{msgpcode.Str8, msgpcode.Str16, msgpcode.Str32}}
	binFamily    = family{"bytes", 0, 0, [4]byte{msgpcode.Bin8, msgpcode.Bin16, msgpcode.Bin32}}
	arrayFamily  = family{"an array", msgpcode.FixedArrayLow, 16, [4]byte{0, msgpcode.Array16, msgpcode.Array32}}
	mapFamily    = family{"a map", msgpcode.FixedMapLow, 16, [4]byte{0, msgpcode.Map16, msgpcode.Map32}}
	extFamily    = family{"a timestamp", 0, 0, [4]byte{msgpcode.Ext8, msgpcode.Ext16, msgpcode.Ext32}}
)

const (
	timestampType = 0xff
	secondsBits   = 34 // of a timestamp in eight bytes
	maxDepth      = 32 // of values that have no plan
)

// A reader takes values from one event. It holds a string, so that the event's
// strings share one allocation. After its first error it yields zeros.
type reader struct {
	rest   string
	header *Header // as far as it has been read
	err    error
}

var errCutShort = errors.New("it is cut short")

func (r *reader) fail(err error) {
	if r.err == nil {
		r.rest, r.err = "", err
	}
}

func (r *reader) take(n uint64) (s string) {
	if n > uint64(len(r.rest)) {
		r.fail(errCutShort)
		return ""
	}
	s, r.rest = r.rest[:n], r.rest[n:]
	return s
}

func (r *reader) bigEndian(size uint64) (n uint64) {
	for _, b := range []byte(r.take(size)) {
		n = n<<8 | uint64(b)
	}
	return n
}

// accept takes the next byte if it is code.
func (r *reader) accept(code byte) bool {
	if r.rest == "" || r.rest[0] != code {
		return false
	}
	r.rest = r.rest[1:]
	return true
}

func (r *reader) null() bool { return r.accept(msgpcode.Nil) }

// number takes the head of a value, if that is of family f.
func (r *reader) number(f *family) (n uint64, ok bool) {
	if r.rest != "" && r.rest[0]-f.fix < f.fixed {
		n, r.rest = uint64(r.rest[0]-f.fix), r.rest[1:]
		return n, true
	}
	for i, code := range f.sized {
		if code != 0 && r.accept(code) {
			return r.bigEndian(1 << i), true
		}
	}
	return 0, false
}

func (r *reader) unexpected(want string) {
	if r.rest == "" {
		r.fail(errCutShort)
		return
	}
	r.fail(fmt.Errorf("format %#02x is not %s", r.rest[0], want))
}

// length never exceeds the bytes that are left.
func (r *reader) length(f *family) int {
	n, ok := r.number(f)
	if !ok {
		r.unexpected(f.name)
	}
	if n > uint64(len(r.rest)) {
		r.fail(errCutShort)
		return 0
	}
	return int(n)
}

func (r *reader) text() string { return r.take(uint64(r.length(&stringFamily))) }

func (r *reader) bool() bool {
	is := r.accept(msgpcode.True)
	if !is && !r.accept(msgpcode.False) {
		r.unexpected("a boolean")
	}
	return is
}

func readUint(r *reader, v reflect.Value) {
	switch n, ok := r.number(&uintFamily); {
	case !ok:
		readOther(r, v)
	case v.OverflowUint(n):
		r.fail(fmt.Errorf("%d is out of range", n))
	default:
		v.SetUint(n)
	}
}

func readInt(r *reader, v reflect.Value) {
	switch n, ok := r.number(&uintFamily); {
	case !ok:
		readOther(r, v)
	case n > math.MaxInt64 || v.OverflowInt(int64(n)):
		r.fail(fmt.Errorf("%d is out of range", n))
	default:
		v.SetInt(int64(n))
	}
}

func readTime(r *reader, v reflect.Value) {
	t, _ := reflect.TypeAssert[*time.Time](v.Addr())
	*t = r.time()
}

func readBytes(r *reader, v reflect.Value) {
	switch s := r.take(uint64(r.length(&binFamily))); {
	case v.Kind() == reflect.Slice:
		v.SetBytes([]byte(s))
	case len(s) == v.Len():
		copy(v.Bytes(), s)
	default:
		r.fail(fmt.Errorf("it has %d bytes, not %d", len(s), v.Len()))
	}
}

// extension takes the head of an extension, up to its type.
func (r *reader) extension() (size uint64, ok bool) {
	for code := msgpcode.FixExt1; code <= msgpcode.FixExt16; code++ {
		if r.accept(code) {
			return 1 << (code - msgpcode.FixExt1), true
		}
	}
	return r.number(&extFamily)
}

func (r *reader) time() time.Time {
	var seconds, nanos uint64
	size, ok := r.extension()
	switch ok = ok && r.accept(timestampType); {
	case ok && size == 4:
		seconds = r.bigEndian(4)
	case ok && size == 8:
		n := r.bigEndian(8)
		seconds, nanos = n&(1<<secondsBits-1), n>>secondsBits
	case ok && size == 12:
		nanos, seconds = r.bigEndian(4), r.bigEndian(8)
	default:
		r.unexpected(extFamily.name)
	}
	return time.Unix(int64(seconds), int64(nanos)).UTC()
}

// skip passes over one value of any kind.
func (r *reader) skip(depth int) {
	if depth > maxDepth {
		r.fail(errors.New("it is nested too deeply"))
	}
	for items := r.skipHead(); items > 0 && r.err == nil; items-- {
		r.skip(depth + 1)
	}
}

// skipHead passes over a value but for its items, and returns how many it has.
func (r *reader) skipHead() (items uint64) {
	if n, ok := r.number(&stringFamily); ok {
		r.take(n)
	} else if n, ok := r.number(&mapFamily); ok {
		return 2 * n
	} else if n, ok := r.number(&arrayFamily); ok {
		return n
	} else if n, ok := r.number(&binFamily); ok {
		r.take(n)
	} else if n, ok := r.extension(); ok {
		r.take(1 + n)
	} else if code := byte(r.bigEndian(1)); msgpcode.Float <= code && code <= msgpcode.Int64 {
		r.take(1 << (code % 4)) // the last two bits of these formats tell the size
	}
	return 0
}
