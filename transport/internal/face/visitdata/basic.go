package visitdata

import (
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The longest lists of a result.
const maxTeleservices, maxBearerServices, maxSSCodes = 20, 50, 30

// Every download has these codes, and package subscriber finds a name by searching.
var teleserviceNames, ssNames = tabulate(subscriber.TeleserviceOf), tabulate(subscriber.SSNameOf)

func tabulate[Name ~string](nameOf func(byte) Name) (names [256]Name) {
	for code := range names {
		names[code] = nameOf(byte(code))
	}
	return names
}

// basicServices returns a code to the HLR if it is not that of an individual
// service which the VLR has.
func (r *reading) basicServices(arg *gsmmap.InsertSubscriberDataArg) {
	p := &r.in.Data
	for _, code := range arg.TeleserviceList {
		if t := teleserviceNames[code]; r.supports(subscriber.ServiceName(t)) {
			p.Teleservices = append(p.Teleservices, t)
		} else {
			include(&r.res.TeleserviceList, code, maxTeleservices)
		}
	}
	for _, code := range arg.BearerServiceList {
		if b := subscriber.BearerServiceOf(byte(code)); r.supports(subscriber.ServiceName(b)) {
			p.BearerServices = append(p.BearerServices, b)
		} else {
			include(&r.res.BearerServiceList, code, maxBearerServices)
		}
	}
}

// operatorBarring takes the categories without a status too, as they can only
// mean one thing. Version 1 has the status alone.
func (r *reading) operatorBarring(status *gsmmap.SubscriberStatus, odb *gsmmap.ODBData) {
	const lastGeneral, lastHome = gsmmap.RegistrationInternationalCFBarred, gsmmap.PLMNSpecificBarringType4
	const mostBits = 32 // of a result
	p := &r.in.Data
	switch {
	case status != nil && *status == gsmmap.ServiceGranted:
		p.Status = subscriber.ServiceGranted
		return
	case status != nil && *status != gsmmap.OperatorDeterminedBarring:
		r.unexpected("subscriber status", "the value is not defined")
		return
	case odb == nil:
		if status != nil && r.Version != gsmmap.V1 {
			r.missing("ODB general data")
		}
		return
	}
	p.Status = subscriber.OperatorDeterminedBarring
	for bit := range odb.ODBGeneralData.All() {
		switch b := subscriber.OperatorBarringOf(byte(bit)); {
		case bit <= lastGeneral && r.supports(subscriber.ServiceName(b)):
			p.OperatorBarring = append(p.OperatorBarring, b)
		case bit < mostBits:
			r.res.ODBGeneralData = r.res.ODBGeneralData.With(bit)
		}
	}
	for bit := range odb.ODBHPLMNData.All() {
		if b := subscriber.OperatorBarringOf(subscriber.FirstHomeBarring + byte(bit)); bit <= lastHome && r.supports(subscriber.ServiceName(b)) {
			p.OperatorBarring = append(p.OperatorBarring, b)
		}
	}
}

// The groups that are made of several elementary ones (17.7.9 and 17.7.10).
var (
	compoundTeleservices = map[gsmmap.TeleserviceCode][]subscriber.ServiceGroup{
		gsmmap.AllTeleservices:          {subscriber.AllTeleservices},
		gsmmap.AllDataTeleservices:      {"facsimile", subscriber.ShortMessages},
		gsmmap.AllTeleservicesExceptSMS: {"facsimile", subscriber.Speech},
	}
	compoundBearerServices = map[gsmmap.BearerServiceCode][]subscriber.ServiceGroup{
		gsmmap.AllBearerServices:          {subscriber.AllBearerServices},
		gsmmap.AllDataCircuitAsynchronous: {"data_async"},
		gsmmap.AllDataCircuitSynchronous:  {"data_sync"},
		gsmmap.AllAsynchronousServices:    {"data_async", "pad_access"},
		gsmmap.AllSynchronousServices:     {"data_packet", "data_sync"},
	}
)

// GroupsOf returns the groups that a code stands for: the empty one if it is
// absent, its elementary group if it is narrower than that, and none if the VLR
// has no such group (8.8.1.4).
func GroupsOf(code gsmmap.BasicServiceCode) []subscriber.ServiceGroup {
	var group subscriber.ServiceGroup
	switch t, b := code.ExtTeleservice, code.ExtBearerService; {
	case t != nil && compoundTeleservices[*t] != nil:
		return compoundTeleservices[*t]
	case b != nil && compoundBearerServices[*b] != nil:
		return compoundBearerServices[*b]
	case t != nil:
		group = subscriber.TeleserviceOf(byte(*t)&0xf0 | 1).Group() // every group has a first member
	case b != nil:
		group = subscriber.BearerGroupOf(byte(*b))
	}
	if group == subscriber.AllTeleservices || group == subscriber.AllBearerServices {
		return nil
	}
	return []subscriber.ServiceGroup{group}
}

// listOf returns the list that says the same as one code, which may be absent.
func listOf(code gsmmap.BasicServiceCode) []gsmmap.BasicServiceCode {
	if code.ExtTeleservice == nil && code.ExtBearerService == nil {
		return nil
	}
	return []gsmmap.BasicServiceCode{code}
}

// groupListOf is GroupsOf for a list. It reports false if there is a list, but
// nothing in it that the VLR has.
func groupListOf(codes []gsmmap.BasicServiceCode) (groups []subscriber.ServiceGroup, applies bool) {
	for _, code := range codes {
		groups = append(groups, GroupsOf(code)...)
	}
	groups = slices.DeleteFunc(groups, func(g subscriber.ServiceGroup) bool { return g == "" })
	return setOf(groups, func(g subscriber.ServiceGroup) subscriber.ServiceGroup { return g }), len(groups) > 0 || len(codes) == 0
}
