package maphlr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

var traceRefused = faults.Kind{Layer: "hlr", Cause: "trace_refused"}

// controlTrace starts or ends a trace in a dialogue of its own (TS 29.002,
// 20.2.1.1 and 20.2.2.1).
func (h *HLR) controlTrace(ctx context.Context, d commands.Delivery) (err error) {
	open, imsi := h.open(gsmmap.Tracing, d), gsmmap.IMSI(d.IMSI)
	switch e := d.Event.Data.(type) {
	case *events.TraceActivated:
		_, err = dialogue.Request(ctx, h.Provider, open, gsmmap.ActivateTraceMode, traceActivation(imsi, e.Trace))
	case *events.TraceDeactivated:
		arg := &gsmmap.DeactivateTraceModeArg{IMSI: imsi, TraceReference: traceReference(e.Reference)}
		_, err = dialogue.Request(ctx, h.Provider, open, gsmmap.DeactivateTraceMode, arg)
		if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok && refusal.Code == gsmmap.UnidentifiedSubscriber {
			err = nil // the trace has gone with the record
		}
	default:
		err = fmt.Errorf("event %d is %s, which orders no trace", d.Seq, d.Event.Type)
	}
	return err
}

// activateFramedTrace is the macro Control_Tracing_With_VLR_HLR and its twin
// (25.9.6, 25.9.7). Only the end of the dialogue fails the update: a subscriber
// must not lose service over a trace.
func (h *HLR) activateFramedTrace(ctx context.Context, d *dialogue.Dialogue, data commands.Download) error {
	_, err := dialogue.Call(ctx, d, gsmmap.ActivateTraceMode, traceActivation("", *data.Trace))
	if err == nil || d.Err() != nil {
		return err
	}
	h.Faults.Report(traceRefused, d.Remote().String(), fmt.Errorf("trace %d: %w", data.Trace.Reference, err))
	return nil
}

func traceActivation(imsi gsmmap.IMSI, t subscriber.Trace) *gsmmap.ActivateTraceModeArg {
	arg := &gsmmap.ActivateTraceModeArg{IMSI: imsi, TraceReference: traceReference(t.Reference), TraceType: t.Type()}
	if t.OMC != "" {
		arg.OMCID = gsmmap.International(string(t.OMC))
	}
	return arg
}

func traceReference(r subscriber.TraceReference) []byte {
	return binary.BigEndian.AppendUint16(nil, uint16(r))
}
