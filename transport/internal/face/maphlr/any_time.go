package maphlr

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// anyTimeSubscriptionInterrogation follows TS 29.002, 8.11.3.
func (h *HLR) anyTimeSubscriptionInterrogation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.AnyTimeSubscriptionInterrogationArg) (*gsmmap.AnyTimeSubscriptionInterrogationRes, error) {
	var p parameters
	asked, c := arg.RequestedSubscriptionInfo, p.subscriptionEnquiry(arg.SubscriberIdentity, arg.GSMSCFAddress)
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	if asked.RequestedSSInfo != nil {
		c.Requests = []commands.ControlService{forwardingOrBarring(requestOf(subscriber.InterrogateService, *asked.RequestedSSInfo))}
	}
	info, err := h.Register.AnyTimeSubscriptionInterrogation(ctx, mapnode.OriginOf(d), c)
	if errors.Is(err, subscriber.ErrNotProvisioned) {
		return nil, &gsmmap.UserError{Code: gsmmap.SSNotAvailable}
	}
	if err != nil {
		return nil, h.anyTimeError(d, err, gsmmap.ATSINotAllowed)
	}
	res := subscriptionInfo(asked, info)
	if *res == (gsmmap.AnyTimeSubscriptionInterrogationRes{}) {
		return nil, &gsmmap.UserError{Code: gsmmap.InformationNotAvailable}
	}
	return res, nil
}

func subscriptionInfo(asked gsmmap.RequestedSubscriptionInfo, info commands.SubscriptionInfo) *gsmmap.AnyTimeSubscriptionInterrogationRes {
	res := new(gsmmap.AnyTimeSubscriptionInterrogationRes)
	if list := info.State.Forwarding; list != nil {
		res.CallForwardingData = &gsmmap.CallForwardingData{ForwardingFeatureList: convert(list, shownForwarding)}
	}
	if list := info.State.Barring; list != nil {
		res.CallBarringData = &gsmmap.CallBarringData{CallBarringFeatureList: convert(list, shownBarring)}
	}
	if asked.ODB {
		res.ODBInfo = odbInfo(info.Profile)
	}
	if which := asked.RequestedCAMELSubscriptionInfo; which != nil && info.Profile.CAMEL != nil {
		res.CAMELSubscriptionInfo = requestedCSI(info.Profile.CAMEL, *which)
	}
	if asked.SupportedVLRCAMELPhases {
		res.SupportedVLRCAMELPhases = visitdata.CAMELPhases(info.VLR)
	}
	if asked.SupportedSGSNCAMELPhases {
		res.SupportedSGSNCAMELPhases = visitdata.CAMELPhases(info.SGSN)
	}
	return res
}

func (p *parameters) subscriptionEnquiry(who gsmmap.SubscriberIdentity, scf gsmmap.AddressString) commands.SubscriptionEnquiry {
	return commands.SubscriptionEnquiry{Identity: p.identity(who.IMSI, who.MSISDN), SCF: p.number("gsmSCF address", scf)}
}

// forwardingOrBarring makes a request illegal that is about any other service.
func forwardingOrBarring(c commands.ControlService) commands.ControlService {
	if c.Services != nil && !c.Services[0].IsForwarding() && !c.Services[0].IsBarring() {
		c.Services = nil
	}
	return c
}

func (h *HLR) anyTimeError(d *dialogue.Dialogue, err error, notAllowed gsmmap.ErrorCode) error {
	if reason, ok := errors.AsType[subscriber.ServiceError](err); ok {
		return new(serviceErrors[reason])
	}
	return h.enquiryError(d, err, notAllowed)
}

// odbInfo includes the categories that a suspension stands for.
func odbInfo(p *subscriber.Profile) *gsmmap.ODBInfo {
	barrings := slices.Clone(p.OperatorBarring)
	if p.Status == subscriber.OperatorDeterminedBarring {
		barrings = append(barrings, subscriber.BarAllOutgoing, subscriber.BarAllPacketServices)
	}
	var arg insertion
	setOperatorBarring(&arg, barrings)
	return &gsmmap.ODBInfo{ODBData: *cmp.Or(arg.ODBData, &gsmmap.ODBData{ODBGeneralData: ber.BitsOf[gsmmap.GeneralBarring]()})}
}

// requestedCSI returns nil for one that the subscriber lacks. Every CSI is active.
func requestedCSI(c *subscriber.CAMEL, which gsmmap.RequestedCSI) *gsmmap.CAMELSubscriptionInfo {
	info := new(gsmmap.CAMELSubscriptionInfo)
	switch {
	case which == gsmmap.RequestedOCSI && c.O != nil:
		info.OCSI, info.OBCSMCamelTDPCriteriaList = oCSI(c.O), oCriteria(c.O)
		info.OCSI.CSIActive = true
	case which == gsmmap.RequestedTCSI && c.T != nil:
		info.TCSI, info.TBCSMCamelTDPCriteriaList = tCSI(c.T), tCriteria(c.T)
		info.TCSI.CSIActive = true
	case which == gsmmap.RequestedVTCSI && c.VT != nil:
		info.VTCSI, info.VTBCSMCamelTDPCriteriaList = tCSI(c.VT), tCriteria(c.VT)
		info.VTCSI.CSIActive = true
	case which == gsmmap.RequestedTIFCSI && c.TIF:
		info.TIFCSI = true
	case which == gsmmap.RequestedGPRSCSI && c.GPRS != nil:
		info.GPRSCSI = gprsCSI(c.GPRS)
		info.GPRSCSI.CSIActive = true
	case which == gsmmap.RequestedMOSMSCSI && c.MOSMS != nil:
		info.MOSMSCSI = smsCSI(c.MOSMS)
		info.MOSMSCSI.CSIActive = true
	case which == gsmmap.RequestedSSCSI && c.SS != nil:
		data := gsmmap.SSCamelData{SSEventList: convert(c.SS.Services, ssCode), GSMSCFAddress: optionalAddress(c.SS.SCF)}
		info.SSCSI = &gsmmap.SSCSI{SSCamelData: data, CSIActive: true}
	case which == gsmmap.RequestedMCSI && c.M != nil:
		info.MCSI = mobilityCSI(c.M)
		info.MCSI.CSIActive = true
	case which == gsmmap.RequestedDCSI && c.D != nil:
		info.DCSI = &gsmmap.DCSI{DPAnalysedInfoCriteriaList: convert(c.D.Triggers, dialledService)}
		info.DCSI.CamelCapabilityHandling, info.DCSI.CSIActive = c.D.Phase, true
	default:
		return nil
	}
	return info
}
