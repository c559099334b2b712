package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// CancelLocation removes a subscriber from a VLR or SGSN (8.1.3).
var CancelLocation = Operation[CancelLocationArg, CancelLocationRes]{
	Code: 3, Name: "cancelLocation", Timer: TimerM,
	arg: form[CancelLocationArg]{(*CancelLocationArg).write, (*CancelLocationArg).read},
	res: since[CancelLocationRes](V3),
	errors: map[ErrorCode]versions{
		DataMissing: {V2, V3}, UnexpectedDataValue: {V1, V3}, UnidentifiedSubscriber: {V1, V1},
	},
}

// CancelLocationArg is the argument of [CancelLocation]. Versions 1 and 2 have
// the bare identity.
type CancelLocationArg struct {
	_                             struct{} `ber:"[3]"`
	Identity                      Identity
	CancellationType              *CancellationType `ber:"optional"`
	ExtensionContainer            *ExtensionContainer
	TypeOfUpdate                  *TypeOfUpdate `ber:"[0],optional"`
	MTRFSupportedAndAuthorized    bool          `ber:"[1],null"`
	MTRFSupportedAndNotAuthorized bool          `ber:"[2],null"`
	NewMSCNumber                  AddressString `ber:"[3],optional"`
	NewVLRNumber                  AddressString `ber:"[4],optional"`
	NewLMSI                       LMSI          `ber:"[5],optional"`
	ReattachRequired              bool          `ber:"[6],null"`
}

func (a *CancelLocationArg) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &a.Identity)
	}
	return ber.Append(dst, a)
}

func (a *CancelLocationArg) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) || hasTag(raw, ber.TagSequence) {
		return ber.Unmarshal(raw, &a.Identity)
	}
	return ber.Unmarshal(raw, a)
}

// CancelLocationRes is the result of [CancelLocation].
type CancelLocationRes Extensions

// Identity names a subscriber to a VLR.
type Identity struct {
	_            struct{} `ber:"choice"`
	IMSI         IMSI
	IMSIWithLMSI *IMSIWithLMSI
}

// Subscriber returns the IMSI of either alternative.
func (i Identity) Subscriber() IMSI {
	if i.IMSIWithLMSI != nil {
		return i.IMSIWithLMSI.IMSI
	}
	return i.IMSI
}

// IMSIWithLMSI adds the VLR's own key to an IMSI.
type IMSIWithLMSI struct {
	IMSI IMSI
	LMSI LMSI
}

// CancellationType says why a location is cancelled.
type CancellationType int

// The values of CancellationType.
const (
	UpdateProcedure        CancellationType = 0
	SubscriptionWithdraw   CancellationType = 1
	InitialAttachProcedure CancellationType = 2
)

// ASN1 describes the type to package ber.
func (CancellationType) ASN1() string { return "enum,range=0..2" }

// TypeOfUpdate says which kind of node took over.
type TypeOfUpdate int

// The values of TypeOfUpdate.
const (
	SGSNChange TypeOfUpdate = 0
	MMEChange  TypeOfUpdate = 1
)

// ASN1 describes the type to package ber.
func (TypeOfUpdate) ASN1() string { return "enum,range=0..1" }
