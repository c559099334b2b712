package maphlr

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// sendIMSI follows TS 29.002, 9.2.1. It has no error that says "not allowed".
func (h *HLR) sendIMSI(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.AddressString) (*gsmmap.IMSI, error) {
	var p parameters
	msisdn := p.number("MSISDN", *arg)
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	imsi, err := h.Register.SendIMSI(ctx, mapnode.OriginOf(d), msisdn)
	if err != nil {
		return nil, h.enquiryError(d, err, gsmmap.UnknownSubscriber)
	}
	return new(gsmmap.IMSI(imsi)), nil
}

// anyTimeInterrogation follows TS 29.002, 8.11.1.
func (h *HLR) anyTimeInterrogation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.AnyTimeInterrogationArg) (*gsmmap.SubscriberInfoRes, error) {
	var p parameters
	asked := arg.RequestedInfo
	c := commands.Interrogation{
		Identity: p.identity(arg.SubscriberIdentity.IMSI, arg.SubscriberIdentity.MSISDN),
		SCF:      p.number("gsmSCF address", arg.GSMSCFAddress), Domain: subscriber.CS,
		Location: asked.LocationInformation, State: asked.SubscriberState, IMEI: asked.IMEI, Classmark: asked.MSClassmark,
	}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	if asked.RequestedDomain != nil && *asked.RequestedDomain == gsmmap.PSDomain {
		c.Domain = subscriber.PS
	} else {
		asked.RequestedDomain = nil
	}
	if asked.ExtensionContainer = nil; !asked.LocationInformation {
		asked.CurrentLocation, asked.LocationInformationEPSSupported = false, false
	}

	var told gsmmap.SubscriberInfo
	w, err := h.Register.AnyTimeInterrogation(ctx, mapnode.OriginOf(d), c, func(ctx context.Context, v *commands.Visit) (_ events.Disclosure, err error) {
		told, err = h.provideSubscriberInfo(ctx, v, asked, c)
		return disclosureOf(&told), err
	})
	if err != nil {
		return nil, h.enquiryError(d, err, gsmmap.ATINotAllowed)
	}
	if !w.FromNode {
		told = infoOnRecord(w, c)
	}
	return &gsmmap.SubscriberInfoRes{SubscriberInfo: told}, nil
}

// provideSubscriberInfo follows TS 29.002, 8.11.2.
func (h *HLR) provideSubscriberInfo(ctx context.Context, v *commands.Visit, asked gsmmap.RequestedInfo, c commands.Interrogation) (told gsmmap.SubscriberInfo, _ error) {
	lmsi, _ := hex.DecodeString(string(v.LMSI))
	res, err := dialogue.Request(ctx, h.Provider, h.openVisited(gsmmap.SubscriberInfoEnquiry, v), gsmmap.ProvideSubscriberInfo,
		&gsmmap.ProvideSubscriberInfoArg{IMSI: gsmmap.IMSI(v.IMSI), LMSI: lmsi, RequestedInfo: asked})
	if err != nil {
		return told, err
	}
	told = onlyAsked(res.SubscriberInfo, c)
	// Reading is liberal, so what was read may not be fit to send.
	_, err = gsmmap.AnyTimeInterrogation.AppendRes(nil, gsmmap.V3, &gsmmap.SubscriberInfoRes{SubscriberInfo: told})
	return told, err
}

// onlyAsked drops whatever else a node has volunteered, and what is of the other domain (17.7.1).
func onlyAsked(all gsmmap.SubscriberInfo, c commands.Interrogation) (info gsmmap.SubscriberInfo) {
	if c.Location {
		info.LocationInformation, info.LocationInformationGPRS = all.LocationInformation, all.LocationInformationGPRS
	}
	if c.State {
		info.SubscriberState, info.PSSubscriberState = all.SubscriberState, all.PSSubscriberState
	}
	if c.IMEI {
		info.IMEI = all.IMEI
	}
	if c.Classmark {
		info.MSClassmark2, info.GPRSMSClass = all.MSClassmark2, all.GPRSMSClass
	}
	if c.Domain == subscriber.PS {
		info.LocationInformation, info.SubscriberState, info.MSClassmark2 = nil, nil, nil
	} else {
		info.LocationInformationGPRS, info.PSSubscriberState, info.GPRSMSClass = nil, nil, nil
	}
	return info
}

func disclosureOf(info *gsmmap.SubscriberInfo) events.Disclosure {
	d := events.Disclosure{State: info.SubscriberState != nil || info.PSSubscriberState != nil, IMEI: subscriber.IMEI(info.IMEI)}
	note := func(area gsmmap.CellOrArea, otherArea, geographical, geodetic []byte) {
		d.Cell = d.Cell || len(area.CellGlobalIDOrServiceAreaIDFixedLength)+len(area.LAIFixedLength)+len(otherArea) > 0
		d.Position = d.Position || len(geographical)+len(geodetic) > 0
	}
	if l := info.LocationInformation; l != nil {
		d.VLR, d.MSC = subscriber.Node(l.VLRNumber.Digits), subscriber.Number(l.MSCNumber.Digits)
		note(l.CellGlobalIDOrServiceAreaIDOrLAI, l.LocationNumber, l.GeographicalInformation, l.GeodeticInformation)
		if eps := l.LocationInformationEPS; eps != nil {
			note(gsmmap.CellOrArea{LAIFixedLength: eps.TrackingAreaIdentity}, eps.EUTRANCellGlobalIdentity, eps.GeographicalInformation, eps.GeodeticInformation)
		}
	}
	if l := info.LocationInformationGPRS; l != nil {
		d.SGSN = subscriber.Node(l.SGSNNumber.Digits)
		note(l.CellGlobalIDOrServiceAreaIDOrLAI, l.RouteingAreaIdentity, l.GeographicalInformation, l.GeodeticInformation)
	}
	return d
}

var notReachableReasons = map[events.Cause]gsmmap.NotReachableReason{
	events.Purged:         gsmmap.NotReachableMSPurged,
	events.RestrictedArea: gsmmap.NotReachableRestrictedArea,
	events.Deregistered:   gsmmap.NotReachableNotRegistered,
}

func infoOnRecord(w commands.SubscriberInfo, c commands.Interrogation) gsmmap.SubscriberInfo {
	const oldest = 32767 // AgeOfLocationInformation stands for this many minutes or more
	info := gsmmap.SubscriberInfo{IMEI: gsmmap.IMEI(w.IMEI)}
	age := new(int(min(w.Age/time.Minute, oldest)))
	var reason *gsmmap.NotReachableReason
	if known, ok := notReachableReasons[w.Absence]; ok {
		reason = &known
	}
	switch {
	case w.Node != "" && c.Domain == subscriber.PS:
		info.LocationInformationGPRS = &gsmmap.LocationInformationGPRS{SGSNNumber: optionalAddress(w.Node), AgeOfLocationInformation: age}
	case w.Node != "":
		info.LocationInformation = &gsmmap.LocationInformation{VLRNumber: optionalAddress(w.Node), MSCNumber: optionalAddress(w.MSC), AgeOfLocationInformation: age}
	}
	switch {
	case c.State && c.Domain == subscriber.PS:
		info.PSSubscriberState = &gsmmap.PSSubscriberState{NetDetNotReachable: reason, NotProvidedFromSGSNorMME: reason == nil}
	case c.State:
		info.SubscriberState = &gsmmap.SubscriberState{NetDetNotReachable: reason, NotProvidedFromVLR: reason == nil}
	}
	return info
}
