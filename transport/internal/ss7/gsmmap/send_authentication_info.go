package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SendAuthenticationInfo fetches authentication vectors (8.5.2). In version 3,
// further invokes without an argument fetch those that did not fit.
var SendAuthenticationInfo = Operation[SendAuthenticationInfoArg, SendAuthenticationInfoRes]{
	Code: 56, Name: "sendAuthenticationInfo", Timer: TimerM,
	arg: form[SendAuthenticationInfoArg]{(*SendAuthenticationInfoArg).write, (*SendAuthenticationInfoArg).read},
	res: form[SendAuthenticationInfoRes]{(*SendAuthenticationInfoRes).write, (*SendAuthenticationInfoRes).read},
	errors: map[ErrorCode]versions{
		SystemFailure: {V2, V3}, DataMissing: {V2, V3}, UnexpectedDataValue: {V2, V3}, UnknownSubscriber: {V2, V3},
	},
}

// SendAuthenticationInfoArg is the argument of [SendAuthenticationInfo].
// Version 2 has the bare IMSI; version 3 must have the number of vectors too.
type SendAuthenticationInfoArg struct {
	IMSI                               IMSI                   `ber:"[0]"`
	NumberOfRequestedVectors           int                    `ber:"optional,range=1..5"`
	SegmentationProhibited             bool                   `ber:"null"`
	ImmediateResponsePreferred         bool                   `ber:"[1],null"`
	ResynchronisationInfo              *ResynchronisationInfo `ber:"optional"`
	ExtensionContainer                 *ExtensionContainer    `ber:"[2]"`
	RequestingNodeType                 *RequestingNodeType    `ber:"[3],optional"`
	RequestingPLMNID                   PLMNID                 `ber:"[4],optional"`
	NumberOfRequestedAdditionalVectors int                    `ber:"[5],optional,range=1..5"`
	AdditionalVectorsAreForEPS         bool                   `ber:"[6],null"`
	UEUsageTypeRequestIndication       bool                   `ber:"[7],null"`
}

func (a *SendAuthenticationInfoArg) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &a.IMSI)
	}
	return ber.Append(dst, a)
}

func (a *SendAuthenticationInfoArg) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &a.IMSI)
	}
	return ber.Unmarshal(raw, a)
}

// ResynchronisationInfo is a challenge, and the answer of a SIM that refused it.
type ResynchronisationInfo struct {
	RAND []byte `ber:"size=16"`
	AUTS []byte `ber:"size=14"`
}

// RequestingNodeType says which kind of node asks for vectors.
type RequestingNodeType int

// The values of RequestingNodeType that an HLR tells apart.
const (
	RequestingVLR     RequestingNodeType = 0
	RequestingSGSN    RequestingNodeType = 1
	RequestingMME     RequestingNodeType = 16
	RequestingMMESGSN RequestingNodeType = 17
)

// ASN1 describes the type to package ber.
func (RequestingNodeType) ASN1() string { return "enum,range=0..17" }

// IsVLR reports whether the type is a VLR's, or one of 6 to 15, which count as that.
func (t RequestingNodeType) IsVLR() bool { return t == RequestingVLR || 6 <= t && t < RequestingMME }

// SendAuthenticationInfoRes is the result of [SendAuthenticationInfo]. Version 2
// has the bare triplets. Without any it has no parameter.
type SendAuthenticationInfoRes struct {
	_                        struct{}              `ber:"[3]"`
	AuthenticationSetList    AuthenticationSetList `ber:"optional"`
	ExtensionContainer       *ExtensionContainer
	EPSAuthenticationSetList []EPCAV `ber:"[2],optional,size=1..5"`
	UEUsageType              []byte  `ber:"[3],optional,size=4"`
}

func (r *SendAuthenticationInfoRes) write(dst []byte, v Version) ([]byte, error) {
	switch triplets := &r.AuthenticationSetList.TripletList; {
	case v >= V3:
		return ber.Append(dst, r)
	case len(*triplets) > 0:
		return ber.Append(dst, triplets)
	}
	return dst, nil
}

func (r *SendAuthenticationInfoRes) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagSequence) {
		return ber.Unmarshal(raw, &r.AuthenticationSetList.TripletList)
	}
	return ber.Unmarshal(raw, r)
}

// An AuthenticationSetList holds vectors of one kind.
type AuthenticationSetList struct {
	_              struct{}                   `ber:"choice"`
	TripletList    []AuthenticationTriplet    `ber:"[0],size=1..5"`
	QuintupletList []AuthenticationQuintuplet `ber:"[1],size=1..5"`
}

// An AuthenticationTriplet is a vector of GSM.
type AuthenticationTriplet struct {
	RAND []byte `ber:"size=16"`
	SRES []byte `ber:"size=4"`
	Kc   []byte `ber:"size=8"`
}

// An AuthenticationQuintuplet is a vector of UMTS.
type AuthenticationQuintuplet struct {
	RAND []byte `ber:"size=16"`
	XRES []byte `ber:"size=4..16"`
	CK   []byte `ber:"size=16"`
	IK   []byte `ber:"size=16"`
	AUTN []byte `ber:"size=16"`
}

// An EPCAV is a vector of EPS.
type EPCAV struct {
	RAND               []byte `ber:"size=16"`
	XRES               []byte `ber:"size=4..16"`
	AUTN               []byte `ber:"size=16"`
	KASME              []byte `ber:"size=32"`
	ExtensionContainer *ExtensionContainer
}
