package projections

import (
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// Tracing is the state of subscriber tracing.
type Tracing struct {
	// Active is nil unless the subscriber is being traced.
	Active *subscriber.Trace
}

func (t *Tracing) pack(p *packed.Packer) {
	if !p.Present(t.Active != nil) {
		return
	}
	var trace subscriber.Trace // a copy, since an event shares the original
	if !p.Reading {
		trace = *t.Active
	}
	trace.Reference = subscriber.TraceReference(p.Uint(uint64(trace.Reference)))
	packed.Word(p, &trace.Domain)
	packed.Word(p, &trace.Events)
	packed.Word(p, &trace.MSCRecord)
	packed.Word(p, &trace.BSSRecord)
	p.Flags(&trace.Priority)
	packed.Word(p, &trace.OMC)
	t.Active = &trace
}

func (s *Subscriber) foldTrace(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.TraceActivated:
		s.Trace.Active = &d.Trace
		s.oweServing(e.Seq, events.ActivateTrace, d.Notify)
	case *events.TraceDeactivated:
		s.Trace.Active = nil
		s.oweServing(e.Seq, events.DeactivateTrace, d.Notify)
	default:
		return false
	}
	return true
}
