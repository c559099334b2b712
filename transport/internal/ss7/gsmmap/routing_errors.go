package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// AbsentSubscriberParam is the parameter of [AbsentSubscriber] in version 3.
type AbsentSubscriberParam struct {
	ExtensionContainer     *ExtensionContainer
	AbsentSubscriberReason *AbsentSubscriberReason `ber:"[0],optional"`
}

// AbsentSubscriberReason says why a call cannot reach a subscriber.
type AbsentSubscriberReason int

// The values of AbsentSubscriberReason.
const (
	AbsentIMSIDetach     AbsentSubscriberReason = 0
	AbsentRestrictedArea AbsentSubscriberReason = 1
	AbsentNoPageResponse AbsentSubscriberReason = 2
	AbsentPurgedMS       AbsentSubscriberReason = 3
	AbsentMTRoamingRetry AbsentSubscriberReason = 4
	AbsentBusySubscriber AbsentSubscriberReason = 5
)

// ASN1 describes the type to package ber.
func (AbsentSubscriberReason) ASN1() string { return "enum,range=0..5" }

func (*AbsentSubscriberParam) code() ErrorCode { return AbsentSubscriber }

func (p *AbsentSubscriberParam) parse(raw []byte) error {
	if hasTag(raw, ber.TagBoolean) {
		return nil // mwd-Set of version 1, which says nothing to an HLR
	}
	return ber.Unmarshal(raw, p)
}

func (p *AbsentSubscriberParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// AbsentSubscriberSMParam is the parameter of [AbsentSubscriberSM]. With two
// diagnostics, the first is for the MSC and the second for the SGSN.
type AbsentSubscriberSMParam struct {
	AbsentSubscriberDiagnosticSM           *DiagnosticSM `ber:"optional"`
	ExtensionContainer                     *ExtensionContainer
	AdditionalAbsentSubscriberDiagnosticSM *DiagnosticSM `ber:"[0],optional"`
}

// DiagnosticSM is AbsentSubscriberDiagnosticSM: why a short message cannot reach
// a subscriber.
type DiagnosticSM int

// The values of DiagnosticSM for an MSC and an SGSN (TS 23.040, 3.3.2).
const (
	NoPagingResponseViaMSC  DiagnosticSM = 0
	DiagnosticIMSIDetached  DiagnosticSM = 1
	RoamingRestriction      DiagnosticSM = 2
	DeregisteredForNonGPRS  DiagnosticSM = 3
	PurgedForNonGPRS        DiagnosticSM = 4
	NoPagingResponseViaSGSN DiagnosticSM = 5
	DiagnosticGPRSDetached  DiagnosticSM = 6
	DeregisteredForGPRS     DiagnosticSM = 7
	PurgedForGPRS           DiagnosticSM = 8
	UnidentifiedViaMSC      DiagnosticSM = 9
	UnidentifiedViaSGSN     DiagnosticSM = 10
)

// ASN1 describes the type to package ber.
func (DiagnosticSM) ASN1() string { return "range=0..255" }

func (*AbsentSubscriberSMParam) code() ErrorCode          { return AbsentSubscriberSM }
func (p *AbsentSubscriberSMParam) parse(raw []byte) error { return ber.Unmarshal(raw, p) }

func (p *AbsentSubscriberSMParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// CallBarredParam is the parameter of [CallBarred], in its extensible form.
// Versions 1 and 2 have the bare cause.
type CallBarredParam struct {
	CallBarringCause   *CallBarringCause `ber:"optional"`
	ExtensionContainer *ExtensionContainer
}

// CallBarringCause says who has barred a call.
type CallBarringCause int

// The values of CallBarringCause.
const (
	BarringServiceActive CallBarringCause = 0
	OperatorBarring      CallBarringCause = 1
)

// ASN1 describes the type to package ber.
func (CallBarringCause) ASN1() string { return "enum,range=0..1" }

func (*CallBarredParam) code() ErrorCode { return CallBarred }

func (p *CallBarredParam) parse(raw []byte) error { return parseCause(raw, p, &p.CallBarringCause) }

func (p *CallBarredParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendCause(dst, v, p, p.CallBarringCause)
}

// CUGRejectParam is the parameter of [CUGReject]. Version 2 has the bare cause.
type CUGRejectParam struct {
	CUGRejectCause     *CUGRejectCause `ber:"optional"`
	ExtensionContainer *ExtensionContainer
}

// CUGRejectCause says which rule of closed user groups a call breaks.
type CUGRejectCause int

// The values of CUGRejectCause.
const (
	IncomingCallsBarredWithinCUG                CUGRejectCause = 0
	SubscriberNotMemberOfCUG                    CUGRejectCause = 1
	RequestedBasicServiceViolatesCUGConstraints CUGRejectCause = 5
	CalledPartySSInteractionViolation           CUGRejectCause = 7
)

// ASN1 describes the type to package ber.
func (CUGRejectCause) ASN1() string { return "enum,range=0..7" }

func (*CUGRejectParam) code() ErrorCode { return CUGReject }

func (p *CUGRejectParam) parse(raw []byte) error { return parseCause(raw, p, &p.CUGRejectCause) }

func (p *CUGRejectParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendCause(dst, v, p, p.CUGRejectCause)
}

// parseCause reads a parameter that was a bare ENUMERATED before version 3.
func parseCause[Param, Cause any](raw []byte, p *Param, cause **Cause) error {
	if hasTag(raw, ber.TagEnumerated) {
		*cause = new(Cause)
		return ber.Unmarshal(raw, *cause)
	}
	return ber.Unmarshal(raw, p)
}

func appendCause[Param, Cause any](dst []byte, v Version, p *Param, cause *Cause) ([]byte, error) {
	switch {
	case v >= V3:
		return ber.Append(dst, p)
	case cause != nil:
		return ber.Append(dst, cause)
	}
	return dst, nil
}
