package events

import "github.com/roamlog/roamlog/subscriber"

var locationEvents = []Data{
	new(LocationUpdated), new(LocationUpdateRefused), new(DownloadFailed), new(DataNotAccepted), new(DataRestored), new(DeviceChanged), new(SubscriberDeregistered), new(MSPurged),
}

// LocationUpdated records that a VLR, an SGSN or an MME registered the subscriber.
type LocationUpdated struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	// Previous is the node that served until now. It may be Node itself.
	Previous    subscriber.Node   `json:"previous,omitempty"`
	MSC         subscriber.Number `json:"msc,omitempty"`
	LMSI        subscriber.LMSI   `json:"lmsi,omitempty"`
	SGSNAddress subscriber.IP     `json:"sgsn_address,omitempty"`
	IMEI        subscriber.IMEI   `json:"imei,omitempty"`
	// MSISDN is the number that a monitor saw in the download.
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
	// Supports lists what Node announced.
	Supports   []subscriber.Feature      `json:"supports,omitempty"`
	PagingArea []subscriber.LocationArea `json:"paging_area,omitempty"`
	// Cancel is set when Previous is now to be sent a Cancel Location.
	Cancel Cancellation `json:"cancel,omitempty"`
	// DataRetained is set when Node still held the current subscriber data,
	// so that Super-Charger spared the download.
	DataRetained bool `json:"data_retained,omitempty"`
	// DataSkipped is set when Node only told of a new device or paging area,
	// and asked for no download.
	DataSkipped bool `json:"data_skipped,omitempty"`
	// ImportedOn is set when Node did not report this, and the location was taken
	// over from another HLR's database. It is the protocol on which Node is reached.
	ImportedOn subscriber.Protocol `json:"imported_on,omitempty"`
	// Realm is that of an MME, and PLMN the network that the subscriber visits through it.
	// PreviousPLMN is the one visited through Previous.
	Realm        subscriber.Realm `json:"realm,omitempty"`
	PLMN         subscriber.PLMN  `json:"plmn,omitempty"`
	PreviousPLMN subscriber.PLMN  `json:"previous_plmn,omitempty"`
	// MTRF goes with the Cancel Location, if Node supports MT roaming forwarding.
	MTRF MTRF `json:"mtrf,omitempty"`
}

// LocationUpdateRefused records that a node asked to register a known
// subscriber, and was refused.
type LocationUpdateRefused struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
	// PLMN is the network for which an MME asked.
	PLMN subscriber.PLMN `json:"plmn,omitempty"`
}

// DownloadFailed records that a node did not take the subscriber data, or a change of
// them. The location stands, but the node is stale until it has all the data again.
type DownloadFailed struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
}

// DataNotAccepted records that the serving node took the subscriber data only
// in part, or that they leave the subscriber without service there. Each
// replaces the restriction of the last, so one without any lifts it.
type DataNotAccepted struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	subscriber.Acceptance
}

// DataRestored records that the serving VLR had lost the subscriber's record,
// and asked for the data again. The subscriber has not been heard from.
type DataRestored struct {
	Node     subscriber.Node      `json:"node"`
	LMSI     subscriber.LMSI      `json:"lmsi,omitempty"`
	Supports []subscriber.Feature `json:"supports,omitempty"`
}

// DeviceChanged records that the SIM is in another device than before, or in
// the first that the register has heard of (TS 22.101, 7.4).
type DeviceChanged struct {
	IMEI     subscriber.IMEI `json:"imei"`
	Previous subscriber.IMEI `json:"previous,omitempty"`
}

// SubscriberDeregistered records that a node no longer serves the subscriber,
// and that no other node of its domain does.
type SubscriberDeregistered struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
	// Cancel is set when Node is now to be sent a Cancel Location.
	Cancel Cancellation `json:"cancel,omitempty"`
}

// MSPurged records that the serving node dropped its record of the subscriber.
type MSPurged struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
}

func (*LocationUpdated) event()        {}
func (*LocationUpdateRefused) event()  {}
func (*DownloadFailed) event()         {}
func (*SubscriberDeregistered) event() {}
func (*DataNotAccepted) event()        {}
func (*DataRestored) event()           {}
func (*DeviceChanged) event()          {}
func (*MSPurged) event()               {}
