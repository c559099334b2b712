package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// DialogueAS is map-DialogueAS, 0.4.0.0.1.1.1.1: the abstract syntax under
// which TCAP's user information carries a [DialoguePDU].
const DialogueAS ber.OID = "\x04\x00\x00\x01\x01\x01\x01"

// A DialoguePDU is the MAP-DialoguePDU (17.4).
type DialoguePDU struct {
	_             struct{}           `ber:"choice"`
	Open          *OpenInfo          `ber:"[0]"`
	Accept        *Extensions        `ber:"[1]"`
	Close         *Extensions        `ber:"[2]"`
	Refuse        *RefuseInfo        `ber:"[3]"`
	UserAbort     *UserAbortInfo     `ber:"[4]"`
	ProviderAbort *ProviderAbortInfo `ber:"[5]"`
}

// Extensions is any SEQUENCE that holds nothing but an extension container.
type Extensions struct {
	ExtensionContainer *ExtensionContainer
}

// OpenInfo accompanies the request to open a dialogue.
type OpenInfo struct {
	DestinationReference AddressString `ber:"[0],optional,size=1..20"`
	OriginationReference AddressString `ber:"[1],optional,size=1..20"`
	ExtensionContainer   *ExtensionContainer
}

// RefuseInfo accompanies the refusal of a dialogue.
type RefuseInfo struct {
	Reason                        RefuseReason
	ExtensionContainer            *ExtensionContainer
	AlternativeApplicationContext ber.OID `ber:"optional,since=3"`
}

// RefuseReason says why a dialogue is refused.
type RefuseReason int

// The values of RefuseReason.
const (
	NoReasonGiven               RefuseReason = 0
	InvalidDestinationReference RefuseReason = 1
	InvalidOriginatingReference RefuseReason = 2
)

// ASN1 describes the type to package ber.
func (RefuseReason) ASN1() string { return "enum,range=0..2" }

// UserAbortInfo accompanies an abort by the MAP user.
type UserAbortInfo struct {
	Choice             UserAbortChoice
	ExtensionContainer *ExtensionContainer
}

// UserAbortChoice says why the MAP user aborted.
type UserAbortChoice struct {
	_                                struct{}                     `ber:"choice"`
	UserSpecificReason               bool                         `ber:"[0],null"`
	UserResourceLimitation           bool                         `ber:"[1],null"`
	ResourceUnavailable              *ResourceUnavailableReason   `ber:"[2]"`
	ApplicationProcedureCancellation *ProcedureCancellationReason `ber:"[3]"`
}

// ResourceUnavailableReason says how long a resource will be lacking.
type ResourceUnavailableReason int

// The values of ResourceUnavailableReason.
const (
	ShortTermResourceLimitation ResourceUnavailableReason = 0
	LongTermResourceLimitation  ResourceUnavailableReason = 1
)

// ASN1 describes the type to package ber.
func (ResourceUnavailableReason) ASN1() string { return "enum,range=0..1" }

// ProcedureCancellationReason says why a procedure was given up.
type ProcedureCancellationReason int

// The values of ProcedureCancellationReason.
const (
	HandoverCancellation       ProcedureCancellationReason = 0
	RadioChannelRelease        ProcedureCancellationReason = 1
	NetworkPathRelease         ProcedureCancellationReason = 2
	CallRelease                ProcedureCancellationReason = 3
	AssociatedProcedureFailure ProcedureCancellationReason = 4
	TandemDialogueRelease      ProcedureCancellationReason = 5
	RemoteOperationsFailure    ProcedureCancellationReason = 6
)

// ASN1 describes the type to package ber.
func (ProcedureCancellationReason) ASN1() string { return "enum,range=0..6" }

// ProviderAbortInfo accompanies an abort by the MAP provider.
type ProviderAbortInfo struct {
	Reason             ProviderAbortReason
	ExtensionContainer *ExtensionContainer
}

// ProviderAbortReason says why the MAP provider aborted.
type ProviderAbortReason int

// The values of ProviderAbortReason.
const (
	AbnormalDialogue ProviderAbortReason = 0
	InvalidPDU       ProviderAbortReason = 1
)

// ASN1 describes the type to package ber.
func (ProviderAbortReason) ASN1() string { return "enum,range=0..1" }
