package gsmmap

// GPRSSubscriptionData lists the PDP contexts that a subscriber may open.
type GPRSSubscriptionData struct {
	CompleteDataListIncluded bool                `ber:"null"`
	GPRSDataList             []PDPContext        `ber:"[1],size=1..50"`
	ExtensionContainer       *ExtensionContainer `ber:"[2]"`
	APNOIReplacement         []byte              `ber:"[3],optional,size=9..100"`
}

// PDPContext is one subscribed data connection. Its qualities of service are
// octets of the element in TS 24.008, 10.5.6.5.
type PDPContext struct {
	PDPContextID                int                          `ber:"range=1..50"`
	PDPType                     PDPType                      `ber:"[16]"`
	PDPAddress                  []byte                       `ber:"[17],optional,size=1..16"`
	QoSSubscribed               []byte                       `ber:"[18],size=3"`
	VPLMNAddressAllowed         bool                         `ber:"[19],null"`
	APN                         APN                          `ber:"[20]"`
	ExtensionContainer          *ExtensionContainer          `ber:"[21]"`
	ExtQoSSubscribed            []byte                       `ber:"[0],optional,size=1..9"`
	PDPChargingCharacteristics  []byte                       `ber:"[1],optional,size=2"`
	Ext2QoSSubscribed           []byte                       `ber:"[2],optional,size=1..3"`
	Ext3QoSSubscribed           []byte                       `ber:"[3],optional,size=1..2"`
	Ext4QoSSubscribed           []byte                       `ber:"[4],optional,size=1"`
	APNOIReplacement            []byte                       `ber:"[5],optional,size=9..100"`
	ExtPDPType                  PDPType                      `ber:"[6],optional"`
	ExtPDPAddress               []byte                       `ber:"[7],optional,size=1..16"`
	AMBR                        *AMBR                        `ber:"[10],optional"`
	SIPTOPermission             *SIPTOPermission             `ber:"[8],optional"`
	LIPAPermission              *LIPAPermission              `ber:"[9],optional"`
	RestorationPriority         *uint8                       `ber:"[11],optional,octet"`
	SIPTOLocalNetworkPermission *SIPTOLocalNetworkPermission `ber:"[12],optional"`
	NIDDMechanism               *NIDDMechanism               `ber:"[13],optional"`
	SCEFID                      []byte                       `ber:"[14],optional,size=9..255"`
}

// PDPType is an octet for the organisation and one for its type (TS 29.060, 7.7.27).
type PDPType string

// ASN1 describes the type to package ber.
func (PDPType) ASN1() string { return "size=2" }

// The values of PDPType.
const (
	PDPTypePPP    PDPType = "\xf0\x01"
	PDPTypeIPv4   PDPType = "\xf1\x21"
	PDPTypeIPv6   PDPType = "\xf1\x57"
	PDPTypeIPv4v6 PDPType = "\xf1\x8d" // only as the ExtPDPType beside IPv4 or IPv6
)

// AMBR is an aggregate maximum bit rate.
type AMBR struct {
	MaxRequestedBandwidthUL         int64               `ber:"[0]"` // bit/s
	MaxRequestedBandwidthDL         int64               `ber:"[1]"`
	ExtensionContainer              *ExtensionContainer `ber:"[2]"`
	ExtendedMaxRequestedBandwidthUL int64               `ber:"[3],optional"` // kbit/s
	ExtendedMaxRequestedBandwidthDL int64               `ber:"[4],optional"`
}

// SIPTOPermission allows traffic to be offloaded above the radio network.
type SIPTOPermission int

// The values of SIPTOPermission.
const (
	SIPTOAboveRANAllowed    SIPTOPermission = 0
	SIPTOAboveRANNotAllowed SIPTOPermission = 1
)

// ASN1 describes the type to package ber.
func (SIPTOPermission) ASN1() string { return "enum,range=0..1" }

// SIPTOLocalNetworkPermission allows traffic to be offloaded at the local network.
type SIPTOLocalNetworkPermission int

// The values of SIPTOLocalNetworkPermission.
const (
	SIPTOAtLocalNetworkAllowed    SIPTOLocalNetworkPermission = 0
	SIPTOAtLocalNetworkNotAllowed SIPTOLocalNetworkPermission = 1
)

// ASN1 describes the type to package ber.
func (SIPTOLocalNetworkPermission) ASN1() string { return "enum,range=0..1" }

// LIPAPermission allows local IP access.
type LIPAPermission int

// The values of LIPAPermission.
const (
	LIPAProhibited  LIPAPermission = 0
	LIPAOnly        LIPAPermission = 1
	LIPAConditional LIPAPermission = 2
)

// ASN1 describes the type to package ber.
func (LIPAPermission) ASN1() string { return "enum,range=0..2" }

// NIDDMechanism is the way that non-IP data takes.
type NIDDMechanism int

// The values of NIDDMechanism.
const (
	SGiBasedDataDelivery  NIDDMechanism = 0
	SCEFBasedDataDelivery NIDDMechanism = 1
)

// ASN1 describes the type to package ber.
func (NIDDMechanism) ASN1() string { return "enum,range=0..1" }
