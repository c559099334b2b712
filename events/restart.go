package events

import (
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

var restartEvents = []Data{
	new(RestartBegan), new(SubscriberRestored), new(SQNAdvanced), new(ResetOrdered), new(CheckSSForwarded),
	new(PeerResetBegan), new(PeerResetEnded),
}

// RestartBegan records that the register starts from a journal that may lack
// events which it once had (TS 23.007, 5.1). It is register-wide.
type RestartBegan struct {
	// After is the number of the last event that survived. Any that followed it
	// before this one was recorded belong to a history that has been left.
	After      uint64 `json:"after"`
	Generation string `json:"generation,omitempty"`
	// Margin is how many challenges a subscriber is taken to have had since.
	Margin uint64 `json:"margin"`
	// LostFrom is when the last event that survived was recorded. Nothing is known of
	// the time from then until this event.
	LostFrom time.Time `json:"lost_from,omitzero" msgpack:"lost_from,omitempty"`
}

// SubscriberRestored records a subscriber's part in a restart: it no longer
// counts as purged, and is to be told to check its supplementary services.
type SubscriberRestored struct {
	// Unpurged lists the domains in which it did count as purged.
	Unpurged []subscriber.Domain `json:"unpurged,omitempty"`
}

// SQNAdvanced records that SEQ leapt over the values which lost events may have used.
type SQNAdvanced struct {
	By uint64 `json:"by"`
}

// ResetOrdered records that nodes are to be sent a Reset. It is register-wide.
type ResetOrdered struct {
	VLRs  []subscriber.Node `json:"vlrs,omitempty"`
	SGSNs []subscriber.Node `json:"sgsns,omitempty"`
	Cause Cause             `json:"cause"`
	MMEs  []MME             `json:"mmes,omitempty"`
}

// An MME is the address of one on Diameter.
type MME struct {
	Host subscriber.Node `json:"host"`
	// Realm is empty if the MME holds nobody, so that the register does not know it.
	Realm subscriber.Realm `json:"realm,omitempty"`
}

// CheckSSForwarded records that the VLR was told to have the subscriber check its services.
type CheckSSForwarded struct {
	Node subscriber.Node `json:"node"`
}

// PeerResetBegan records that a VLR has been sent a Reset, before it goes through its
// visitors. It is register-wide.
type PeerResetBegan struct {
	// HLR is empty if the CSS sent it.
	HLR subscriber.Node `json:"hlr,omitempty"`
	// IMSIs are the leading digits of those concerned, if the HLR lists them.
	IMSIs []subscriber.IMSI `json:"imsis,omitempty"`
}

// PeerResetEnded records that a VLR has been through its visitors for a Reset. It is
// register-wide.
type PeerResetEnded struct {
	// For is the number of the PeerResetBegan.
	For uint64 `json:"for"`
}

// Why nodes are reset.
const (
	Restarted     Cause = "restart"
	OperatorOrder Cause = "operator_order"
)

func (*RestartBegan) event()       {}
func (*SubscriberRestored) event() {}
func (*SQNAdvanced) event()        {}
func (*ResetOrdered) event()       {}
func (*CheckSSForwarded) event()   {}
func (*PeerResetBegan) event()     {}
func (*PeerResetEnded) event()     {}
