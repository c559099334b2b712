package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// LocationInformation is where a VLR last saw a subscriber.
type LocationInformation struct {
	AgeOfLocationInformation         *int                    `ber:"optional,range=0..32767"` // minutes
	GeographicalInformation          []byte                  `ber:"[0],optional,size=8"`
	VLRNumber                        AddressString           `ber:"[1],optional"`
	LocationNumber                   []byte                  `ber:"[2],optional,size=2..10"`
	CellGlobalIDOrServiceAreaIDOrLAI CellOrArea              `ber:"[3],optional"`
	ExtensionContainer               *ExtensionContainer     `ber:"[4]"`
	SelectedLSAID                    []byte                  `ber:"[5],optional,size=3"`
	MSCNumber                        AddressString           `ber:"[6],optional"`
	GeodeticInformation              []byte                  `ber:"[7],optional,size=10"`
	CurrentLocationRetrieved         bool                    `ber:"[8],null"`
	SAIPresent                       bool                    `ber:"[9],null"`
	LocationInformationEPS           *LocationInformationEPS `ber:"[10],optional"`
	UserCSGInformation               *UserCSGInformation     `ber:"[11],optional"`
}

// LocationInformationGPRS is where an SGSN last saw a subscriber.
type LocationInformationGPRS struct {
	CellGlobalIDOrServiceAreaIDOrLAI CellOrArea          `ber:"[0],optional"`
	RouteingAreaIdentity             []byte              `ber:"[1],optional,size=6"`
	GeographicalInformation          []byte              `ber:"[2],optional,size=8"`
	SGSNNumber                       AddressString       `ber:"[3],optional"`
	SelectedLSAIdentity              []byte              `ber:"[4],optional,size=3"`
	ExtensionContainer               *ExtensionContainer `ber:"[5]"`
	SAIPresent                       bool                `ber:"[6],null"`
	GeodeticInformation              []byte              `ber:"[7],optional,size=10"`
	CurrentLocationRetrieved         bool                `ber:"[8],null"`
	AgeOfLocationInformation         *int                `ber:"[9],optional,range=0..32767"`
	UserCSGInformation               *UserCSGInformation `ber:"[10],optional"`
}

// LocationInformationEPS is where an MME last saw a subscriber.
type LocationInformationEPS struct {
	EUTRANCellGlobalIdentity []byte              `ber:"[0],optional,size=7"`
	TrackingAreaIdentity     []byte              `ber:"[1],optional,size=5"`
	ExtensionContainer       *ExtensionContainer `ber:"[2]"`
	GeographicalInformation  []byte              `ber:"[3],optional,size=8"`
	GeodeticInformation      []byte              `ber:"[4],optional,size=10"`
	CurrentLocationRetrieved bool                `ber:"[5],null"`
	AgeOfLocationInformation *int                `ber:"[6],optional,range=0..32767"`
	MMEName                  DiameterIdentity    `ber:"[7],optional"`
}

// CellOrArea is CellGlobalIdOrServiceAreaIdOrLAI.
type CellOrArea struct {
	_                                      struct{} `ber:"choice"`
	CellGlobalIDOrServiceAreaIDFixedLength []byte   `ber:"[0],size=7"`
	LAIFixedLength                         []byte   `ber:"[1],size=5"`
}

// UserCSGInformation is the closed subscriber group of a subscriber's cell.
type UserCSGInformation struct {
	CSGID              ber.BitString       `ber:"[0],size=27"`
	ExtensionContainer *ExtensionContainer `ber:"[1]"`
	AccessMode         *uint8              `ber:"[2],optional,octet"`
	CMI                *uint8              `ber:"[3],optional,octet"`
}
