//nolint:revive // each name is described where it now stands
package commands

import (
	"github.com/roamlog/roamlog/commands/css"
	"github.com/roamlog/roamlog/commands/monitor"
	"github.com/roamlog/roamlog/commands/vlr"
)

// Deprecated: Use the name that each stands for.
type (
	Courier        = OperationSender
	Custodian      = RetentionGuard
	Informant      = InfoProvider
	Whereabouts    = SubscriberInfo
	VCSGLocation   = css.Location
	CSSPolicy      = css.Policy
	CSS            = css.Register
	Observer       = monitor.Observer
	AbsentError    = vlr.AbsentError
	AreaResult     = vlr.AreaResult
	AreaUpdate     = vlr.AreaUpdate
	CancelLocation = vlr.CancelLocation
	DataError      = vlr.DataError
	DeviceAnswer   = vlr.DeviceAnswer
	HomeAnswer     = vlr.HLRAnswer
	HomeQuestion   = vlr.HLRRequest
	Identification = vlr.Identification
	IncomingCall   = vlr.IncomingCall
	Need           = vlr.Need
	PeerReset      = vlr.PeerReset
	Peers          = vlr.Peers
	VLRPolicy      = vlr.Policy
	ProcedureID    = vlr.ProcedureID
	Reach          = vlr.Reach
	VLR            = vlr.Register
	VisitorID      = vlr.VisitorID
)

// Deprecated: Use the names in package vlr.
const (
	Idle         = vlr.Idle
	Busy         = vlr.Busy
	Unheard      = vlr.Unheard
	OutOfReach   = vlr.OutOfReach
	InBarredArea = vlr.InBarredArea
	RecordPurged = vlr.RecordPurged
	NeedIMSI     = vlr.NeedIMSI
	NeedIMEI     = vlr.NeedIMEI
	NeedResponse = vlr.NeedResponse
)

// Deprecated: Use the names in package vlr.
var (
	ErrNoRoamingNumber      = vlr.ErrNoRoamingNumber
	ErrUnknownRoamingNumber = vlr.ErrUnknownRoamingNumber
	ErrUnknownProcedure     = vlr.ErrUnknownProcedure
)

// NewCustodian is the earlier name of [NewRetentionGuard].
//
// Deprecated: Use that.
func NewCustodian(r *Register) *Custodian { return NewRetentionGuard(r) }

// NewVLR is the earlier name of [vlr.New].
//
// Deprecated: Use that.
func NewVLR(r *Register, policy VLRPolicy) (*VLR, error) { return vlr.New(r, policy) }

// NewCSS is the earlier name of [css.New].
//
// Deprecated: Use that.
func NewCSS(r *Register, policy CSSPolicy) (*CSS, error) { return css.New(r, policy) }

// NewObserver is the earlier name of [monitor.New].
//
// Deprecated: Use that.
func NewObserver(r *Register) *Observer { return monitor.New(r) }
