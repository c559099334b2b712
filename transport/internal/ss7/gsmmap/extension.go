package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// An ExtensionContainer carries vendors' additions (17.7.11). It is optional
// wherever it stands, and one that cannot be read counts as absent.
type ExtensionContainer struct {
	_                    struct{}           `ber:"optional,lenient,since=3"`
	PrivateExtensionList []PrivateExtension `ber:"[0],optional,size=1..10"`
	PCSExtensions        *struct{}          `ber:"[1],optional"`
}

// A PrivateExtension is a value whose type only its vendor knows.
type PrivateExtension struct {
	ExtID   ber.OID
	ExtType ber.Raw `ber:"optional"`
}
