package events

import (
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// These are a VLR's. Due, in any of them, is when the visitor's one timer now
// runs out: that of implicit detach, of the purge, or of a frozen TMSI.
var visitEvents = []Data{
	new(VisitorUpdated), new(VisitorRefused), new(VisitorDataChanged), new(VisitorConfirmed), new(VisitorUnconfirmed),
	new(VisitorGroupsChanged), new(VisitorDetached), new(VisitorMovedOn), new(VisitorRemoved), new(TMSIThawed),
	new(MobilityReportOrdered), new(ChallengeFailed), new(MessageMissed), new(PresenceReportOrdered),
}

// What can be pending at a VLR.
const (
	PurgeMS                     Operation = "purge_ms"
	NoteMMEvent                 Operation = "note_mm_event"
	ReportAuthenticationFailure Operation = "report_authentication_failure"
	ReadyForSM                  Operation = "ready_for_sm"
)

// Why a VLR refuses a visitor, besides the causes that an HLR gives.
const (
	UnknownInHLR              Cause = "imsi_unknown_in_hlr"
	UnknownInVLR              Cause = "imsi_unknown_in_vlr"
	IllegalSubscriber         Cause = "illegal_subscriber"
	IllegalEquipment          Cause = "illegal_equipment"
	NationalRoamingNotAllowed Cause = "national_roaming_not_allowed"
	FeatureNotSupported       Cause = "unsupported_feature"
	AreaNotAllowed            Cause = "location_area_not_allowed"
	NotInGroup                Cause = "not_authorized_for_csg"
	NetworkFailure            Cause = "network_failure"
	Congestion                Cause = "congestion"
)

// Why a visit, or a part of it, ends.
const (
	ExplicitDetach    Cause = "explicit_detach"
	ImplicitDetach    Cause = "implicit_detach"
	IdentityRequested Cause = "identity_requested" // by another VLR
	LocationCancelled Cause = "location_cancelled"
	LongSilence       Cause = "long_silence"
	ResetReceived     Cause = "reset_received"
	NotFrozenByHLR    Cause = "not_frozen_by_hlr"
)

// An UpdateType tells how a VLR came to hear of a visitor.
type UpdateType string

// The values of UpdateType. The first three are location updates (TS 24.008,
// 4.4), and the others any other authenticated radio contact, or one end of it.
const (
	NormalUpdate       UpdateType = "normal"
	PeriodicUpdate     UpdateType = "periodic"
	Attach             UpdateType = "attach"
	Contact            UpdateType = "contact"
	ContactEstablished UpdateType = "contact_established"
	ContactReleased    UpdateType = "contact_released"
)

// VisitorUpdated records that a VLR has heard a visitor in one of its areas.
type VisitorUpdated struct {
	Type UpdateType              `json:"type"`
	VLR  subscriber.Node         `json:"vlr"`
	MSC  subscriber.Number       `json:"msc"`
	LAI  subscriber.LocationArea `json:"lai"`
	TMSI subscriber.TMSI         `json:"tmsi,omitempty"`
	// OldTMSI stays valid, since the device may not have got the new one.
	OldTMSI subscriber.TMSI `json:"old_tmsi,omitempty"`
	// SGSN is set when the update came from there, over the Gs interface.
	SGSN       subscriber.Node           `json:"sgsn,omitempty"`
	PagingArea []subscriber.LocationArea `json:"paging_area,omitempty"`
	// PeriodicSeconds is the extended periodic timer, if the device was given one.
	PeriodicSeconds uint64 `json:"periodic_seconds,omitempty"`
	Authenticated   bool   `json:"authenticated,omitempty"`
	// Refused tells why the visitor has no service in the area. Its data stays.
	Refused Cause     `json:"refused,omitempty"`
	Due     time.Time `json:"due,omitzero" msgpack:"due,omitempty"`
}

// VisitorRefused records a refusal that leaves a known visitor where it was.
type VisitorRefused struct {
	LAI   subscriber.LocationArea `json:"lai,omitempty"`
	Cause Cause                   `json:"cause"`
	// Due is set when a back-off has put the implicit detach off.
	Due time.Time `json:"due,omitzero" msgpack:"due,omitempty"`
}

// VisitorDataChanged records all that a VLR now holds of the HLR's data. The
// first of a visit creates the record.
type VisitorDataChanged struct {
	subscriber.Holding
}

// VisitorConfirmed records that the HLR has vouched for the data (TS 23.007, 3.1).
type VisitorConfirmed struct {
	HLR subscriber.Node `json:"hlr"`
	// Location is set when it is also known to have the visitor at this VLR.
	Location bool `json:"location,omitempty"`
	// These tell which changes the HLR wants to hear of.
	WantsDevice     bool      `json:"wants_device,omitempty"`
	WantsPagingArea bool      `json:"wants_paging_area,omitempty"`
	Due             time.Time `json:"due,omitzero" msgpack:"due,omitempty"`
}

// VisitorUnconfirmed records which restoration indicators no longer hold.
type VisitorUnconfirmed struct {
	Cause    Cause `json:"cause"`
	Data     bool  `json:"data,omitempty"`
	Location bool  `json:"location,omitempty"`
	// Radio voids the TMSIs too: lost events may have given them to others.
	Radio bool `json:"radio,omitempty"`
	CSS   bool `json:"css,omitempty"`
}

// VisitorGroupsChanged records all that a VLR now holds of the CSS's data.
type VisitorGroupsChanged struct {
	// Registered is set while the CSS has the visitor at this VLR.
	Registered bool                       `json:"registered,omitempty"`
	CSGs       []subscriber.CSGMembership `json:"csgs,omitempty"`
}

// VisitorDetached records that a visitor cannot be reached (TS 23.012, 2.4).
type VisitorDetached struct {
	Cause Cause     `json:"cause"`
	Due   time.Time `json:"due"`
}

// VisitorMovedOn records that a visitor has left, and that its data is dormant
// (TS 23.012, 4.1.2.7 and 4.2.1.1).
type VisitorMovedOn struct {
	Cause Cause `json:"cause"`
	// To is the new VLR, if it is known.
	To  subscriber.Node `json:"to,omitempty"`
	Due time.Time       `json:"due"`
}

// VisitorRemoved records that a VLR has deleted its record.
type VisitorRemoved struct {
	Cause Cause `json:"cause"`
	// Purge names the HLR that is now to be sent a Purge MS.
	Purge subscriber.Node `json:"purge,omitempty"`
	// Due is set by a purge, which freezes the TMSI until then.
	Due time.Time `json:"due,omitzero" msgpack:"due,omitempty"`
}

// TMSIThawed records that the TMSI of a purged visitor is free (TS 23.012, 3.6.1.4).
type TMSIThawed struct {
	TMSI  subscriber.TMSI `json:"tmsi,omitempty"`
	Cause Cause           `json:"cause"`
}

// MobilityReportOrdered records that a gsmSCF is to be sent a Note MM Event.
type MobilityReportOrdered struct {
	Event      subscriber.MobilityEvent `json:"event"`
	ServiceKey int                      `json:"service_key"`
	SCF        subscriber.Node          `json:"scf"`
	MSISDN     subscriber.Number        `json:"msisdn"`
	LAI        subscriber.LocationArea  `json:"lai,omitempty"`
}

// ChallengeFailed records a failed authentication, which is to be reported to the HLR.
type ChallengeFailed struct {
	Cause     Cause           `json:"cause"`
	HLR       subscriber.Node `json:"hlr,omitempty"`
	Reattempt bool            `json:"reattempt,omitempty"`
	// RAND is the challenge in hexadecimal digits. It was sent in the clear.
	RAND string `json:"rand,omitempty"`
}

// MessageMissed records that a short message waits for a visitor who could not be
// reached. It sets the flag MNRF (TS 23.040, 3.2.6).
type MessageMissed struct{}

// PresenceReportOrdered records that a visitor for whom messages wait has been
// heard, so that the HLR is to be sent Ready for SM. It clears the flag MNRF.
type PresenceReportOrdered struct {
	HLR subscriber.Node `json:"hlr"`
}

func (*VisitorUpdated) event()        {}
func (*VisitorRefused) event()        {}
func (*VisitorDataChanged) event()    {}
func (*VisitorConfirmed) event()      {}
func (*VisitorUnconfirmed) event()    {}
func (*VisitorGroupsChanged) event()  {}
func (*VisitorDetached) event()       {}
func (*VisitorMovedOn) event()        {}
func (*VisitorRemoved) event()        {}
func (*TMSIThawed) event()            {}
func (*MobilityReportOrdered) event() {}
func (*ChallengeFailed) event()       {}
func (*MessageMissed) event()         {}
func (*PresenceReportOrdered) event() {}
