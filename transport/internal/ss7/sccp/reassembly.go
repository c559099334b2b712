package sccp

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// maxPartials bounds the units being reassembled, each of at most 16
	// segments. The first segment of a further one is refused.
	maxPartials = 4096
	// reassemblyTimeout is T(reass), of 10 to 20 s (Q.714, C.4).
	reassemblyTimeout = 15 * time.Second
)

var (
	errNoFirstSegment = errors.New("the first is missing")
	errOutOfSequence  = errors.New("one is missing, repeated or out of order")
	errRestarted      = errors.New("their reference was used again before the last arrived")
	errTimedOut       = fmt.Errorf("the last did not arrive within %v", reassemblyTimeout)
	errTooManyUnits   = fmt.Errorf("%d units are being reassembled already", maxPartials)
)

// A reassembler joins segments (Q.714, 4.1.1.2).
type reassembler struct {
	// fail is told of each failure under mu, with the segment to return.
	fail func(*arrival, ReturnCause, error)

	mu       sync.Mutex
	partials map[reassemblyKey]*partial
}

type reassemblyKey struct {
	calling   Address
	origin    PointCode
	reference uint32
}

// A partial is a unit whose last segment is still to come.
type partial struct {
	first     arrival
	data      []byte
	remaining uint8
	timer     *time.Timer
}

// add takes in a segment, and returns the unit's data if that completes it.
func (r *reassembler) add(in *arrival) (data []byte, complete bool) {
	key := reassemblyKey{in.calling, in.back.Remote, in.segment.reference}
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.partials[key]
	switch {
	case in.segment.first:
		r.begin(key, *in)
	case p == nil:
		r.refuse(*in, ErrorInTransport, errNoFirstSegment)
	case in.segment.remaining != p.remaining-1:
		r.remove(key)
		r.fail(&p.first, ErrorInTransport, errOutOfSequence)
	default:
		p.data = append(p.data, in.data...)
		if p.remaining--; p.remaining == 0 {
			r.remove(key)
			return p.data, true
		}
	}
	return nil, false
}

// refuse takes a copy, so that the arrivals that succeed stay on the stack.
func (r *reassembler) refuse(in arrival, why ReturnCause, err error) { r.fail(&in, why, err) }

func (r *reassembler) begin(key reassemblyKey, first arrival) {
	if old := r.partials[key]; old != nil {
		// Returning the old segment would make the sender give up the new
		// unit too, if this is a repetition.
		r.remove(key)
		old.first.returnOnError = false
		r.fail(&old.first, ErrorInTransport, errRestarted)
	}
	if len(r.partials) == maxPartials {
		r.refuse(first, CannotReassemble, errTooManyUnits)
		return
	}
	first.data = bytes.Clone(first.data)
	p := &partial{first: first, data: first.data, remaining: first.segment.remaining}
	p.timer = time.AfterFunc(reassemblyTimeout, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.partials[key] == p {
			r.remove(key)
			r.fail(&p.first, ErrorInTransport, errTimedOut)
		}
	})
	r.partials[key] = p
}

func (r *reassembler) remove(key reassemblyKey) {
	r.partials[key].timer.Stop()
	delete(r.partials, key)
}

func (r *reassembler) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for key := range r.partials {
		r.remove(key)
	}
}
