package dialogue_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// values are a message's fields, under the keys of the sample table.
type values map[string]string

func (v values) add(key string, value any) {
	v[key] = strings.TrimPrefix(fmt.Sprint(v[key], ",", value), ",")
}

// A reader puts the fields of one operation's argument or result into values.
type reader struct {
	code gsmmap.OpCode
	read func(values, tcap.Component, gsmmap.Version) error
}

// reads makes a reader. Either function may be nil.
func reads[Arg, Res any](op gsmmap.Operation[Arg, Res], arg func(values, *Arg), res func(values, *Res)) reader {
	return reader{op.Code, func(v values, c tcap.Component, version gsmmap.Version) error {
		if c.Type == tcap.Invoke {
			return readWith(op.ParseArg, arg, v, c, version)
		}
		return readWith(op.ParseRes, res, v, c, version)
	}}
}

func readWith[T any](parse func([]byte, gsmmap.Version, *T) error, show func(values, *T), v values, c tcap.Component, version gsmmap.Version) error {
	if len(c.Parameter) == 0 && c.Type == tcap.Invoke {
		return nil // it asks for the next round of a result
	}
	var parameter T
	err := parse(c.Parameter, version, &parameter)
	if err == nil && show != nil {
		show(v, &parameter)
	}
	return err
}

var readers = []reader{
	reads(gsmmap.UpdateLocation,
		func(v values, a *gsmmap.UpdateLocationArg) {
			v["imsi"], v["vlr"], v["msc"] = string(a.IMSI), a.VLRNumber.Digits, a.MSCNumber.Digits
		},
		func(v values, r *gsmmap.UpdateLocationRes) { v["hlr"] = r.HLRNumber.Digits }),
	reads(gsmmap.UpdateGprsLocation,
		func(v values, a *gsmmap.UpdateGprsLocationArg) {
			ip, _ := a.SGSNAddress.Addr()
			v["imsi"], v["sgsn"], v["sgsn_ip"] = string(a.IMSI), a.SGSNNumber.Digits, ip.String()
		},
		func(v values, r *gsmmap.UpdateGprsLocationRes) { v["hlr"] = r.HLRNumber.Digits }),
	reads(gsmmap.PurgeMS, func(v values, a *gsmmap.PurgeMSArg) { v["imsi"], v["sgsn"] = string(a.IMSI), a.SGSNNumber.Digits }, nil),
	reads(gsmmap.InsertSubscriberData, showSubscriberData, nil),
	reads(gsmmap.SendAuthenticationInfo, func(v values, a *gsmmap.SendAuthenticationInfoArg) {
		v["imsi"], v["vectors_requested"] = string(a.IMSI), fmt.Sprint(a.NumberOfRequestedVectors)
	}, nil),
	reads(gsmmap.SendRoutingInfo, func(v values, a *gsmmap.SendRoutingInfoArg) { v["msisdn"] = a.MSISDN.Digits }, nil),
	reads(gsmmap.SendRoutingInfoForSM,
		func(v values, a *gsmmap.RoutingInfoForSMArg) { v.message(a.MSISDN, a.ServiceCentreAddress) },
		func(v values, r *gsmmap.RoutingInfoForSMRes) {
			node := r.LocationInfoWithLMSI.NetworkNodeNumber.Digits
			v["imsi"], v["node"], v["msc"] = string(r.IMSI), node, node // its names in versions 3 and 2
		}),
	reads(gsmmap.InformServiceCentre, nil, nil),
	reads(gsmmap.ReportSMDeliveryStatus, func(v values, a *gsmmap.ReportSMDeliveryStatusArg) { v.message(a.MSISDN, a.ServiceCentreAddress) }, nil),
	reads(gsmmap.AlertServiceCentre, showAlert, nil),
	reads(gsmmap.AlertServiceCentreWithoutResult, showAlert, nil),
	reads(gsmmap.AnyTimeInterrogation,
		func(v values, a *gsmmap.AnyTimeInterrogationArg) { v["msisdn"] = a.SubscriberIdentity.MSISDN.Digits },
		func(v values, r *gsmmap.SubscriberInfoRes) {
			v["vlr"] = r.SubscriberInfo.LocationInformation.VLRNumber.Digits
		}),
}

func (v values) message(to, centre gsmmap.AddressString) {
	v["msisdn"], v["sc"] = to.Digits, centre.Digits
}

func showAlert(v values, a *gsmmap.AlertServiceCentreArg) {
	v.message(a.MSISDN, a.ServiceCentreAddress)
}

func showSubscriberData(v values, a *gsmmap.InsertSubscriberDataArg) {
	v["imsi"], v["msisdn"] = string(a.IMSI), a.MSISDN.Digits
	for _, code := range a.TeleserviceList {
		v.add("teleservices", uint8(code))
	}
	for _, ss := range a.ProvisionedSS {
		switch {
		case ss.ForwardingInfo != nil:
			v.add("ss_codes", uint8(ss.ForwardingInfo.SSCode))
		case ss.CallBarringInfo != nil:
			v.add("ss_codes", uint8(ss.CallBarringInfo.SSCode))
		case ss.SSData != nil:
			v.add("ss_codes", uint8(ss.SSData.SSCode))
		}
	}
	if a.GPRSSubscriptionData != nil {
		for _, pdp := range a.GPRSSubscriptionData.GPRSDataList {
			name, _ := pdp.APN.Name()
			v.add("apn", name)
		}
	}
}

// readComponent reports false for an operation that has no reader.
func readComponent(v values, c tcap.Component, version gsmmap.Version) (bool, error) {
	if c.Type == tcap.ReturnError {
		user, err := gsmmap.ParseUserError(gsmmap.ErrorCode(c.Code.Local), c.Parameter)
		if param, ok := user.Param.(*gsmmap.RoamingNotAllowedParam); ok {
			v.add("roaming_cause", int(param.RoamingNotAllowedCause))
		}
		return true, err
	}
	for _, r := range readers {
		if r.code == gsmmap.OpCode(c.Code.Local) {
			return true, r.read(v, c, version)
		}
	}
	return false, nil
}

func TestSamples(t *testing.T) {
	const tcapKeys = " otid dtid ac result diag_user invoke_id opcode error "
	read := 0
	for _, sample := range testenv.Samples(t, "tcap.tsv") {
		m := must.Get(tcap.Decode(sample.Bytes))
		version, got, complete := gsmmap.V3, values{}, len(m.Components) > 0
		if context, ok := gsmmap.ContextOf(m.Dialogue.Context); ok {
			version = context.Version
		} else if m.Type == tcap.Begin {
			version = gsmmap.V1
		}
		for _, c := range m.Components {
			known, err := readComponent(got, c, version)
			if complete = complete && known; err != nil {
				t.Errorf("%s: %v", sample.ID, err)
			}
		}
		if !complete {
			continue
		}
		read++
		for key, want := range sample.Expect {
			if !strings.Contains(tcapKeys, " "+key+" ") && got[key] != want {
				t.Errorf("%s: %s = %q, want %q", sample.ID, key, got[key], want)
			}
		}
	}
	if want := 49; read < want {
		t.Errorf("%d samples were read, want at least %d", read, want)
	}
}
