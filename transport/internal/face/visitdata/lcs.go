package visitdata

import (
	"cmp"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The bounds of LCS information, with the extended list of clients.
const maxGMLCs, maxClients, maxServiceTypes = 5, 40, 32

// lcs holds a class only while it is operative, and withdraws it otherwise.
func (r *reading) lcs(info *gsmmap.LCSInformation) {
	if info == nil {
		return
	}
	var lcs subscriber.LCS
	supported := r.Features&lcsSets != 0 && r.supports("lcs")
	class := func(group, code gsmmap.SSCode, status gsmmap.SSStatus) subscriber.SSName {
		name := r.service(code, supported && covers(group, code))
		if name == "" {
			return ""
		}
		if r.once("LCS class", string(name)); operative(status) {
			return name
		}
		r.in.NotProvisioned = append(r.in.NotProvisioned, subscriber.SupplementaryService{Service: name})
		return ""
	}
	if len(info.GMLCList) > 0 && supported {
		r.once("GMLC list", "")
		r.atMost("GMLC list", len(info.GMLCList), maxGMLCs)
		lcs.GMLCs = setOf(info.GMLCList, func(a gsmmap.AddressString) subscriber.Number { return r.number("GMLC list", a) })
	}
	for _, c := range slices.Concat(info.LCSPrivacyExceptionList, info.AddLCSPrivacyExceptionList) {
		if name := class(gsmmap.AllLCSPrivacyException, c.SSCode, c.SSStatus); name != "" {
			lcs.Privacy = append(lcs.Privacy, r.privacyClass(name, c))
		}
	}
	for _, c := range info.MOLRList {
		if name := class(gsmmap.AllMOLRSS, c.SSCode, c.SSStatus); name != "" {
			lcs.Originated = append(lcs.Originated, name)
		}
	}
	r.in.Data.LCS = &lcs
}

func (r *reading) privacyClass(name subscriber.SSName, c gsmmap.LCSPrivacyClass) subscriber.PrivacyClass {
	class := subscriber.PrivacyClass{
		Class: name, Notification: optionalName(c.NotificationToMSUser, subscriber.NameOf[subscriber.LocationNotice]),
		OperatorClients: namesOf(c.PLMNClientList, subscriber.NameOf[subscriber.OperatorClient]),
	}
	for _, client := range slices.Concat(c.ExternalClientList, c.ExtExternalClientList) {
		via, notice := conditionsOf(client.LCSConditions)
		number := r.number("LCS client", client.ClientIdentity.ExternalAddress)
		class.Clients = append(class.Clients, subscriber.LocationClient{Number: number, Via: via, Notification: notice})
	}
	for _, s := range c.ServiceTypeList {
		via, notice := conditionsOf(s.LCSConditions)
		class.ServiceTypes = append(class.ServiceTypes, subscriber.LocationService{ID: s.ServiceTypeIdentity, Via: via, Notification: notice})
	}
	r.atMost("LCS clients", len(class.Clients), maxClients)
	r.atMost("LCS service types", len(class.ServiceTypes), maxServiceTypes)
	slices.SortStableFunc(class.Clients, func(a, b subscriber.LocationClient) int { return cmp.Compare(a.Number, b.Number) })
	slices.SortStableFunc(class.ServiceTypes, func(a, b subscriber.LocationService) int { return cmp.Compare(a.ID, b.ID) })
	return class
}

func conditionsOf(c gsmmap.LCSConditions) (subscriber.GMLCScope, subscriber.LocationNotice) {
	return optionalName(c.GMLCRestriction, subscriber.NameOf[subscriber.GMLCScope]),
		optionalName(c.NotificationToMSUser, subscriber.NameOf[subscriber.LocationNotice])
}

// optionalName ignores a value that is not defined, as 17.7.1 has it.
func optionalName[Code ~int, Name ~string](code *Code, nameOf func(int) Name) Name {
	if code == nil {
		return ""
	}
	return nameOf(int(*code))
}
