package capture

import (
	"cmp"
	"encoding/hex"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// An outcome is what an operation tells of a subscriber.
type outcome struct {
	imsi gsmmap.IMSI
	data []events.Data
}

func found(imsi gsmmap.IMSI, data ...events.Data) (outcome, Reason) { return outcome{imsi, data}, "" }

// An interpreter reads an answered operation. refusal is its error, or nil.
type interpreter func(d *dialogue, refusal *tcap.Component) (outcome, Reason)

// interpreterOf returns nil for an operation that is not followed.
func interpreterOf(code tcap.Code) interpreter {
	switch gsmmap.OpCode(code.Local) {
	case gsmmap.UpdateLocation.Code:
		return updateLocation
	case gsmmap.UpdateGprsLocation.Code:
		return updateGprsLocation
	case gsmmap.CancelLocation.Code:
		return cancelLocation
	case gsmmap.PurgeMS.Code:
		return succeeded(gsmmap.PurgeMS, purgeMS)
	case gsmmap.InsertSubscriberData.Code:
		return succeeded(gsmmap.InsertSubscriberData, insertSubscriberData)
	case gsmmap.SendRoutingInfo.Code:
		return succeeded(gsmmap.SendRoutingInfo, sendRoutingInfo)
	case gsmmap.SendRoutingInfoForSM.Code:
		return succeeded(gsmmap.SendRoutingInfoForSM, sendRoutingInfoForSM)
	case gsmmap.SendIMSI.Code:
		return succeeded(gsmmap.SendIMSI, sendIMSI)
	}
	return nil
}

// succeeded is the interpreter of an operation that tells nothing if it fails.
func succeeded[Arg, Res any](op gsmmap.Operation[Arg, Res], read func(*Arg, *Res) (outcome, Reason)) interpreter {
	return func(d *dialogue, refusal *tcap.Component) (outcome, Reason) {
		if refusal != nil {
			return outcome{}, failed
		}
		arg, res := new(Arg), new(Res)
		if op.ParseArg(d.request.Parameter, d.version, arg) != nil || op.ParseRes(d.result, d.version, res) != nil {
			return outcome{}, badParameter
		}
		return read(arg, res)
	}
}

// numberOf returns "" for what is no number.
func numberOf(a gsmmap.AddressString) subscriber.Number {
	n, _ := subscriber.ParseNumber(a.Digits)
	return n
}

func nodeOf(a gsmmap.AddressString) subscriber.Node { return subscriber.Node(numberOf(a)) }

func updateLocation(d *dialogue, refusal *tcap.Component) (outcome, Reason) {
	var arg gsmmap.UpdateLocationArg
	if gsmmap.UpdateLocation.ParseArg(d.request.Parameter, d.version, &arg) != nil {
		return outcome{}, badParameter
	}
	update := &events.LocationUpdated{Domain: subscriber.CS, Node: nodeOf(arg.VLRNumber), MSC: numberOf(arg.MSCNumber)}
	if lmsi := hex.EncodeToString(arg.LMSI); len(arg.LMSI) == 4 && strings.Trim(lmsi, "0") != "" {
		update.LMSI = subscriber.LMSI(lmsi) // zero means "not in use" (TS 29.002, 8.1.3.3)
	}
	return d.update(arg.IMSI, update, arg.ADDInfo, refusal)
}

func updateGprsLocation(d *dialogue, refusal *tcap.Component) (outcome, Reason) {
	var arg gsmmap.UpdateGprsLocationArg
	if gsmmap.UpdateGprsLocation.ParseArg(d.request.Parameter, d.version, &arg) != nil {
		return outcome{}, badParameter
	}
	update := &events.LocationUpdated{Domain: subscriber.PS, Node: nodeOf(arg.SGSNNumber)}
	if address, ok := arg.SGSNAddress.Addr(); ok {
		update.SGSNAddress = subscriber.IP(address.String())
	}
	return d.update(arg.IMSI, update, arg.ADDInfo, refusal)
}

func (d *dialogue) update(imsi gsmmap.IMSI, u *events.LocationUpdated, device *gsmmap.ADDInfo, refusal *tcap.Component) (outcome, Reason) {
	if u.Node == "" {
		return outcome{}, unidentified
	}
	if refusal != nil {
		cause := causeOf(refusal)
		if cause == "" {
			return outcome{}, unknownToHLR
		}
		return found(imsi, &events.LocationUpdateRefused{Domain: u.Domain, Node: u.Node, Cause: cause})
	}
	if u.MSISDN = d.msisdn; device != nil {
		u.IMEI, _ = subscriber.ParseIMEI(string(device.IMEISV)) // a bad one counts as none
	}
	return found(imsi, u)
}

// causeOf reads the error of an update (TS 29.002, 19.1.1.4). It returns "" for
// an unknown subscriber, whose traffic must not be able to fill the disk.
func causeOf(c *tcap.Component) events.Cause {
	code := gsmmap.ErrorCode(c.Code.Local)
	if refusal, err := gsmmap.ParseUserError(code, c.Parameter); err == nil {
		switch p := refusal.Param.(type) {
		case *gsmmap.UnknownSubscriberParam:
			if p.Diagnostic != nil && *p.Diagnostic == gsmmap.GPRSEPSSubscriptionUnknown {
				return events.NoPacketSubscription
			}
		case *gsmmap.RoamingNotAllowedParam:
			if p.AdditionalRoamingNotAllowedCause != nil {
				return events.AccessNotAllowed
			}
			if p.RoamingNotAllowedCause == gsmmap.RoamingOperatorDeterminedBarring {
				return events.OperatorDeterminedBarring
			}
		}
	}
	switch code {
	case gsmmap.UnknownSubscriber:
		return ""
	case gsmmap.RoamingNotAllowed:
		return events.PLMNRoamingNotAllowed
	}
	return events.Refused
}

// noteDownload keeps the number in a framed Insert Subscriber Data.
func (d *dialogue) noteDownload(c tcap.Component) {
	var arg gsmmap.InsertSubscriberDataArg
	op := gsmmap.InsertSubscriberData
	if d.msisdn == "" && gsmmap.OpCode(c.Code.Local) == op.Code && op.ParseArg(c.Parameter, d.version, &arg) == nil {
		d.msisdn = numberOf(arg.MSISDN)
	}
}

// cancelLocation has only the addresses to tell which node was cancelled.
func cancelLocation(d *dialogue, refusal *tcap.Component) (outcome, Reason) {
	var arg gsmmap.CancelLocationArg
	node := cmp.Or(d.called.title, d.responder.title)
	switch {
	// That error is version 1's way to say that the record is gone already.
	case refusal != nil && gsmmap.ErrorCode(refusal.Code.Local) != gsmmap.UnidentifiedSubscriber:
		return outcome{}, failed
	case gsmmap.CancelLocation.ParseArg(d.request.Parameter, d.version, &arg) != nil:
		return outcome{}, badParameter
	case node == "":
		return outcome{}, unidentified
	case cmp.Or(d.called.ssn, d.responder.ssn) == sccp.SGSN:
		return found(arg.Identity.Subscriber(), &events.SGSNCancelled{Node: node})
	}
	return found(arg.Identity.Subscriber(), &events.VLRCancelled{Node: node})
}

func purgeMS(arg *gsmmap.PurgeMSArg, _ *gsmmap.PurgeMSRes) (outcome, Reason) {
	var purges []events.Data
	if vlr := nodeOf(arg.VLRNumber); vlr != "" {
		purges = append(purges, &events.MSPurged{Domain: subscriber.CS, Node: vlr})
	}
	if sgsn := nodeOf(arg.SGSNNumber); sgsn != "" {
		purges = append(purges, &events.MSPurged{Domain: subscriber.PS, Node: sgsn})
	}
	return found(arg.IMSI, purges...)
}

func insertSubscriberData(arg *gsmmap.InsertSubscriberDataArg, _ *gsmmap.InsertSubscriberDataRes) (outcome, Reason) {
	msisdn := numberOf(arg.MSISDN)
	if msisdn == "" {
		return outcome{}, unidentified
	}
	return found(arg.IMSI, &events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: msisdn}})
}

