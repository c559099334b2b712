package gsmmap

import (
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// An OpCode is the local code of an operation (17.5).
type OpCode int

// A Timer is the class of an operation's time limit (17.1.2).
type Timer uint8

// The timer classes of the operations here.
const (
	TimerS  Timer = iota + 1 // 3 to 10 seconds
	TimerM                   // 15 to 30 seconds
	TimerML                  // 1 to 10 minutes
)

// Duration returns the longest wait that the class allows.
func (t Timer) Duration() time.Duration {
	switch t {
	case TimerS:
		return 10 * time.Second
	case TimerML:
		return 10 * time.Minute
	default:
		return 30 * time.Second
	}
}

// An Operation pairs a code with the types of its argument and result.
type Operation[Arg, Res any] struct {
	Code  OpCode
	Name  string
	Timer Timer

	arg    form[Arg]
	res    form[Res]
	errors map[ErrorCode]versions
}

// versions is a range of versions, both ends included.
type versions struct{ first, last Version }

// A form converts a type whose older versions differ by more than absent
// fields. Where a function is nil, the type's description says all.
type form[T any] struct {
	write func(value *T, dst []byte, v Version) ([]byte, error)
	read  func(value *T, raw []byte, v Version) error
}

// AppendArg appends the argument in the form of a version, without the fields
// that the version lacks.
func (o Operation[Arg, Res]) AppendArg(dst []byte, v Version, arg *Arg) ([]byte, error) {
	return o.arg.append(dst, v, arg)
}

// AppendRes is AppendArg for the result. It appends nothing in a version whose
// result has no parameter.
func (o Operation[Arg, Res]) AppendRes(dst []byte, v Version, res *Res) ([]byte, error) {
	return o.res.append(dst, v, res)
}

// ParseArg reads the argument of an invoke in a dialogue of the given version.
// It takes the form of another version too, where the two cannot be confused.
func (o Operation[Arg, Res]) ParseArg(raw []byte, v Version, arg *Arg) error {
	if len(raw) == 0 {
		return &ber.Error{Path: o.Name + " argument", Err: ber.ErrMissing}
	}
	return o.arg.parse(raw, v, arg)
}

// ParseRes is ParseArg for the result. An absent parameter reads as one without
// fields, which fails only if some are mandatory.
func (o Operation[Arg, Res]) ParseRes(raw []byte, v Version, res *Res) error {
	if len(raw) == 0 {
		raw = emptySequence
	}
	return o.res.parse(raw, v, res)
}

// MayReturn reports whether the operation has the error in a version.
func (o Operation[Arg, Res]) MayReturn(code ErrorCode, v Version) bool {
	in, ok := o.errors[code]
	return ok && in.first <= v && v <= in.last
}

var emptySequence = []byte{0x30, 0}

func (f form[T]) append(dst []byte, v Version, value *T) ([]byte, error) {
	if value == nil {
		value = new(T)
	}
	if f.write == nil {
		return ber.AppendVersion(dst, value, int(v))
	}
	return f.write(value, dst, v)
}

func (f form[T]) parse(raw []byte, v Version, value *T) error {
	if f.read == nil {
		return ber.Unmarshal(raw, value)
	}
	var zero T
	*value = zero
	return f.read(value, raw, v)
}

// since is the form of a parameter that earlier versions do not have at all.
func since[T any](first Version) form[T] {
	return form[T]{write: func(value *T, dst []byte, v Version) ([]byte, error) {
		return appendSince(first, dst, v, value)
	}}
}

func appendSince[T any](first Version, dst []byte, v Version, value *T) ([]byte, error) {
	if v < first {
		return dst, nil
	}
	return ber.AppendVersion(dst, value, int(v))
}

func hasTag(raw []byte, tag ber.Tag) bool {
	e, _, err := ber.Next(raw)
	return err == nil && e.Tag == tag
}
