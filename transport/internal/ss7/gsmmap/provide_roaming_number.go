package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// ProvideRoamingNumber asks a VLR for a number that leads a call to its visitor (10.2).
var ProvideRoamingNumber = Operation[ProvideRoamingNumberArg, ProvideRoamingNumberRes]{
	Code: 4, Name: "provideRoamingNumber", Timer: TimerM,
	res: form[ProvideRoamingNumberRes]{(*ProvideRoamingNumberRes).write, (*ProvideRoamingNumberRes).read},
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3}, FacilityNotSupported: {V1, V3},
		AbsentSubscriber: {V1, V3}, NoRoamingNumberAvailable: {V1, V3}, ORNotAllowed: {V3, V3},
	},
}

// ProvideRoamingNumberArg is the argument of [ProvideRoamingNumber], with the
// fields that our HLR sends or our VLR reads.
type ProvideRoamingNumberArg struct {
	IMSI                                    IMSI                 `ber:"[0]"`
	MSCNumber                               AddressString        `ber:"[1],omissible"`
	MSISDN                                  AddressString        `ber:"[2],optional"`
	LMSI                                    LMSI                 `ber:"[4],optional"`
	NetworkSignalInfo                       *ExternalSignalInfo  `ber:"[6],optional"`
	SuppressionOfAnnouncement               bool                 `ber:"[7],null,since=3"`
	GMSCAddress                             AddressString        `ber:"[8],optional,since=3"`
	CallReferenceNumber                     []byte               `ber:"[9],optional,size=1..8,since=3"`
	ORInterrogation                         bool                 `ber:"[10],null,since=3"`
	ExtensionContainer                      *ExtensionContainer  `ber:"[11]"`
	AlertingPattern                         []byte               `ber:"[12],optional,size=1,since=3"`
	SupportedCamelPhasesInInterrogatingNode ber.Bits[CamelPhase] `ber:"[15],optional,size=1..16,since=3"`
	ORNotSupportedInGMSC                    bool                 `ber:"[16],null,since=3"`
	PrePagingSupported                      bool                 `ber:"[17],null,since=3"`
	SuppressVTCSI                           bool                 `ber:"[19],null,since=3"`
	MTRoamingRetrySupported                 bool                 `ber:"[21],null,since=3"`
	PagingArea                              []LocationArea       `ber:"[22],optional,size=1..5,since=3"`
	CallPriority                            *int                 `ber:"[23],optional,range=0..15,since=3"`
	MTRFIndicator                           bool                 `ber:"[24],null,since=3"`
	OldMSCNumber                            AddressString        `ber:"[25],optional,since=3"`
}

// ProvideRoamingNumberRes is the result of [ProvideRoamingNumber]. Versions 1
// and 2 have the bare number.
type ProvideRoamingNumberRes struct {
	RoamingNumber             AddressString
	ExtensionContainer        *ExtensionContainer
	ReleaseResourcesSupported bool          `ber:"null"`
	VMSCAddress               AddressString `ber:"optional"`
}

func (r *ProvideRoamingNumberRes) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &r.RoamingNumber)
	}
	return ber.Append(dst, r)
}

func (r *ProvideRoamingNumberRes) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &r.RoamingNumber)
	}
	return ber.Unmarshal(raw, r)
}
