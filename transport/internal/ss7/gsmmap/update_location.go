package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// UpdateLocation registers a subscriber at a VLR (8.1.2).
var UpdateLocation = Operation[UpdateLocationArg, UpdateLocationRes]{
	Code: 2, Name: "updateLocation", Timer: TimerM,
	arg: form[UpdateLocationArg]{(*UpdateLocationArg).write, (*UpdateLocationArg).read},
	res: form[UpdateLocationRes]{(*UpdateLocationRes).write, (*UpdateLocationRes).read},
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V2, V3}, UnexpectedDataValue: {V1, V3},
		UnknownSubscriber: {V1, V3}, RoamingNotAllowed: {V1, V3},
	},
}

// UpdateLocationArg is the argument of [UpdateLocation]. It has an MSC number,
// for which version 1 may give a roaming number instead.
type UpdateLocationArg struct {
	IMSI                        IMSI
	RoamingNumber               AddressString `ber:"[0],optional"`
	MSCNumber                   AddressString `ber:"[1],optional"`
	VLRNumber                   AddressString
	LMSI                        LMSI `ber:"[10],optional"`
	ExtensionContainer          *ExtensionContainer
	VLRCapability               *VLRCapability              `ber:"[6],optional,since=3"`
	InformPreviousNetworkEntity bool                        `ber:"[11],null,since=3"`
	CSLCSNotSupportedByUE       bool                        `ber:"[12],null,since=3"`
	VGMLCAddress                GSNAddress                  `ber:"[2],optional,since=3"`
	ADDInfo                     *ADDInfo                    `ber:"[13],optional,since=3"`
	PagingArea                  []LocationArea              `ber:"[14],optional,size=1..5,since=3"`
	SkipSubscriberDataUpdate    bool                        `ber:"[15],null,since=3"`
	RestorationIndicator        bool                        `ber:"[16],null,since=3"`
	EPLMNList                   []PLMNID                    `ber:"[3],optional,size=1..50,since=3"`
	MMEDiameterAddress          *NetworkNodeDiameterAddress `ber:"[4],optional,since=3"`
}

func (a *UpdateLocationArg) write(dst []byte, v Version) ([]byte, error) {
	if err := a.checkLocationInfo(v == V1); err != nil {
		return dst, err
	}
	if a.MSCNumber != (AddressString{}) && a.RoamingNumber != (AddressString{}) {
		a = new(*a)
		a.RoamingNumber = AddressString{}
	}
	return ber.AppendVersion(dst, a, int(v))
}

// read takes a roaming number in version 2 as well, whose syntax still has it.
func (a *UpdateLocationArg) read(raw []byte, v Version) error {
	if err := ber.Unmarshal(raw, a); err != nil {
		return err
	}
	return a.checkLocationInfo(v < V3)
}

func (a *UpdateLocationArg) checkLocationInfo(roamingNumberWillDo bool) error {
	if a.MSCNumber != (AddressString{}) || roamingNumberWillDo && a.RoamingNumber != (AddressString{}) {
		return nil
	}
	return &ber.Error{Path: "UpdateLocationArg.MSCNumber", Err: ber.ErrMissing}
}

// UpdateLocationRes is the result of [UpdateLocation]. Version 1 has the bare
// HLR number.
type UpdateLocationRes struct {
	HLRNumber            AddressString
	ExtensionContainer   *ExtensionContainer
	ADDCapability        bool `ber:"null,since=3"`
	PagingAreaCapability bool `ber:"[0],null,since=3"`
}

func (r *UpdateLocationRes) write(dst []byte, v Version) ([]byte, error) {
	if v == V1 {
		return ber.Append(dst, &r.HLRNumber)
	}
	return ber.AppendVersion(dst, r, int(v))
}

func (r *UpdateLocationRes) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &r.HLRNumber)
	}
	return ber.Unmarshal(raw, r)
}

// ADDInfo reports the device for automatic device detection. One that cannot be
// read counts as absent: a faulty handset must not keep its user from service.
type ADDInfo struct {
	_                        struct{} `ber:"lenient"`
	IMEISV                   IMEI     `ber:"[0]"`
	SkipSubscriberDataUpdate bool     `ber:"[1],null"`
}

// A LocationArea is one part of a paging area.
type LocationArea struct {
	_              struct{} `ber:"choice"`
	LAIFixedLength []byte   `ber:"[0],size=5"`
	LAC            []byte   `ber:"[1],size=2"`
}

// NetworkNodeDiameterAddress names a node on Diameter.
type NetworkNodeDiameterAddress struct {
	DiameterName  DiameterIdentity `ber:"[0]"`
	DiameterRealm DiameterIdentity `ber:"[1]"`
}
