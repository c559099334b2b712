package vlr

import (
	"cmp"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// updateVisitor is sheet 2 of Update_Location_Area_VLR (TS 23.012, 4.1.2.1). It
// names what is still needed, and completes the update once nothing is.
func (p *Policy) updateVisitor(sub *projections.Subscriber, c *updating, in writer.Situation) (AreaResult, []events.Data, error) {
	known := sub.Visiting()
	switch {
	case c.isContact() && (!known || cmp.Or(c.LAI, sub.Visitor.LAI) == ""):
		return AreaResult{Refused: events.UnknownInVLR}, nil, nil // which makes the device update
	case c.Type == events.ContactReleased && !sub.Visitor.Connected:
		return AreaResult{IMSI: sub.IMSI, TMSI: sub.Visitor.TMSI}, nil, nil
	case c.hlrAsked && !known: // cancelled since
		return AreaResult{Refused: events.NetworkFailure}, nil, nil
	case known && p.mayBeAnothers(sub.Visitor, c):
		return AreaResult{Need: NeedIMSI}, nil, nil
	case p.needsDevice(sub, c):
		return AreaResult{Need: NeedIMEI}, nil, nil
	}
	if !c.hlrAsked {
		if request, needed := p.hlrRequest(sub, c); needed {
			return AreaResult{Need: needHLR, request: request}, dropPurge(sub), nil
		}
	}
	return p.completeUpdate(sub, c, in)
}

// mayBeAnothers reports that only a TMSI has led to the record, and that another
// VLR may have given the same one to the device. An update that is repeated, since
// its acceptance was lost, still names the area from before the stored one.
func (p *Policy) mayBeAnothers(v *projections.Visitor, c *updating) bool {
	repeated := c.TMSI == v.OldTMSI && c.LAI == v.LAI
	return c.byTMSI && !c.met && !c.previousTold && !repeated && p.cameFromElsewhere(v, c)
}

// needsDevice is Retrieve_IMEISV_If_Required (4.1.2.1a). A SIM changes its device
// only while that is off.
func (p *Policy) needsDevice(sub *projections.Subscriber, c *updating) bool {
	if c.IMEI != "" || c.isContact() || !p.DetectDevices && len(p.BarredDevices) == 0 && p.EIR == "" {
		return false
	}
	return sub.IMEI == "" || c.Type == events.Attach || sub.Visitor.Dormant || p.barsDevice(sub.IMEI) ||
		p.EIR != "" && sub.Visitor.Refused == events.IllegalEquipment
}

// completeUpdate is Location_Update_Completion_VLR (4.1.2.3).
func (p *Policy) completeUpdate(sub *projections.Subscriber, c *updating, in writer.Situation) (result AreaResult, recorded []events.Data, _ error) {
	heard := p.heard(sub, c)
	if c.IMEI != "" {
		recorded = steps.ChangeDevice(sub, c.IMEI)
	}
	heard.Refused = p.restriction(sub, heard.LAI, c.Access)
	if heard.Due = p.detachTime(heard, in); heard.Refused != "" && !sub.Visitor.Attached {
		heard.Due = in.After(p.PurgeAfter) // it stays detached, so its timer is that of the purge
	}
	switch imei := cmp.Or(c.IMEI, sub.IMEI); {
	case heard.Refused != "":
		result.Refused = heard.Refused
		if p.TMSIOnReject && heard.Refused != events.AreaNotAllowed && !c.isContact() && p.reallocate(heard, c, in) {
			result.TMSI = heard.TMSI
		}
		return result, append(recorded, heard), nil
	case p.needsCSS(sub, c):
		return AreaResult{Need: needCSS, request: HLRRequest{msisdn: sub.MSISDN}}, nil, nil
	case c.CSG != nil && !isMember(sub, *c.CSG, in.Now):
		return AreaResult{Refused: events.NotInGroup}, append(recorded, &events.VisitorRefused{LAI: heard.LAI, Cause: events.NotInGroup}), nil
	case p.needsEIR(sub, c):
		return AreaResult{Need: needEIR, request: HLRRequest{IMEI: imei}}, nil, nil
	case imei != "" && p.barsDevice(imei), barredByEIR(sub, c):
		heard.Refused = events.IllegalEquipment
		return AreaResult{Refused: heard.Refused}, append(append(recorded, heard), p.detached(sub, heard.Refused, in)...), nil
	}
	if !c.isContact() && !p.reallocate(heard, c, in) {
		return AreaResult{}, nil, &steps.RefusedError{Cause: events.Congestion}
	}
	recorded = append(append(recorded, heard), reportMobility(sub, mobilityOf(sub, c), heard.LAI)...)
	recorded = append(recorded, reportPresence(sub.Visitor)...)
	return AreaResult{
		IMSI: sub.IMSI, TMSI: heard.TMSI, Trace: sub.Trace.Active, CheckSS: c.checkSS,
		Periodic: time.Duration(heard.PeriodicSeconds) * time.Second,
	}, recorded, nil
}

// reallocate puts a new TMSI into an update, and reports false if none is free.
func (p *Policy) reallocate(heard *events.VisitorUpdated, c *updating, in writer.Situation) bool {
	tmsi := p.freeTMSI(in.Random, in.Others.Taken)
	if tmsi == "" {
		return false
	}
	if lastNeverArrived := c.byTMSI && c.TMSI == heard.OldTMSI; !lastNeverArrived {
		heard.OldTMSI = heard.TMSI
	}
	heard.TMSI = tmsi
	return true
}

// heard describes an update, with the TMSIs as they were. A device that uses the
// new one no longer needs the old.
func (p *Policy) heard(sub *projections.Subscriber, c *updating) *events.VisitorUpdated {
	v := sub.Visitor
	heard := &events.VisitorUpdated{
		Type: c.Type, VLR: subscriber.Node(p.Number), MSC: cmp.Or(c.MSC, p.MSC), LAI: cmp.Or(c.LAI, v.LAI),
		TMSI: v.TMSI, OldTMSI: v.OldTMSI, SGSN: c.SGSN, Authenticated: c.met,
	}
	if c.TMSI == v.TMSI {
		heard.OldTMSI = ""
	}
	heard.PagingArea = p.pagingArea(sub.CS.PagingArea, heard.LAI)
	if c.isContact() {
		heard.MSC, heard.SGSN, heard.PeriodicSeconds = cmp.Or(c.MSC, sub.CS.MSC, p.MSC), v.SGSN, v.PeriodicSeconds
	} else if periodic := p.periodic(sub, c); periodic > p.Periodic {
		heard.PeriodicSeconds = uint64(periodic / time.Second)
	}
	return heard
}

// periodic follows 3.7.3: a roamer's subscription is only a hint.
func (p *Policy) periodic(sub *projections.Subscriber, c *updating) time.Duration {
	switch subscribed := time.Duration(sub.Profile.PeriodicLAUSeconds) * time.Second; {
	case subscribed > 0 && c.LAI.Owns(sub.IMSI):
		return subscribed
	case subscribed > 0 || c.LowPriority:
		return p.LowPriorityPeriodic
	}
	return 0
}

// detachTime starts the implicit detach timer (2.4.2). Over Gs the SGSN gets the
// periodic updates, and keeps the timer. During a contact it runs only in case
// the MSC never reports the release.
func (p *Policy) detachTime(heard *events.VisitorUpdated, in writer.Situation) time.Time {
	silence := p.DetachAfter
	if heard.PeriodicSeconds > 0 {
		silence = max(silence, time.Duration(heard.PeriodicSeconds)*time.Second+detachMargin)
	}
	switch {
	case heard.SGSN != "" && heard.Refused == "":
		return time.Time{}
	case heard.Type == events.ContactEstablished && heard.Refused == "":
		return in.After(silence + longestContact)
	}
	return in.After(silence)
}

const longestContact = 24 * time.Hour

// restriction is sheet 1 of 4.1.2.3, in its order. Without an access technology,
// either of the circuit domain will do.
func (p *Policy) restriction(sub *projections.Subscriber, area subscriber.LocationArea, access subscriber.Access) events.Cause {
	closed, _, _ := byIMSI(p.NoRoaming, sub.IMSI)
	denies := func(a subscriber.Access) bool {
		return slices.Contains(sub.Profile.AccessRestrictions, cmp.Or(access, a))
	}
	switch {
	case !closed.Empty() && closed.Contain(area):
		return events.NationalRoamingNotAllowed
	case denies("geran") && denies("utran"):
		return events.AccessNotAllowed
	case sub.Visitor.Restricted:
		return events.FeatureNotSupported
	case !p.inZones(sub.Holding().Zones(), area):
		return events.AreaNotAllowed
	}
	return ""
}

// inZones passes everyone if the VLR has no zones. It has then told the HLR so.
func (p *Policy) inZones(zones []int, area subscriber.LocationArea) bool {
	return len(zones) == 0 || len(p.Zones) == 0 || slices.ContainsFunc(zones, func(zone int) bool { return p.Zones[zone].Contain(area) })
}

// freeTMSI returns "" if the VLR's share of the TMSIs is all but used up.
func (p *Policy) freeTMSI(random uint64, taken func(subscriber.TMSI) bool) subscriber.TMSI {
	const draws, stride = 64, 0x9e3779b97f4a7c15
	for range draws {
		if tmsi := subscriber.DrawTMSI(random, p.NRI, p.NRIBits); !taken(tmsi) {
			return tmsi
		}
		random += stride
	}
	return ""
}

// mobilityOf is Set_Notification_Type (TS 23.078): "" unless something has changed.
func mobilityOf(sub *projections.Subscriber, c *updating) subscriber.MobilityEvent {
	switch v := sub.Visitor; {
	case c.isContact():
		return ""
	case c.Type == events.Attach:
		return "imsi_attach"
	case sub.CS.Node == "":
		return "update_other_vlr"
	case v.LAI != c.LAI:
		return "update_same_vlr"
	case !v.Attached:
		return "imsi_attach"
	}
	return ""
}

// reportMobility is Notify_gsmSCF, whose operation cannot do without an MSISDN.
func reportMobility(sub *projections.Subscriber, e subscriber.MobilityEvent, area subscriber.LocationArea) []events.Data {
	camel := sub.Profile.CAMEL
	if camel == nil || camel.M == nil || !slices.Contains(camel.M.Events, e) || sub.MSISDN == "" {
		return nil
	}
	return []events.Data{&events.MobilityReportOrdered{
		Event: e, ServiceKey: camel.M.ServiceKey, SCF: subscriber.Node(camel.M.SCF), MSISDN: sub.MSISDN, LAI: area,
	}}
}
