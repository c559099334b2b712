package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SendIdentification asks the previous VLR whom it gave a TMSI (8.1.4). In
// version 3, further invokes with the TMSI alone fetch what did not fit.
var SendIdentification = Operation[SendIdentificationArg, SendIdentificationRes]{
	Code: 55, Name: "sendIdentification", Timer: TimerS,
	arg:    form[SendIdentificationArg]{(*SendIdentificationArg).write, (*SendIdentificationArg).read},
	res:    form[SendIdentificationRes]{(*SendIdentificationRes).write, (*SendIdentificationRes).read},
	errors: map[ErrorCode]versions{DataMissing: {V2, V3}, UnidentifiedSubscriber: {V2, V3}},
}

// TMSI is the temporary identity that a VLR gives a visitor.
type TMSI []byte

// ASN1 describes the type to package ber.
func (TMSI) ASN1() string { return "size=1..4" }

// SendIdentificationArg is the argument of [SendIdentification]. Version 2 has
// the bare TMSI; version 3 must have the number of vectors too.
type SendIdentificationArg struct {
	TMSI                         TMSI
	NumberOfRequestedVectors     int  `ber:"optional,range=1..5"`
	SegmentationProhibited       bool `ber:"null"`
	ExtensionContainer           *ExtensionContainer
	MSCNumber                    AddressString `ber:"optional"`
	PreviousLAI                  []byte        `ber:"[0],optional,size=5"`
	HopCounter                   *int          `ber:"[1],optional,range=0..3"`
	MTRoamingForwardingSupported bool          `ber:"[2],null"`
	NewVLRNumber                 AddressString `ber:"[3],optional"`
	NewLMSI                      LMSI          `ber:"[4],optional"`
}

func (a *SendIdentificationArg) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &a.TMSI)
	}
	return ber.Append(dst, a)
}

func (a *SendIdentificationArg) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &a.TMSI)
	}
	return ber.Unmarshal(raw, a)
}

// SendIdentificationRes is the result of [SendIdentification]. Of several
// results in one dialogue, only the first has the IMSI.
type SendIdentificationRes struct {
	_                      struct{}               `ber:"[3]"`
	IMSI                   IMSI                   `ber:"optional"`
	AuthenticationSetList  AuthenticationSetList  `ber:"optional"`
	CurrentSecurityContext CurrentSecurityContext `ber:"[2],optional"`
	ExtensionContainer     *ExtensionContainer    `ber:"[3]"`
	LastUsedLTEPLMNID      PLMNID                 `ber:"[4],optional"`
	MTCallPendingFlag      bool                   `ber:"[5],null"`
}

// identificationV2 is the result in version 2, which has no quintuplets.
type identificationV2 struct {
	IMSI                  IMSI
	AuthenticationSetList []AuthenticationTriplet `ber:"optional,size=1..5"`
}

func (r *SendIdentificationRes) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &identificationV2{r.IMSI, r.AuthenticationSetList.TripletList})
	}
	return ber.Append(dst, r)
}

func (r *SendIdentificationRes) read(raw []byte, _ Version) error {
	if !hasTag(raw, ber.TagSequence) {
		return ber.Unmarshal(raw, r)
	}
	var old identificationV2
	err := ber.Unmarshal(raw, &old)
	r.IMSI, r.AuthenticationSetList.TripletList = old.IMSI, old.AuthenticationSetList
	return err
}

// CurrentSecurityContext holds the keys that a subscriber is using.
type CurrentSecurityContext struct {
	_                       struct{}                 `ber:"choice"`
	GSMSecurityContextData  *GSMSecurityContextData  `ber:"[0]"`
	UMTSSecurityContextData *UMTSSecurityContextData `ber:"[1]"`
}

// GSMSecurityContextData is a cipher key with its sequence number.
type GSMSecurityContextData struct {
	Kc   []byte `ber:"size=8"`
	CKSN uint8  `ber:"octet"`
}

// UMTSSecurityContextData is a pair of keys with its identifier.
type UMTSSecurityContextData struct {
	CK  []byte `ber:"size=16"`
	IK  []byte `ber:"size=16"`
	KSI uint8  `ber:"octet"`
}
