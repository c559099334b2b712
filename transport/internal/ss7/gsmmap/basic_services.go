package gsmmap

// BasicServiceCode is Ext-BasicServiceCode: a service, or a group of services.
// Of each code only the first octet is defined; the rest are discarded.
type BasicServiceCode struct {
	_                struct{}           `ber:"choice"`
	ExtBearerService *BearerServiceCode `ber:"[2]"`
	ExtTeleservice   *TeleserviceCode   `ber:"[3]"`
}

// TeleserviceCode is a teleservice or a group of them (17.7.9).
type TeleserviceCode uint8

// The values of TeleserviceCode.
const (
	AllTeleservices                  TeleserviceCode = 0x00
	AllSpeechTransmissionServices    TeleserviceCode = 0x10
	Telephony                        TeleserviceCode = 0x11
	EmergencyCalls                   TeleserviceCode = 0x12
	AllShortMessageServices          TeleserviceCode = 0x20
	ShortMessageMTPP                 TeleserviceCode = 0x21
	ShortMessageMOPP                 TeleserviceCode = 0x22
	AllFacsimileTransmissionServices TeleserviceCode = 0x60
	FacsimileGroup3AndAlterSpeech    TeleserviceCode = 0x61
	AutomaticFacsimileGroup3         TeleserviceCode = 0x62
	FacsimileGroup4                  TeleserviceCode = 0x63
	AllDataTeleservices              TeleserviceCode = 0x70
	AllTeleservicesExceptSMS         TeleserviceCode = 0x80
	AllVoiceGroupCallServices        TeleserviceCode = 0x90
	VoiceGroupCall                   TeleserviceCode = 0x91
	VoiceBroadcastCall               TeleserviceCode = 0x92
	AllPLMNSpecificTS                TeleserviceCode = 0xd0 // its members are 0xd1 to 0xdf
)

// ASN1 describes the type to package ber.
func (TeleserviceCode) ASN1() string { return "octet" }

// BearerServiceCode is a bearer service or a group of them (17.7.10).
type BearerServiceCode uint8

// The values of BearerServiceCode.
const (
	AllBearerServices          BearerServiceCode = 0x00
	AllDataCDAServices         BearerServiceCode = 0x10
	DataCDA300bps              BearerServiceCode = 0x11
	DataCDA1200bps             BearerServiceCode = 0x12
	DataCDA1200And75bps        BearerServiceCode = 0x13
	DataCDA2400bps             BearerServiceCode = 0x14
	DataCDA4800bps             BearerServiceCode = 0x15
	DataCDA9600bps             BearerServiceCode = 0x16
	GeneralDataCDA             BearerServiceCode = 0x17
	AllDataCDSServices         BearerServiceCode = 0x18
	DataCDS1200bps             BearerServiceCode = 0x1a
	DataCDS2400bps             BearerServiceCode = 0x1c
	DataCDS4800bps             BearerServiceCode = 0x1d
	DataCDS9600bps             BearerServiceCode = 0x1e
	GeneralDataCDS             BearerServiceCode = 0x1f
	AllPadAccessCAServices     BearerServiceCode = 0x20
	PadAccessCA300bps          BearerServiceCode = 0x21
	PadAccessCA1200bps         BearerServiceCode = 0x22
	PadAccessCA1200And75bps    BearerServiceCode = 0x23
	PadAccessCA2400bps         BearerServiceCode = 0x24
	PadAccessCA4800bps         BearerServiceCode = 0x25
	PadAccessCA9600bps         BearerServiceCode = 0x26
	GeneralPadAccessCA         BearerServiceCode = 0x27
	AllDataPDSServices         BearerServiceCode = 0x28
	DataPDS2400bps             BearerServiceCode = 0x2c
	DataPDS4800bps             BearerServiceCode = 0x2d
	DataPDS9600bps             BearerServiceCode = 0x2e
	GeneralDataPDS             BearerServiceCode = 0x2f
	AllAlternateSpeechDataCDA  BearerServiceCode = 0x30
	AllAlternateSpeechDataCDS  BearerServiceCode = 0x38
	AllSpeechFollowedByDataCDA BearerServiceCode = 0x40
	AllSpeechFollowedByDataCDS BearerServiceCode = 0x48
	AllDataCircuitAsynchronous BearerServiceCode = 0x50
	AllDataCircuitSynchronous  BearerServiceCode = 0x58
	AllAsynchronousServices    BearerServiceCode = 0x60
	AllSynchronousServices     BearerServiceCode = 0x68
	AllPLMNSpecificBS          BearerServiceCode = 0xd0 // its members are 0xd1 to 0xdf
)

// ASN1 describes the type to package ber.
func (BearerServiceCode) ASN1() string { return "octet" }
