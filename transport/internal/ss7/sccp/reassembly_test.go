package sccp

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

func piece(reference uint32, first bool, remaining uint8, data string) *arrival {
	return &arrival{message: message{
		kind: typeXUDT, class: 1, returnOnError: first, hops: 1, called: hlrAddress, calling: vlrAddress, data: []byte(data),
		segmented: true, segment: segment{first: first, remaining: remaining, reference: reference},
	}}
}

func newReassembler(failures *[]error) *reassembler {
	return &reassembler{
		partials: map[reassemblyKey]*partial{},
		fail:     func(_ *arrival, _ ReturnCause, err error) { *failures = append(*failures, err) },
	}
}

func TestReassembly(t *testing.T) {
	stranger := piece(1, false, 0, "x")
	stranger.calling = E164("9993", VLR)
	for name, c := range map[string]struct {
		pieces   []*arrival
		units    []string
		failures []error
	}{
		"interleaved": {
			[]*arrival{piece(1, true, 2, "a"), piece(2, true, 1, "x"), piece(1, false, 1, "b"), piece(2, false, 0, "y"), piece(1, false, 0, "c")},
			[]string{"xy", "abc"}, nil,
		},
		"a gap":          {[]*arrival{piece(1, true, 2, "a"), piece(1, false, 0, "c")}, nil, []error{errOutOfSequence}},
		"no first":       {[]*arrival{piece(1, false, 0, "b")}, nil, []error{errNoFirstSegment}},
		"no last":        {[]*arrival{piece(1, true, 1, "a")}, nil, []error{errTimedOut}},
		"begun again":    {[]*arrival{piece(1, true, 1, "a"), piece(1, true, 1, "b"), piece(1, false, 0, "c")}, []string{"bc"}, []error{errRestarted}},
		"another sender": {[]*arrival{piece(1, true, 1, "a"), stranger, piece(1, false, 0, "b")}, []string{"ab"}, []error{errNoFirstSegment}},
	} {
		synctest.Test(t, func(t *testing.T) {
			var failures []error
			var units []string
			r := newReassembler(&failures)
			for _, in := range c.pieces {
				if data, complete := r.add(in); complete {
					units = append(units, string(data))
				}
			}
			time.Sleep(reassemblyTimeout)
			synctest.Wait()
			if !slices.Equal(units, c.units) || !slices.Equal(failures, c.failures) || len(r.partials) > 0 {
				t.Errorf("%s: units %q, failures %v, %d left", name, units, failures, len(r.partials))
			}
		})
	}
}

func TestReassemblyIsBounded(t *testing.T) {
	var failures []error
	r := newReassembler(&failures)
	defer r.clear()
	for reference := range uint32(maxPartials + 1) {
		r.add(piece(reference, true, 1, "a"))
	}
	if len(r.partials) != maxPartials || len(failures) != 1 || !errors.Is(failures[0], errTooManyUnits) {
		t.Errorf("%d partial units, failures %v", len(r.partials), failures)
	}
}

func TestFailedReassemblyReturnsTheFirstSegment(t *testing.T) {
	w := attach(t, startHLR(t))
	w.send(piece(7, true, 2, "first").message)
	w.send(piece(7, false, 0, "third").message)
	if m := w.receive(); m.kind != typeXUDTS || m.cause != ErrorInTransport || string(m.data) != "first" || m.segment.reference != 7 {
		t.Errorf("got %+v", m)
	}
}

type discard struct{}

func (discard) Deliver(Unit)               {}
func (discard) Returned(Unit, ReturnCause) {}

func FuzzEndpoint(f *testing.F) {
	f.Add(piece(1, true, 1, "a").append(nil), piece(1, false, 0, "b").append(nil))
	f.Add(unhex("09 00 03 05 07 02 4201 02 4201 05 0306010000"), unhex(messages[0].hex))
	e, err := NewEndpoint(hlrConfig(m3ua.Config{}))
	must.Do(f, err)
	must.Do(f, e.Start(discard{}))
	f.Cleanup(e.Close)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		defer e.reassembler.clear()
		(*mtpUser)(e).Transfer(m3ua.Path{}, 0, first)
		(*mtpUser)(e).Transfer(m3ua.Path{}, 0, second)
		if len(e.reassembler.partials) > 2 {
			t.Fatal("two messages began more than two units")
		}
	})
}
