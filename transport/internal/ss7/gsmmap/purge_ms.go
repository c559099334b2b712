package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// PurgeMS reports that a VLR or SGSN has dropped a subscriber's record (8.1.6).
var PurgeMS = Operation[PurgeMSArg, PurgeMSRes]{
	Code: 67, Name: "purgeMS", Timer: TimerM,
	arg: form[PurgeMSArg]{(*PurgeMSArg).write, (*PurgeMSArg).read},
	res: since[PurgeMSRes](V3),
	errors: map[ErrorCode]versions{
		DataMissing: {V3, V3}, UnexpectedDataValue: {V3, V3}, UnknownSubscriber: {V3, V3},
	},
}

// PurgeMSArg is the argument of [PurgeMS].
type PurgeMSArg struct {
	_                       struct{} `ber:"[3]"`
	IMSI                    IMSI
	VLRNumber               AddressString `ber:"[0],optional"`
	SGSNNumber              AddressString `ber:"[1],optional"`
	ExtensionContainer      *ExtensionContainer
	LocationInformation     *LocationInformation     `ber:"[2],optional,lenient"`
	LocationInformationGPRS *LocationInformationGPRS `ber:"[3],optional,lenient"`
	LocationInformationEPS  *LocationInformationEPS  `ber:"[4],optional,lenient"`
}

// purgeMSArgV2 is the argument in version 2, which only a VLR can send.
type purgeMSArgV2 struct {
	IMSI      IMSI
	VLRNumber AddressString
}

func (a *PurgeMSArg) write(dst []byte, v Version) ([]byte, error) {
	if v >= V3 {
		return ber.Append(dst, a)
	}
	if a.VLRNumber == (AddressString{}) {
		return dst, &ber.Error{Path: "PurgeMSArg.VLRNumber", Err: ber.ErrMissing}
	}
	return ber.Append(dst, &purgeMSArgV2{a.IMSI, a.VLRNumber})
}

func (a *PurgeMSArg) read(raw []byte, _ Version) error {
	if !hasTag(raw, ber.TagSequence) {
		return ber.Unmarshal(raw, a)
	}
	var old purgeMSArgV2
	err := ber.Unmarshal(raw, &old)
	a.IMSI, a.VLRNumber = old.IMSI, old.VLRNumber
	return err
}

// PurgeMSRes is the result of [PurgeMS].
type PurgeMSRes struct {
	FreezeTMSI         bool `ber:"[0],null"`
	FreezePTMSI        bool `ber:"[1],null"`
	ExtensionContainer *ExtensionContainer
	FreezeMTMSI        bool `ber:"[2],null"`
}
