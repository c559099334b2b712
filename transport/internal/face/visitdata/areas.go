package visitdata

import (
	"cmp"
	"strconv"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// zones never finds a conflict, since a zone code here only ever allows an area.
func (r *reading) zones(codes []gsmmap.ZoneCode) {
	if len(codes) == 0 {
		return
	}
	r.once("regional subscription data", "")
	zones := setOf(codes, func(code gsmmap.ZoneCode) int { return r.integer("zone code", code, 2) })
	switch {
	case !r.supports(subscriber.RegionalService):
		r.res.RegionalSubscriptionResponse = new(gsmmap.RegionalSubscNotSupported)
	case len(zones) > maxZones:
		r.res.RegionalSubscriptionResponse = new(gsmmap.TooManyZoneCodes)
	default:
		r.in.Data.Regions = []subscriber.Region{{Zones: zones}}
		if r.Serves != nil && !r.Serves(zones) {
			r.res.RegionalSubscriptionResponse = new(gsmmap.NetworkNodeAreaRestricted)
		}
	}
}

func (r *reading) groupCalls(arg *gsmmap.InsertSubscriberDataArg) {
	if len(arg.VBSSubscriptionData) > 0 && r.supports("voice_broadcast_call") {
		for _, g := range arg.VBSSubscriptionData {
			id := r.groupID("VBS data", g.GroupID, g.LongGroupID)
			r.broadcastGroups = append(r.broadcastGroups, subscriber.BroadcastGroup{ID: id, MayInitiate: g.BroadcastInitEntitlement})
		}
		r.atMost("VBS data", len(r.broadcastGroups), maxGroups)
		r.in.Data.BroadcastGroups = r.broadcastGroups
	}
	if len(arg.VGCSSubscriptionData) > 0 && r.supports("voice_group_call") {
		for _, g := range arg.VGCSSubscriptionData {
			may := g.AdditionalSubscriptions.Has
			r.voiceGroups = append(r.voiceGroups, subscriber.VoiceGroup{
				ID:               r.groupID("VGCS data", g.GroupID, g.LongGroupID),
				PrivilegedUplink: may(gsmmap.PrivilegedUplinkRequest), EmergencyUplink: may(gsmmap.EmergencyUplinkRequest), EmergencyReset: may(gsmmap.EmergencyReset),
			})
		}
		r.atMost("VGCS data", len(r.voiceGroups), maxGroups)
		r.in.Data.VoiceGroups = r.voiceGroups
	}
}

func (r *reading) groupID(parameter string, short gsmmap.GroupID, long gsmmap.LongGroupID) subscriber.GroupID {
	const longest = 8
	id := cmp.Or(string(long), string(short))
	if id == "" {
		r.missing("group id")
	}
	r.atMost("group id", len(id), longest)
	r.once(parameter, id)
	return subscriber.GroupID(id)
}

// lsa gives all areas of the dialogue each time, so that they outlast a later
// operation that calls its own the entire information.
func (r *reading) lsa(info *gsmmap.LSAInformation) {
	const priority, preferential, activeMode = 0x0f, 0x10, 0x20 // TS 48.008, LSA Information
	if info == nil || !r.Features.Has(subscriber.SoLSA) || !r.supports("lsa") {
		return
	}
	if only := info.LSAOnlyAccessIndicator; only != nil {
		r.in.LSAOnly = new(*only == gsmmap.AccessOutsideLSAsRestricted)
	} else if info.CompleteDataListIncluded {
		r.missing("LSA only access indicator")
	}
	for _, data := range info.LSADataList {
		id, attributes := r.integer("LSA identity", data.LSAIdentity, 3), data.LSAAttributes
		r.once("LSA data", strconv.Itoa(id))
		r.areas = append(r.areas, subscriber.ServiceArea{
			ID: id, Priority: int(attributes & priority), PreferentialAccess: attributes&preferential != 0,
			ActiveModeSupport: attributes&activeMode != 0, ActiveModeIndication: data.LSAActiveModeIndicator,
		})
	}
	r.atMost("LSA data", len(r.areas), maxAreas)
	r.in.WholeLSA, r.in.Data.LSA = info.CompleteDataListIncluded, &subscriber.LSA{Areas: r.areas}
}
