package gsmmap

// ExternalSignalInfo carries information elements of another protocol.
type ExternalSignalInfo struct {
	ProtocolID         ProtocolID
	SignalInfo         []byte `ber:"size=1..200"`
	ExtensionContainer *ExtensionContainer
}

// ProtocolID names that protocol.
type ProtocolID int

// ETS300102 is the ISDN access protocol, ITU-T Q.931.
const ETS300102 ProtocolID = 4

// ASN1 describes the type to package ber.
func (ProtocolID) ASN1() string { return "enum,range=1..4" }

// Information elements of Q.931, and values within them (4.5.5 and 4.5.17).
const (
	bearerCapabilityElement = 0x04
	highLayerElement        = 0x7d

	unrestrictedDigital = 0x08
	restrictedDigital   = 0x09
	audio               = 0x10
	facsimileGroup3     = 0x04
)

// BasicService returns the service that a call's ISDN compatibility information
// asks for (TS 29.007, 10.2.2). Where that does not tell, the call is telephony.
func (i *ExternalSignalInfo) BasicService() BasicServiceCode {
	bearer, highLayer := i.element(bearerCapabilityElement), i.element(highLayerElement)
	var transfer byte
	if len(bearer) > 0 {
		transfer = bearer[0] & 0x1f
	}
	// Octet 5a follows a layer 1 protocol whose extension bit is clear.
	rated := len(bearer) > 3 && bearer[2]&0xe0 == 0x20
	switch {
	case transfer == audio && len(highLayer) > 1 && highLayer[1]&0x7f == facsimileGroup3:
		return BasicServiceCode{ExtTeleservice: new(AutomaticFacsimileGroup3)}
	case transfer != unrestrictedDigital && transfer != restrictedDigital && (transfer != audio || !rated):
		return BasicServiceCode{ExtTeleservice: new(Telephony)}
	case rated && bearer[3]&0x40 != 0:
		return BasicServiceCode{ExtBearerService: new(GeneralDataCDA)}
	}
	return BasicServiceCode{ExtBearerService: new(GeneralDataCDS)}
}

// element returns the contents of the first Q.931 element with an identifier.
func (i *ExternalSignalInfo) element(identifier byte) []byte {
	if i == nil || i.ProtocolID != ETS300102 {
		return nil
	}
	for rest := i.SignalInfo; len(rest) > 1; {
		if rest[0]&0x80 != 0 { // an element of one octet
			rest = rest[1:]
			continue
		}
		end := 2 + int(rest[1])
		if end > len(rest) {
			break
		}
		if rest[0] == identifier {
			return rest[2:end]
		}
		rest = rest[end:]
	}
	return nil
}
