package subscriber

import "slices"

// An OperatorBarring is a category of operator determined barring (TS 22.041).
// Those that bar roaming are in [Roaming].
type OperatorBarring string

// The categories that the HLR itself acts on. "Roaming" is outside the home
// network, and "abroad" outside its country.
const (
	BarAllOutgoing             OperatorBarring = "all_outgoing"
	BarInternational           OperatorBarring = "international"
	BarInternationalExceptHome OperatorBarring = "international_except_home"
	BarAllPacketServices       OperatorBarring = "all_packet_services"
	BarOutgoingWhenRoaming     OperatorBarring = "outgoing_when_roaming"
	BarAllIncoming             OperatorBarring = "all_incoming"
	BarIncomingWhenRoaming     OperatorBarring = "incoming_when_roaming"
	BarIncomingWhenAbroad      OperatorBarring = "incoming_when_abroad"
	BarServiceAccess           OperatorBarring = "ss_access"

	barInterzonal                 OperatorBarring = "interzonal"
	barInterzonalExceptHome       OperatorBarring = "interzonal_except_home"
	barInterzonalAndInternational OperatorBarring = "interzonal_and_international_except_home"
)

// FirstHomeBarring is the code of the first bit of ODB-HPLMN-Data. Lower codes
// are bits of ODB-GeneralData.
const FirstHomeBarring = 32

var operatorBarrings = codes[OperatorBarring]{
	BarAllOutgoing: 0, BarInternational: 1, BarInternationalExceptHome: 2,
	"premium_information": 3, "premium_entertainment": 4, BarServiceAccess: 5,
	barInterzonal: 6, barInterzonalExceptHome: 7, barInterzonalAndInternational: 8,
	"all_transfer": 9, "chargeable_transfer": 10, "international_transfer": 11,
	"interzonal_transfer": 12, "doubly_chargeable_transfer": 13, "multiple_transfer": 14,
	BarAllPacketServices: 15, "home_gateway_when_roaming": 16, "visited_gateway_when_roaming": 17,
	BarOutgoingWhenRoaming: 18, BarAllIncoming: 19, BarIncomingWhenRoaming: 20, BarIncomingWhenAbroad: 21,
	"plmn_barring_1": FirstHomeBarring, "plmn_barring_2": FirstHomeBarring + 1,
	"plmn_barring_3": FirstHomeBarring + 2, "plmn_barring_4": FirstHomeBarring + 3,
}

// Code returns the category's bit; see [FirstHomeBarring].
func (b OperatorBarring) Code() byte { return operatorBarrings[b] }

func (b OperatorBarring) normalise() error { return operatorBarrings.check(b) }

// OperatorBarringOf returns the category with a code, or "".
func OperatorBarringOf(code byte) OperatorBarring { return operatorBarrings.name(code) }

// OperatorBars reports whether a category is set, by itself or through the status.
func (p *Profile) OperatorBars(b OperatorBarring) bool {
	suspended := p.Status == OperatorDeterminedBarring && (b == BarAllOutgoing || b == BarAllPacketServices)
	return suspended || slices.Contains(p.OperatorBarring, b)
}

// operatorBarringFor returns the categories that a node enforces. An SGSN or an MME
// applies those of outgoing calls to short messages.
func (p *Profile) operatorBarringFor(a Audience) []OperatorBarring {
	if p.OperatorBarring == nil && p.Status != OperatorDeterminedBarring {
		return nil
	}
	all := slices.Clone(p.OperatorBarring)
	if p.OperatorBars(BarAllOutgoing) || p.OperatorBars(BarOutgoingWhenRoaming) && !a.Home {
		all = append(all, BarAllOutgoing)
	}
	if p.OperatorBars(BarAllPacketServices) {
		all = append(all, BarAllPacketServices)
	}
	return only(byCode(all), func(b OperatorBarring) bool {
		switch code := b.Code(); {
		case code >= FirstHomeBarring:
			return a.Home
		case code <= 2, code >= 6 && code <= 8:
			return true
		case code < BarAllPacketServices.Code():
			return a.Domain == CS
		default:
			return code < BarOutgoingWhenRoaming.Code() && (a.Domain == PS || a.Domain == EPS)
		}
	})
}
