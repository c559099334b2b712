// Package visitdata reads subscriber data off the wire, as a VLR must (TS 29.002,
// 8.8), and holds the conversions that the home and the visited side share.
//
// The codec reads liberally, so every size is checked here. An error names the
// parameter at fault, and wraps the [*gsmmap.UserError] to answer with.
package visitdata

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A Receiver reads the operations of one dialogue. It remembers the lists that
// later operations add to, and what must not come twice. An operation that is
// refused leaves it as it was.
type Receiver struct {
	Support
	Version gsmmap.Version

	soFar
}

// soFar is what a dialogue has brought. Its lists are only appended to, and
// what they point to never changes, so a copy of it is a snapshot.
type soFar struct {
	seen            []item
	cug             subscriber.CUG
	broadcastGroups []subscriber.BroadcastGroup
	voiceGroups     []subscriber.VoiceGroup
	csgs, vplmnCSGs []subscriber.CSGMembership
	areas           []subscriber.ServiceArea
	camel           subscriber.CAMEL
	// Triggers with nothing but a point and its criteria.
	oCriteria, vtCriteria, smsCriteria []subscriber.Trigger
}

// An item is something that a dialogue may bring once.
type item struct{ parameter, id string }

// The bounds of the ASN.1 modules, and of a dialogue's items: above their sum.
const (
	maxZones, maxCUGs, maxTriggers = 10, 10, 10
	maxGroups, maxCSGs, maxAreas   = 50, 50, 20
	maxDigits                      = 28 // of an FTN-AddressString, the longest
	maxItems                       = 256
)

// A reading is one operation on its way to an insertion.
type reading struct {
	problem
	Receiver
	in  subscriber.Insertion
	res gsmmap.InsertSubscriberDataRes
}

// Insert reads an Insert Subscriber Data from an HLR. The result lists what the
// VLR discards. What only an SGSN uses is ignored, and so is the IMSI.
func (r *Receiver) Insert(arg *gsmmap.InsertSubscriberDataArg) (subscriber.Insertion, *gsmmap.InsertSubscriberDataRes, error) {
	op := &reading{Receiver: *r}
	op.singleValues(arg)
	op.basicServices(arg)
	op.operatorBarring(arg.SubscriberStatus, arg.ODBData)
	for _, info := range arg.ProvisionedSS {
		op.supplementary(info)
	}
	op.multicall(arg.MCSSInfo)
	op.zones(arg.RegionalSubscriptionData)
	op.groupCalls(arg)
	op.camelInfo(arg.VLRCamelSubscriptionInfo)
	op.lsa(arg.LSAInformation)
	op.lcs(arg.LCSInformation)
	if r.supports("csgs") {
		op.in.Data.CSGs = op.addCSGs(&op.csgs, arg.CSGSubscriptionDataList)
	}
	if op.err != nil {
		return subscriber.Insertion{}, nil, op.err
	}
	r.soFar = op.soFar
	return op.in, &op.res, nil
}

func (r *reading) singleValues(arg *gsmmap.InsertSubscriberDataArg) {
	const maxAgeSize = 6
	p := &r.in.Data
	r.in.Restricted, p.LMU = arg.RoamingRestrictionDueToUnsupportedFeature, arg.LMUIndicator
	r.in.MSISDN, p.PreferredCarrier = r.number("MSISDN", arg.MSISDN), carrierOf(arg.NAEAPreferredCI)
	if r.Features.Has(subscriber.SuperCharger) {
		r.atMost("age indicator", len(arg.SuperChargerSupportedInHLR), maxAgeSize)
		r.in.Age = subscriber.AgeIndicator(hex.EncodeToString(arg.SuperChargerSupportedInHLR))
	}
	if c := arg.Category; c != nil { // Q.763 leaves many codes to national use
		p.Category = cmp.Or(subscriber.NameOf[subscriber.Category](int(*c)), subscriber.Category(fmt.Sprintf("0x%02x", uint8(*c))))
	}
	if r.Features.Has(subscriber.BasicIST) && r.supports("ist") {
		p.ISTAlertMinutes = arg.ISTAlertTimer
	}
	if priority := arg.CSAllocationRetentionPriority; priority != nil {
		p.CSPriority = int(*priority)
	}
	if timer := arg.SubscribedPeriodicLAUTimer; timer != nil {
		p.PeriodicLAUSeconds = int(*timer)
	}
	if arg.AccessRestrictionData.Len() > 0 {
		denied := namesOf(slices.Collect(arg.AccessRestrictionData.All()), subscriber.NameOf[subscriber.Access])
		p.AccessRestrictions = append([]subscriber.Access{}, denied...) // given, even if empty
	}
}

// carrierOf reads ANSI ISUP's carrier identification. It ignores any plan but
// those of three and four digits.
func carrierOf(id *gsmmap.NAEAPreferredCI) subscriber.Carrier {
	if id == nil || len(id.NAEAPreferredCIC) != 3 {
		return ""
	}
	cic := id.NAEAPreferredCIC
	if plan := cic[0] & 0xf; plan == 1 || plan == 2 {
		return subscriber.Carrier(fmt.Sprintf("%x%x%x%x", cic[1]&0xf, cic[1]>>4, cic[2]&0xf, cic[2]>>4)[:2+plan])
	}
	return ""
}

// once refuses data that overlaps what the dialogue has brought.
func (r *reading) once(parameter, id string) {
	it := item{parameter, id}
	switch {
	case slices.Contains(r.seen, it):
		r.unexpected(parameter, "it overlaps earlier data of the dialogue")
	case r.atMost("the dialogue's items", len(r.seen)+1, maxItems):
		r.seen = append(r.seen, it)
	}
}

// include adds a code to a list of a result, as long as the list can be sent.
func include[T comparable](list *[]T, code T, most int) {
	if len(*list) < most && !slices.Contains(*list, code) {
		*list = append(*list, code)
	}
}

// setOf converts a list, and returns the distinct results in order.
func setOf[From any, To cmp.Ordered](list []From, one func(From) To) (set []To) {
	for _, from := range list {
		set = append(set, one(from))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// namesOf returns the distinct names of some codes, in the order of the codes.
// It leaves out a code without one.
func namesOf[Code ~uint8 | ~int, Name ~string](codes []Code, nameOf func(int) Name) (names []Name) {
	for _, code := range setOf(codes, func(c Code) int { return int(c) }) {
		if name := nameOf(code); name != "" {
			names = append(names, name)
		}
	}
	return names
}
