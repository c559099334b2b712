package maphlr

import (
	"cmp"
	"context"
	"fmt"
	"reflect"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

type dataModified = gsmmap.NoteSubscriberDataModifiedArg

// noteDataModified follows TS 29.002, 8.11.5 and 24A.4.2. An argument has room for one
// service of a kind, so each service and each CSI goes in an operation of its own.
func (h *HLR) noteDataModified(ctx context.Context, d commands.Delivery) error {
	change, ok := d.Event.Data.(*events.SubscriptionChanged)
	if !ok {
		return fmt.Errorf("%T is no change of subscription", d.Event.Data)
	}
	var parts []dataModified
	for _, notice := range change.Notices {
		if notice.SCF == d.Node {
			parts = modifiedParts(change, notice, d.Audience)
		}
	}
	open := h.open(gsmmap.SubscriberDataModificationNotification, d)
	open.Remote = sccp.E164(string(d.Node), sccp.GSMSCF)
	return dialogue.Converse(ctx, h.Provider, open, gsmmap.NoteSubscriberDataModified, func(talk *dialogue.Dialogue) error {
		for i, arg := range parts {
			arg.IMSI, arg.MSISDN = gsmmap.IMSI(d.IMSI), optionalAddress(cmp.Or(change.MSISDN, dummyMSISDN))
			arg.AllInformationSent = i == len(parts)-1
			if _, err := dialogue.Call(ctx, talk, gsmmap.NoteSubscriberDataModified, &arg); err != nil {
				return err
			}
		}
		return nil
	})
}

func modifiedParts(change *events.SubscriptionChanged, notice events.Notice, at subscriber.Audience) (parts []dataModified) {
	for _, service := range notice.Services {
		all := subscriber.ServiceRequest{Action: subscriber.InterrogateService, Services: []subscriber.SSName{service}}
		parts = append(parts, modifiedService(service, change.Profile.StateOf(all, at)))
	}
	if notice.OperatorBarring {
		info := odbInfo(change.Profile, subscriber.Number(notice.SCF))
		if info.ODBData.ODBHPLMNData.Len() == 0 && odbInfo(change.Previous.Profile, "").ODBData.ODBHPLMNData.Len() > 0 {
			info.ODBData.ODBHPLMNData = ber.BitsOf[gsmmap.HPLMNBarring]() // their removal is told by a string of zeros (17.7.1)
		}
		parts = append(parts, dataModified{ODBInfo: info})
	}
	if notice.CAMEL {
		for _, info := range modifiedCSIs(change.Previous.Profile.CAMEL, change.Profile.CAMEL) {
			parts = append(parts, dataModified{CAMELSubscriptionInfo: info})
		}
	}
	return parts
}

// modifiedService gives a service that is withdrawn one entry, whose status has no bit set.
func modifiedService(service subscriber.SSName, state subscriber.ServiceState) dataModified {
	if service.IsForwarding() {
		list := convert(state.Forwarding, shownForwarding)
		if list == nil {
			list = make([]gsmmap.ForwardingFeature, 1)
		}
		return dataModified{ForwardingInfoForCSE: &gsmmap.ForwardingInfoForCSE{SSCode: ssCode(service), ForwardingFeatureList: list, NotificationToCSE: true}}
	}
	list := convert(state.Barring, shownBarring)
	if list == nil {
		list = make([]gsmmap.CallBarringFeature, 1)
	}
	return dataModified{CallBarringInfoForCSE: &gsmmap.BarringInfoForCSE{SSCode: ssCode(service), CallBarringFeatureList: list, NotificationToCSE: true}}
}

// modifiedCSIs returns each CSI that is new or differs, and then the list of those that are gone.
func modifiedCSIs(before, after *subscriber.CAMEL) (infos []*gsmmap.CAMELSubscriptionInfo) {
	var deleted ber.Bits[gsmmap.SpecificCSI]
	for which := gsmmap.WithdrawOCSI; which <= gsmmap.WithdrawMGCSI; which++ {
		switch was, is := csiInfo(before, which, true), csiInfo(after, which, true); {
		case is == nil && was != nil:
			deleted = deleted.With(which)
		case !reflect.DeepEqual(was, is):
			infos = append(infos, is)
		}
	}
	if deleted.Len() > 0 {
		infos = append(infos, &gsmmap.CAMELSubscriptionInfo{SpecificCSIDeletedList: deleted})
	}
	return infos
}

// csiInfo shows one CSI to a gsmSCF, and returns nil if the subscriber lacks it. Every CSI is active.
func csiInfo(c *subscriber.CAMEL, which gsmmap.SpecificCSI, notified bool) *gsmmap.CAMELSubscriptionInfo {
	info := new(gsmmap.CAMELSubscriptionInfo)
	mark := func(active, notification *bool) { *active, *notification = true, notified }
	switch {
	case c == nil:
		return nil
	case which == gsmmap.WithdrawOCSI && c.O != nil:
		info.OCSI, info.OBCSMCamelTDPCriteriaList = oCSI(c.O), oCriteria(c.O)
		mark(&info.OCSI.CSIActive, &info.OCSI.NotificationToCSE)
	case which == gsmmap.WithdrawTCSI && c.T != nil:
		info.TCSI, info.TBCSMCamelTDPCriteriaList = tCSI(c.T), tCriteria(c.T)
		mark(&info.TCSI.CSIActive, &info.TCSI.NotificationToCSE)
	case which == gsmmap.WithdrawVTCSI && c.VT != nil:
		info.VTCSI, info.VTBCSMCamelTDPCriteriaList = tCSI(c.VT), tCriteria(c.VT)
		mark(&info.VTCSI.CSIActive, &info.VTCSI.NotificationToCSE)
	case which == gsmmap.WithdrawTIFCSI && c.TIF:
		mark(&info.TIFCSI, &info.TIFCSINotificationToCSE)
	case which == gsmmap.WithdrawGPRSCSI && c.GPRS != nil:
		info.GPRSCSI = gprsCSI(c.GPRS)
		mark(&info.GPRSCSI.CSIActive, &info.GPRSCSI.NotificationToCSE)
	case which == gsmmap.WithdrawMOSMSCSI && c.MOSMS != nil:
		info.MOSMSCSI = smsCSI(c.MOSMS)
		mark(&info.MOSMSCSI.CSIActive, &info.MOSMSCSI.NotificationToCSE)
	case which == gsmmap.WithdrawMTSMSCSI && c.MTSMS != nil:
		info.MTSMSCSI, info.MTSMSCamelTDPCriteriaList = smsCSI(c.MTSMS), smsCriteria(c.MTSMS)
		mark(&info.MTSMSCSI.CSIActive, &info.MTSMSCSI.NotificationToCSE)
	case which == gsmmap.WithdrawSSCSI && c.SS != nil:
		info.SSCSI = &gsmmap.SSCSI{SSCamelData: gsmmap.SSCamelData{SSEventList: convert(c.SS.Services, ssCode), GSMSCFAddress: optionalAddress(c.SS.SCF)}}
		mark(&info.SSCSI.CSIActive, &info.SSCSI.NotificationToCSE)
	case which == gsmmap.WithdrawMCSI && c.M != nil:
		info.MCSI = mobilityCSI(c.M)
		mark(&info.MCSI.CSIActive, &info.MCSI.NotificationToCSE)
	case which == gsmmap.WithdrawMGCSI && c.MG != nil:
		info.MGCSI = mobilityCSI(c.MG)
		mark(&info.MGCSI.CSIActive, &info.MGCSI.NotificationToCSE)
	case which == gsmmap.WithdrawDCSI && c.D != nil:
		info.DCSI = &gsmmap.DCSI{DPAnalysedInfoCriteriaList: convert(c.D.Triggers, dialledService)}
		info.DCSI.CamelCapabilityHandling = c.D.Phase
		mark(&info.DCSI.CSIActive, &info.DCSI.NotificationToCSE)
	default:
		return nil
	}
	return info
}
