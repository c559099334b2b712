package events

import "github.com/roamlog/roamlog/subscriber"

var traceEvents = []Data{new(TraceActivated), new(TraceDeactivated)}

// TraceActivated records an order to trace the subscriber.
type TraceActivated struct {
	Trace subscriber.Trace `json:"trace"`
	// Notify lists the domains whose serving node is now to be sent the order.
	Notify []subscriber.Domain `json:"notify,omitempty"`
}

// TraceDeactivated records the end of a trace.
type TraceDeactivated struct {
	Reference subscriber.TraceReference `json:"reference"`
	Notify    []subscriber.Domain       `json:"notify,omitempty"`
}

func (*TraceActivated) event()   {}
func (*TraceDeactivated) event() {}
