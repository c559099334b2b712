package maphlr_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// traceFrames returns what tshark reads of the tracing operations that were sent.
func (n *network) traceFrames() (frames []frame) {
	for _, f := range n.Sent(code, contextName, calledTitle, imsiField, numbers, "gsm_map.om.traceReference", "gsm_map.om.traceType") {
		if f[code] == "50" || f[code] == "51" {
			frames = append(frames, f)
		}
	}
	return frames
}

func TestTraceFollowsTheSubscriberAtHome(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	order := subscriber.Trace{Reference: 0x1267, Events: "mobility", MSCRecord: "detailed", BSSRecord: "none", Priority: true, OMC: "999010000900"}
	if _, err := n.API.StartTrace(t.Context(), imsi, order); err != nil {
		t.Fatal(err)
	}
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi,
		&events.TraceActivated{Trace: order, Notify: []subscriber.Domain{cs}},
		&events.OperationCompleted{Operation: events.ActivateTrace, Domain: cs, Node: homeVLR, For: 3})

	// Abroad nothing is traced. At home a refusal does not fail the update.
	updateGPRS(n.otherSGSN).Succeed()
	d := updateGPRS(n.sgsn).Receive()
	d.Fail(tcap.Continue, gsmmap.TracingBufferFull)
	d.Succeed()
	n.otherSGSN.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.SGSNCancelled{Node: foreignSGSN})

	if err := n.API.StopTrace(t.Context(), imsi); err != nil {
		t.Fatal(err)
	}
	history := n.History(imsi)
	stopped := history[len(history)-1].Seq
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.OperationCompleted{Operation: events.DeactivateTrace, Domain: cs, Node: homeVLR, For: stopped})
	n.sgsn.Accept().Fail(tcap.End, gsmmap.FacilityNotSupported)
	n.Recorded(imsi, &events.OperationAbandoned{Operation: events.DeactivateTrace, Domain: ps, Node: homeSGSN, For: stopped, Cause: events.Refused})
	update(n.vlr).Succeed()

	trace := frame{"gsm_map.om.traceReference": "1267"}
	activation := with(trace, frame{code: "50", "gsm_map.om.traceType": "182", numbers: "999010000900"}) // 1 0 11 01 10
	alone := frame{contextName: "0.4.0.0.1.0.17.3", imsiField: imsi}
	want := []frame{
		with(with(activation, alone), frame{calledTitle: homeVLR}),
		with(activation, frame{contextName: "0.4.0.0.1.0.32.3", calledTitle: homeSGSN}),
		with(with(trace, alone), frame{code: "51", calledTitle: homeVLR}),
		with(with(trace, alone), frame{code: "51", calledTitle: homeSGSN}),
	}
	anyOrder := cmpopts.SortSlices(func(a, b frame) bool { return a[code]+a[calledTitle] < b[code]+b[calledTitle] })
	if diff := cmp.Diff(want, n.traceFrames(), anyOrder); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}
