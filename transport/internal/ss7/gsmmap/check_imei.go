package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// CheckIMEI asks an EIR whether a device may be used (8.7.1). Before version 3 it has
// the bare IMEI, and the bare status.
var CheckIMEI = Operation[CheckIMEIArg, CheckIMEIRes]{
	Code: 43, Name: "checkIMEI", Timer: TimerM,
	arg:    form[CheckIMEIArg]{(*CheckIMEIArg).write, (*CheckIMEIArg).read},
	res:    form[CheckIMEIRes]{(*CheckIMEIRes).write, (*CheckIMEIRes).read},
	errors: map[ErrorCode]versions{SystemFailure: {V1, V3}, DataMissing: {V2, V3}, UnknownEquipment: {V1, V3}},
}

// CheckIMEIArg is the argument of [CheckIMEI].
type CheckIMEIArg struct {
	IMEI                   IMEI
	RequestedEquipmentInfo ber.Bits[EquipmentInfo] `ber:"size=2..8"`
}

// EquipmentInfo is something that an EIR can be asked for.
type EquipmentInfo uint8

// RequestEquipmentStatus asks on which list a device is.
const RequestEquipmentStatus EquipmentInfo = 0

func (a *CheckIMEIArg) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &a.IMEI)
	}
	return ber.Append(dst, a)
}

func (a *CheckIMEIArg) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &a.IMEI)
	}
	return ber.Unmarshal(raw, a)
}

// CheckIMEIRes is the result of [CheckIMEI].
type CheckIMEIRes struct {
	EquipmentStatus EquipmentStatus `ber:"omissible"`
}

// EquipmentStatus is the list on which a device is.
type EquipmentStatus int

// The values of EquipmentStatus.
const (
	WhiteListed EquipmentStatus = 0
	BlackListed EquipmentStatus = 1
	GreyListed  EquipmentStatus = 2
)

// ASN1 describes the type to package ber.
func (EquipmentStatus) ASN1() string { return "enum,range=0..2" }

func (r *CheckIMEIRes) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 {
		return ber.Append(dst, &r.EquipmentStatus)
	}
	return ber.Append(dst, r)
}

func (r *CheckIMEIRes) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagEnumerated) {
		return ber.Unmarshal(raw, &r.EquipmentStatus)
	}
	return ber.Unmarshal(raw, r)
}
