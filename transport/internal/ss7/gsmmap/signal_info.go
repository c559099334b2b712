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

// Information elements of Q.931, and values within them (4.5.5, 4.5.17 and 4.5.19).
const (
	bearerCapabilityElement = 0x04
	lowLayerElement         = 0x7c
	highLayerElement        = 0x7d

	unrestrictedDigital = 0x08
	restrictedDigital   = 0x09
	audio               = 0x10
	facsimileGroup3     = 0x04
)

// BasicService returns the service that a call's ISDN compatibility information
// asks for (GSM 09.07, 10.2.2). Where that does not tell, the call is telephony.
func (i *ExternalSignalInfo) BasicService() BasicServiceCode {
	bearer, highLayer := i.element(bearerCapabilityElement), i.element(highLayerElement)
	var transfer byte
	if len(bearer) > 0 {
		transfer = bearer[0] & 0x1f
	}
	rate, rated := userRate(bearer)
	if !rated {
		rate, rated = userRate(i.element(lowLayerElement))
	}
	switch {
	case transfer == audio && len(highLayer) > 1 && highLayer[1]&0x7f == facsimileGroup3:
		return BasicServiceCode{ExtTeleservice: new(AutomaticFacsimileGroup3)}
	case transfer != unrestrictedDigital && transfer != restrictedDigital && (transfer != audio || !rated):
		return BasicServiceCode{ExtTeleservice: new(Telephony)}
	case rated && rate&0x40 != 0:
		return BasicServiceCode{ExtBearerService: new(GeneralDataCDA)}
	}
	return BasicServiceCode{ExtBearerService: new(GeneralDataCDS)}
}

// userRate returns octet 5a of a bearer capability or a low layer compatibility. It
// follows a layer 1 protocol whose extension bit is clear.
func userRate(contents []byte) (octet byte, present bool) {
	const last, multirate = 0x80, 0x98
	at := 0
	for group := range 2 { // octets 3 and 4, with their extensions
		for at < len(contents) && contents[at]&last == 0 {
			at++
		}
		if at++; group == 1 && at <= len(contents) && contents[at-1] == multirate {
			at++
		}
	}
	if at+1 >= len(contents) || contents[at]&0xe0 != 0x20 {
		return 0, false
	}
	return contents[at+1], true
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
