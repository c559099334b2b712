package gsmmap

import (
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A UserError is the answer of an operation that failed (17.6.6).
type UserError struct {
	Code  ErrorCode
	Param ErrorParam // nil, or the type that belongs to Code
}

// An ErrorParam is the parameter of a [UserError]: a pointer to one of this
// package's types whose names end in Param.
type ErrorParam interface {
	code() ErrorCode
	appendTo(dst []byte, v Version) ([]byte, error)
	parse(raw []byte) error
}

// Error returns the error's name in the specification.
func (e *UserError) Error() string { return e.Code.String() }

// AppendParam appends the parameter, or nothing if the version has none.
func (e *UserError) AppendParam(dst []byte, v Version) ([]byte, error) {
	param := e.Param
	if param == nil && e.Code == RoamingNotAllowed {
		param = &RoamingNotAllowedParam{} // the cause is mandatory after version 1
	}
	if param == nil {
		return dst, nil
	}
	if param.code() != e.Code {
		return dst, fmt.Errorf("%w: %v has the parameter of %v", ber.ErrValue, e.Code, param.code())
	}
	return param.appendTo(dst, v)
}

// ParseUserError reads an error's parameter in the form of any version. The
// UserError is never nil: it has no Param if raw is empty, if its code has no
// type here, or if raw cannot be read, which the second result then explains.
func ParseUserError(code ErrorCode, raw []byte) (*UserError, error) {
	e := &UserError{Code: code}
	param := newErrorParam(code)
	if param == nil || len(raw) == 0 {
		return e, nil
	}
	if err := param.parse(raw); err != nil {
		return e, err
	}
	e.Param = param
	return e, nil
}

func newErrorParam(code ErrorCode) ErrorParam {
	switch code {
	case UnknownSubscriber:
		return &UnknownSubscriberParam{}
	case UnidentifiedSubscriber:
		return &UnidentifiedSubParam{}
	case RoamingNotAllowed:
		return &RoamingNotAllowedParam{}
	case SystemFailure:
		return &SystemFailureParam{}
	case DataMissing:
		return &DataMissingParam{}
	case UnexpectedDataValue:
		return &UnexpectedDataParam{}
	case AbsentSubscriber:
		return &AbsentSubscriberParam{}
	case AbsentSubscriberSM:
		return &AbsentSubscriberSMParam{}
	case CallBarred:
		return &CallBarredParam{}
	case SSErrorStatus:
		return &SSErrorStatusParam{}
	case PWRegistrationFailure:
		return &PWRegistrationFailureParam{}
	case CUGReject:
		return &CUGRejectParam{}
	}
	return nil
}

// UnknownSubscriberParam is the parameter of [UnknownSubscriber].
type UnknownSubscriberParam struct {
	ExtensionContainer *ExtensionContainer
	Diagnostic         *UnknownSubscriberDiagnostic `ber:"optional"`
}

// UnknownSubscriberDiagnostic says what is unknown.
type UnknownSubscriberDiagnostic int

// The values of UnknownSubscriberDiagnostic.
const (
	IMSIUnknown                UnknownSubscriberDiagnostic = 0
	GPRSEPSSubscriptionUnknown UnknownSubscriberDiagnostic = 1
	NPDBMismatch               UnknownSubscriberDiagnostic = 2
)

// ASN1 describes the type to package ber.
func (UnknownSubscriberDiagnostic) ASN1() string { return "enum,range=0..2" }

func (*UnknownSubscriberParam) code() ErrorCode          { return UnknownSubscriber }
func (p *UnknownSubscriberParam) parse(raw []byte) error { return ber.Unmarshal(raw, p) }

func (p *UnknownSubscriberParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// UnidentifiedSubParam is the parameter of [UnidentifiedSubscriber].
type UnidentifiedSubParam Extensions

func (*UnidentifiedSubParam) code() ErrorCode          { return UnidentifiedSubscriber }
func (p *UnidentifiedSubParam) parse(raw []byte) error { return ber.Unmarshal(raw, p) }

func (p *UnidentifiedSubParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// DataMissingParam is the parameter of [DataMissing].
type DataMissingParam Extensions

func (*DataMissingParam) code() ErrorCode          { return DataMissing }
func (p *DataMissingParam) parse(raw []byte) error { return ber.Unmarshal(raw, p) }

func (p *DataMissingParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// UnexpectedDataParam is the parameter of [UnexpectedDataValue].
type UnexpectedDataParam struct {
	ExtensionContainer   *ExtensionContainer
	UnexpectedSubscriber bool `ber:"[0],null"`
}

func (*UnexpectedDataParam) code() ErrorCode          { return UnexpectedDataValue }
func (p *UnexpectedDataParam) parse(raw []byte) error { return ber.Unmarshal(raw, p) }

func (p *UnexpectedDataParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendSince(V3, dst, v, p)
}

// RoamingNotAllowedParam is the parameter of [RoamingNotAllowed]. Version 2 has
// the bare cause, and version 1 nothing.
type RoamingNotAllowedParam struct {
	RoamingNotAllowedCause           RoamingNotAllowedCause
	ExtensionContainer               *ExtensionContainer
	AdditionalRoamingNotAllowedCause *AdditionalRoamingNotAllowedCause `ber:"[0],optional"`
}

// RoamingNotAllowedCause says who forbids roaming.
type RoamingNotAllowedCause int

// The values of RoamingNotAllowedCause.
const (
	PLMNRoamingNotAllowed            RoamingNotAllowedCause = 0
	RoamingOperatorDeterminedBarring RoamingNotAllowedCause = 3
)

// ASN1 describes the type to package ber.
func (RoamingNotAllowedCause) ASN1() string { return "enum,range=0..3" }

// AdditionalRoamingNotAllowedCause overrides the cause for a node that knows it.
type AdditionalRoamingNotAllowedCause int

// The values of AdditionalRoamingNotAllowedCause.
const (
	SupportedRATTypesNotAllowed AdditionalRoamingNotAllowedCause = 0
)

// ASN1 describes the type to package ber.
func (AdditionalRoamingNotAllowedCause) ASN1() string { return "enum,range=0..0" }

func (*RoamingNotAllowedParam) code() ErrorCode { return RoamingNotAllowed }

func (p *RoamingNotAllowedParam) parse(raw []byte) error {
	if hasTag(raw, ber.TagEnumerated) {
		return ber.Unmarshal(raw, &p.RoamingNotAllowedCause)
	}
	return ber.Unmarshal(raw, p)
}

func (p *RoamingNotAllowedParam) appendTo(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return appendSince(V2, dst, v, &p.RoamingNotAllowedCause)
	}
	return ber.Append(dst, p)
}

// SystemFailureParam is the parameter of [SystemFailure], in its extensible
// form. Versions 1 and 2 have the bare network resource.
type SystemFailureParam struct {
	NetworkResource           *NetworkResource `ber:"optional"`
	ExtensionContainer        *ExtensionContainer
	AdditionalNetworkResource *AdditionalNetworkResource `ber:"[0],optional"`
	FailureCauseParam         *FailureCause              `ber:"[1],optional"`
}

// NetworkResource is the kind of node that failed.
type NetworkResource int

// The values of NetworkResource.
const (
	ResourcePLMN           NetworkResource = 0
	ResourceHLR            NetworkResource = 1
	ResourceVLR            NetworkResource = 2
	ResourcePreviousVLR    NetworkResource = 3
	ResourceControllingMSC NetworkResource = 4
	ResourceVMSC           NetworkResource = 5
	ResourceEIR            NetworkResource = 6
	ResourceRSS            NetworkResource = 7
)

// ASN1 describes the type to package ber.
func (NetworkResource) ASN1() string { return "enum,range=0..7" }

// AdditionalNetworkResource is a kind of node that came after [NetworkResource].
type AdditionalNetworkResource int

// The values of AdditionalNetworkResource.
const (
	ResourceSGSN   AdditionalNetworkResource = 0
	ResourceGGSN   AdditionalNetworkResource = 1
	ResourceGMLC   AdditionalNetworkResource = 2
	ResourceGSMSCF AdditionalNetworkResource = 3
	ResourceNPLR   AdditionalNetworkResource = 4
	ResourceAuC    AdditionalNetworkResource = 5
	ResourceUE     AdditionalNetworkResource = 6
	ResourceMME    AdditionalNetworkResource = 7
)

// ASN1 describes the type to package ber.
func (AdditionalNetworkResource) ASN1() string { return "enum,range=0..7" }

// FailureCause details a system failure.
type FailureCause int

// The values of FailureCause.
const (
	LimitReachedOnNumberOfConcurrentLocationRequests FailureCause = 0
)

// ASN1 describes the type to package ber.
func (FailureCause) ASN1() string { return "enum,range=0..0" }

func (*SystemFailureParam) code() ErrorCode { return SystemFailure }

func (p *SystemFailureParam) parse(raw []byte) error { return parseCause(raw, p, &p.NetworkResource) }

func (p *SystemFailureParam) appendTo(dst []byte, v Version) ([]byte, error) {
	return appendCause(dst, v, p, p.NetworkResource)
}
