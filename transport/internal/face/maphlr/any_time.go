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
	res := subscriptionInfo(asked, info, c.SCF)
	if *res == (gsmmap.AnyTimeSubscriptionInterrogationRes{}) {
		return nil, &gsmmap.UserError{Code: gsmmap.InformationNotAvailable}
	}
	return res, nil
}

func subscriptionInfo(asked gsmmap.RequestedSubscriptionInfo, info commands.SubscriptionInfo, scf subscriber.Number) *gsmmap.AnyTimeSubscriptionInterrogationRes {
	res := new(gsmmap.AnyTimeSubscriptionInterrogationRes)
	notified := func(of subscriber.NotifiedData) bool { return info.Profile.Notifies(scf, of) }
	if list := info.State.Forwarding; list != nil {
		res.CallForwardingData = &gsmmap.CallForwardingData{ForwardingFeatureList: convert(list, shownForwarding), NotificationToCSE: notified(subscriber.NotifyForwarding)}
	}
	if list := info.State.Barring; list != nil {
		res.CallBarringData = &gsmmap.CallBarringData{CallBarringFeatureList: convert(list, shownBarring), NotificationToCSE: notified(subscriber.NotifyBarring)}
	}
	if asked.ODB {
		res.ODBInfo = odbInfo(info.Profile, scf)
	}
	if which, known := requestedCSI(asked); known {
		res.CAMELSubscriptionInfo = csiInfo(info.Profile.CAMEL, which, notified(subscriber.NotifyCAMEL))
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

// odbInfo includes the categories that a suspension stands for, and those that bar roaming.
func odbInfo(p *subscriber.Profile, scf subscriber.Number) *gsmmap.ODBInfo {
	barrings := slices.Clone(p.OperatorBarring)
	if p.Status == subscriber.OperatorDeterminedBarring {
		barrings = append(barrings, subscriber.BarAllOutgoing, subscriber.BarAllPacketServices)
	}
	var arg insertion
	setOperatorBarring(&arg, barrings)
	data := *cmp.Or(arg.ODBData, &gsmmap.ODBData{ODBGeneralData: ber.BitsOf[gsmmap.GeneralBarring]()})
	if p.Roaming != nil && p.Roaming.Barred {
		data.ODBGeneralData = data.ODBGeneralData.With(gsmmap.RoamingOutsidePLMNBarred)
	}
	if p.Roaming != nil && p.Roaming.BarredAbroad {
		data.ODBGeneralData = data.ODBGeneralData.With(gsmmap.RoamingOutsidePLMNCountryBarred)
	}
	return &gsmmap.ODBInfo{ODBData: data, NotificationToCSE: p.Notifies(scf, subscriber.NotifyOperatorBarring)}
}

// requestedCSI prefers a CSI of phase 4, which is named apart.
func requestedCSI(asked gsmmap.RequestedSubscriptionInfo) (_ gsmmap.SpecificCSI, known bool) {
	switch first, later := asked.RequestedCAMELSubscriptionInfo, asked.AdditionalRequestedCAMELSubscriptionInfo; {
	case later != nil && *later == gsmmap.RequestedMTSMSCSI:
		return gsmmap.WithdrawMTSMSCSI, true
	case later != nil && *later == gsmmap.RequestedMGCSI:
		return gsmmap.WithdrawMGCSI, true
	case first != nil && *first >= 0 && int(*first) < len(requestedCSIs):
		return requestedCSIs[*first], true
	}
	return 0, false
}

// requestedCSIs gives each CSI of phase 3 its name in [csiInfo].
var requestedCSIs = [...]gsmmap.SpecificCSI{
	gsmmap.RequestedOCSI: gsmmap.WithdrawOCSI, gsmmap.RequestedTCSI: gsmmap.WithdrawTCSI, gsmmap.RequestedVTCSI: gsmmap.WithdrawVTCSI,
	gsmmap.RequestedTIFCSI: gsmmap.WithdrawTIFCSI, gsmmap.RequestedGPRSCSI: gsmmap.WithdrawGPRSCSI, gsmmap.RequestedMOSMSCSI: gsmmap.WithdrawMOSMSCSI,
	gsmmap.RequestedSSCSI: gsmmap.WithdrawSSCSI, gsmmap.RequestedMCSI: gsmmap.WithdrawMCSI, gsmmap.RequestedDCSI: gsmmap.WithdrawDCSI,
}
