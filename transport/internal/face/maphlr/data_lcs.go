package maphlr

import (
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// maxPrivacyClasses fill the first list; only then may the additional one be used.
const maxPrivacyClasses = 4

// addLCS cuts neither the list of GMLCs nor a privacy class (17.7.1).
func addLCS(b *insertions, lcs *subscriber.LCS) {
	if lcs == nil {
		return
	}
	if lcs.GMLCs != nil {
		b.add(func(arg *insertion) { made(&arg.LCSInformation).GMLCList = convert(lcs.GMLCs, optionalAddress) })
	}
	addEach(b, lcs.Privacy, func(arg *insertion, c subscriber.PrivacyClass) {
		list := &made(&arg.LCSInformation).LCSPrivacyExceptionList
		if len(*list) == maxPrivacyClasses {
			list = &arg.LCSInformation.AddLCSPrivacyExceptionList
		}
		*list = append(*list, privacyClass(c))
	})
	addEach(b, lcs.Originated, func(arg *insertion, class subscriber.SSName) {
		info := made(&arg.LCSInformation)
		info.MOLRList = append(info.MOLRList, gsmmap.MOLRClass{SSCode: ssCode(class), SSStatus: provisioned(true)})
	})
}

func privacyClass(c subscriber.PrivacyClass) gsmmap.LCSPrivacyClass {
	return gsmmap.LCSPrivacyClass{
		SSCode: ssCode(c.Class), SSStatus: provisioned(true), NotificationToMSUser: locationNotice(c.Notification),
		ExternalClientList: convert(c.Clients, func(client subscriber.LocationClient) gsmmap.ExternalClient {
			identity := gsmmap.LCSClientExternalID{ExternalAddress: optionalAddress(client.Number)}
			return gsmmap.ExternalClient{ClientIdentity: identity, LCSConditions: lcsConditions(client.Via, client.Notification)}
		}),
		PLMNClientList: convert(c.OperatorClients, func(client subscriber.OperatorClient) gsmmap.LCSClientInternalID {
			return gsmmap.LCSClientInternalID(client.Code())
		}),
		ServiceTypeList: convert(c.ServiceTypes, func(s subscriber.LocationService) gsmmap.ServiceType {
			return gsmmap.ServiceType{ServiceTypeIdentity: s.ID, LCSConditions: lcsConditions(s.Via, s.Notification)}
		}),
	}
}

func lcsConditions(via subscriber.GMLCScope, notice subscriber.LocationNotice) gsmmap.LCSConditions {
	conditions := gsmmap.LCSConditions{NotificationToMSUser: locationNotice(notice)}
	if via != "" {
		conditions.GMLCRestriction = new(gsmmap.GMLCRestriction(via.Code()))
	}
	return conditions
}

func locationNotice(n subscriber.LocationNotice) *gsmmap.NotificationToMSUser {
	if n == "" {
		return nil
	}
	return new(gsmmap.NotificationToMSUser(n.Code()))
}