func sendRoutingInfo(arg *gsmmap.SendRoutingInfoArg, res *gsmmap.SendRoutingInfoRes) (outcome, Reason) {
	told := events.Disclosure{IMSI: true, MSC: numberOf(res.VMSCAddress)}
	if info := res.ExtendedRoutingInfo; info != nil {
		told.RoamingNumber, told.CAMEL = numberOf(info.RoamingNumber), info.CamelRoutingInfo != nil
		if info.ForwardingData != nil {
			told.ForwardedTo = numberOf(info.ForwardingData.ForwardedToNumber)
		}
	}
	return found(res.IMSI, &events.EnquiryAnswered{Enquiry: events.SendRoutingInfo, Asker: numberOf(arg.GMSCOrGSMSCFAddress), Disclosed: told})
}

func sendRoutingInfoForSM(arg *gsmmap.RoutingInfoForSMArg, res *gsmmap.RoutingInfoForSMRes) (outcome, Reason) {
	where := res.LocationInfoWithLMSI
	nodes := *cmp.Or(where.AdditionalNumber, new(gsmmap.AdditionalNumber))
	if where.GPRSNodeIndicator {
		nodes.SGSNNumber = where.NetworkNodeNumber
	} else {
		nodes.MSCNumber = where.NetworkNodeNumber
	}
	told := events.Disclosure{IMSI: true, MSC: numberOf(nodes.MSCNumber), SGSN: nodeOf(nodes.SGSNNumber)}
	return found(res.IMSI, &events.EnquiryAnswered{Enquiry: events.SendRoutingInfoForSM, Asker: numberOf(arg.ServiceCentreAddress), Disclosed: told})
}

func sendIMSI(_ *gsmmap.AddressString, imsi *gsmmap.IMSI) (outcome, Reason) {
	return found(*imsi, &events.EnquiryAnswered{Enquiry: events.SendIMSI, Disclosed: events.Disclosure{IMSI: true}})
}
