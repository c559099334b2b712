package ber

import (
	"errors"
	"fmt"
	"strings"
)

// The kinds of [Error], for [errors.Is]. Protocols answer each differently.
var (
	// ErrMalformed means that the octets are not BER, whatever their type.
	ErrMalformed = errors.New("malformed encoding")
	// ErrMistyped means that an element has the wrong tag or form for its type.
	ErrMistyped = errors.New("mistyped element")
	// ErrMissing means that a mandatory field is absent.
	ErrMissing = errors.New("mandatory field is missing")
	// ErrValue means that a value of the right type is not allowed.
	ErrValue = errors.New("invalid value")
)

// An Error says which field could not be read or written.
type Error struct {
	Path string // such as "Profile.Services[2].Code"
	Err  error
}

func (e *Error) Error() string { return e.Path + ": " + e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// within puts a field name or a list index before the path of err.
func within(step string, err error) error {
	inner, ok := errors.AsType[*Error](err)
	switch {
	case !ok:
		return &Error{Path: step, Err: err}
	case strings.HasPrefix(inner.Path, "["):
		return &Error{Path: step + inner.Path, Err: inner.Err}
	}
	return &Error{Path: step + "." + inner.Path, Err: inner.Err}
}

func atIndex(i int, err error) error { return within(fmt.Sprintf("[%d]", i), err) }

func fail(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %w", kind, fmt.Errorf(format, args...))
}
