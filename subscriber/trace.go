package subscriber

import (
	"cmp"
	"slices"
)

// A Trace is an order to the home network's nodes to record what a subscriber
// does (TS 52.008, 5.2.2).
type Trace struct {
	Reference TraceReference `json:"reference" maximum:"65535" example:"4711" doc:"Names the trace in the nodes' records."`
	Domain    Domain         `json:"domain,omitempty" doc:"cs or ps. Default: both."`
	Events    TraceEvents    `json:"events,omitempty" doc:"What starts a record: all (default), services, mobility or operator_defined."`
	MSCRecord TraceRecord    `json:"msc_record,omitempty" doc:"basic (default), detailed or none."`
	BSSRecord TraceRecord    `json:"bss_record,omitempty" doc:"basic (default), handover, radio or none."`
	Priority  bool           `json:"priority,omitempty" doc:"Records are sent at once."`
	OMC       Number         `json:"omc,omitempty" example:"999010000900" doc:"The number of the centre that collects the records."`
}

// A TraceReference tells one trace from another.
type TraceReference uint16

// TraceEvents are the activities that start a record.
type TraceEvents string

// A TraceRecord tells how much a node records.
type TraceRecord string

// The values of each field of a trace type, at their codes (TS 52.008, 6.1).
var (
	traceEvents = []TraceEvents{"all", "services", "mobility", "operator_defined"}
	mscRecords  = []TraceRecord{"basic", "detailed", 3: "none"}
	bssRecords  = []TraceRecord{"basic", "handover", "radio", "none"}
)

// Complete returns the trace with its defaults, or a [*FieldError].
func (t Trace) Complete() (Trace, error) {
	t.Events = cmp.Or(t.Events, traceEvents[0])
	t.MSCRecord, t.BSSRecord = cmp.Or(t.MSCRecord, mscRecords[0]), cmp.Or(t.BSSRecord, bssRecords[0])
	var badOMC error
	if t.OMC != "" {
		t.OMC, badOMC = ParseNumber(string(t.OMC))
	}
	return t, cmp.Or(
		inField("domain", checkOneOf(cmp.Or(t.Domain, CS), CS, PS)),
		inField("events", checkOneOf(t.Events, traceEvents...)),
		inField("msc_record", checkOneOf(t.MSCRecord, mscRecords[0], mscRecords[1], mscRecords[3])),
		inField("bss_record", checkOneOf(t.BSSRecord, bssRecords...)),
		inField("omc", badOMC),
	)
}

// Type returns the trace type of a complete trace (TS 52.008, 6.1).
func (t Trace) Type() int {
	code := slices.Index(bssRecords, t.BSSRecord)<<4 | slices.Index(mscRecords, t.MSCRecord)<<2 | slices.Index(traceEvents, t.Events)
	if t.Priority {
		code |= 1 << 7
	}
	return code
}

// Covers reports whether a node is to run the trace. No node outside the home
// network is (TS 23.119, 7.8), and no MME, whose traces are of another kind.
func (t Trace) Covers(a Audience) bool {
	return a.Home && a.Domain != EPS && cmp.Or(t.Domain, a.Domain) == a.Domain
}
