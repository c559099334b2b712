package subscriber

import "cmp"

// A QoS is a subscribed quality of service (TS 23.107, 6.4.3). Rates and delays
// are rounded down to the steps of TS 24.008, 10.5.6.5, when they are sent.
type QoS struct {
	Class                  TrafficClass `json:"class,omitempty" doc:"conversational, streaming, interactive or background (default)."`
	MaxUplinkKbps          int          `json:"max_uplink_kbps" minimum:"1" maximum:"256000"`
	MaxDownlinkKbps        int          `json:"max_downlink_kbps" minimum:"1" maximum:"256000"`
	GuaranteedUplinkKbps   int          `json:"guaranteed_uplink_kbps,omitempty" minimum:"1" maximum:"256000"`
	GuaranteedDownlinkKbps int          `json:"guaranteed_downlink_kbps,omitempty" minimum:"1" maximum:"256000"`
	TransferDelayMs        int          `json:"transfer_delay_ms,omitempty" minimum:"10" maximum:"4000" doc:"Conversational and streaming. Default: 300."`
	Priority               int          `json:"priority,omitempty" minimum:"1" maximum:"3" doc:"Allocation and retention priority. Default: 2."`
	HandlingPriority       int          `json:"handling_priority,omitempty" minimum:"1" maximum:"3" doc:"Interactive. Default: 3."`
	Signalling             bool         `json:"signalling,omitempty" doc:"Interactive: optimised for signalling."`
}

func (q *QoS) normalise() error {
	q.Class, q.Priority = cmp.Or(q.Class, Background), cmp.Or(q.Priority, 2)
	const realTimeClasses, interactiveClass = "the classes conversational and streaming", "the class interactive"
	interactive := q.Class == Interactive
	realTime := !interactive && q.Class != Background
	if realTime {
		q.TransferDelayMs = cmp.Or(q.TransferDelayMs, 300)
	}
	if interactive {
		q.HandlingPriority = cmp.Or(q.HandlingPriority, 3)
	}
	return cmp.Or(
		onlyFor("guaranteed_uplink_kbps", q.GuaranteedUplinkKbps != 0, realTime && q.GuaranteedUplinkKbps <= q.MaxUplinkKbps, realTimeClasses+", up to the maximum rate"),
		onlyFor("guaranteed_downlink_kbps", q.GuaranteedDownlinkKbps != 0, realTime && q.GuaranteedDownlinkKbps <= q.MaxDownlinkKbps, realTimeClasses+", up to the maximum rate"),
		onlyFor("transfer_delay_ms", q.TransferDelayMs != 0, realTime, realTimeClasses),
		onlyFor("handling_priority", q.HandlingPriority != 0, interactive, interactiveClass),
		onlyFor("signalling", q.Signalling, interactive, interactiveClass),
	)
}

// A TrafficClass tells how sensitive traffic is to delay.
type TrafficClass string

// The classes without a guaranteed rate.
const (
	Interactive TrafficClass = "interactive"
	Background  TrafficClass = "background"
)

var trafficClasses = codes[TrafficClass]{"conversational": 1, "streaming": 2, Interactive: 3, Background: 4}

// Code returns the value of TS 24.008, 10.5.6.5.
func (c TrafficClass) Code() byte { return trafficClasses[c] }

func (c TrafficClass) normalise() error { return trafficClasses.check(c) }
