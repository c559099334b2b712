package maphlr

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// serviceGroups has the codes that stand for several services (TS 29.002, 17.7.5).
var serviceGroups = map[gsmmap.SSCode][]subscriber.SSName{
	gsmmap.AllForwardingSS:        {subscriber.CFU, subscriber.CFB, subscriber.CFNRy, subscriber.CFNRc},
	gsmmap.AllCondForwardingSS:    {subscriber.CFB, subscriber.CFNRy, subscriber.CFNRc},
	gsmmap.AllBarringSS:           {subscriber.BAOC, subscriber.BOIC, subscriber.BOICExHC, subscriber.BAIC, subscriber.BICRoam},
	gsmmap.BarringOfOutgoingCalls: {subscriber.BAOC, subscriber.BOIC, subscriber.BOICExHC},
	gsmmap.BarringOfIncomingCalls: {subscriber.BAIC, subscriber.BICRoam},
}

// servicesOf returns nil for a code that names nothing which can be controlled.
func servicesOf(code gsmmap.SSCode) []subscriber.SSName {
	if name := subscriber.SSNameOf(byte(code)); name != "" {
		return []subscriber.SSName{name}
	}
	return serviceGroups[code]
}

func requestOf(action subscriber.ServiceAction, arg gsmmap.SSForBSCode) commands.ControlService {
	r := subscriber.ServiceRequest{Action: action, Services: servicesOf(arg.SSCode)}
	if arg.BasicService != (gsmmap.BasicServiceCode{}) {
		r.Groups = append([]subscriber.ServiceGroup{}, visitdata.GroupsOf(arg.BasicService)...) // of an unknown code, none
	}
	return commands.ControlService{ServiceRequest: r}
}

func registration(arg *gsmmap.RegisterSSArg) (commands.ControlService, error) {
	const shortest, longest = 5, 30 // seconds without a reply
	c := requestOf(subscriber.RegisterService, gsmmap.SSForBSCode{SSCode: arg.SSCode, BasicService: arg.BasicService})
	switch to := arg.ForwardedToNumber; {
	case c.Services == nil || !c.Services[0].IsForwarding():
		return c, nil // which has no registration
	case to.Digits == "":
		return c, mapnode.Bad(gsmmap.DataMissing, "forwarded-to number", mapnode.ErrAbsent)
	case to.Nature == gsmmap.NatureInternational:
		c.To = subscriber.Number(to.Digits)
	default:
		c.Dialled = to.Digits
	}
	if seconds := arg.NoReplyConditionTime; seconds != nil {
		if c.NoReplySeconds = *seconds; *seconds < shortest || *seconds > longest {
			return c, mapnode.Bad(gsmmap.UnexpectedDataValue, "no reply condition time", fmt.Errorf("it is %d to %d seconds", shortest, longest))
		}
	}
	if octets := arg.ForwardedToSubaddress; len(octets) > 0 {
		if c.Subaddress = subscriber.Subaddress(octets[min(2, len(octets)):]); !bytes.Equal(subaddress(c.Subaddress), octets) {
			return c, mapnode.Bad(gsmmap.UnexpectedDataValue, "forwarded-to subaddress", errors.New("it is no NSAP address in IA5"))
		}
	}
	return c, nil
}

// shownForwarding is a setting as its subscriber sees it, with the number even of CFU.
func shownForwarding(f subscriber.Forwarding) gsmmap.ForwardingFeature {
	return gsmmap.ForwardingFeature{
		BasicService: groupCode(f.Group), SSStatus: forwardingStatus(f),
		ForwardedToNumber: optionalAddress(f.To), ForwardedToSubaddress: subaddress(f.Subaddress), NoReplyConditionTime: f.NoReplySeconds,
	}
}

func shownBarring(b subscriber.CallBarring) gsmmap.CallBarringFeature {
	return gsmmap.CallBarringFeature{BasicService: groupCode(b.Group), SSStatus: provisioned(!b.Inactive)}
}

// changed is the result of a change, under the code that asked for it.
func changed(code gsmmap.SSCode, state subscriber.ServiceState) *gsmmap.SSInfo {
	switch {
	case state.Forwarding != nil:
		return &gsmmap.SSInfo{ForwardingInfo: &gsmmap.ForwardingInfo{SSCode: code, ForwardingFeatureList: convert(state.Forwarding, shownForwarding)}}
	case state.Barring != nil:
		return &gsmmap.SSInfo{CallBarringInfo: &gsmmap.CallBarringInfo{SSCode: code, CallBarringFeatureList: convert(state.Barring, shownBarring)}}
	}
	data := &gsmmap.SSData{SSCode: code}
	if other := state.Other; other != nil {
		data.SSStatus, data.BasicServiceGroupList = provisioned(!other.Inactive), convert(other.Groups, groupCode)
	}
	return &gsmmap.SSInfo{SSData: data}
}

// interrogated lists the groups for which a service is registered or active, and gives
// the bare status if there are none (GSM 03.82, 03.83 and 03.88; 03.81 for CLIR).
func interrogated(state subscriber.ServiceState) *gsmmap.InterrogateSSRes {
	var res gsmmap.InterrogateSSRes
	status := flagIf(state.Forwarding != nil || state.Barring != nil, gsmmap.SSProvisioned)
	for _, f := range state.Forwarding {
		if f.To != "" {
			res.ForwardingFeatureList = append(res.ForwardingFeatureList, shownForwarding(f))
		}
	}
	for _, b := range state.Barring {
		if !b.Inactive {
			res.BasicServiceGroupList = append(res.BasicServiceGroupList, groupCode(b.Group))
		}
	}
	if other := state.Other; other != nil {
		if status = provisioned(!other.Inactive); other.Service == subscriber.CLIR {
			return &gsmmap.InterrogateSSRes{GenericServiceInfo: &gsmmap.GenericServiceInfo{
				SSStatus: status, CLIRestrictionOption: new(gsmmap.CLIRestrictionOption(other.Mode.Code())),
			}}
		} else if other.Service == subscriber.CW {
			res.BasicServiceGroupList = convert(other.Groups, groupCode)
		}
	}
	if res.ForwardingFeatureList == nil && res.BasicServiceGroupList == nil {
		res.SSStatus = &status
	}
	return &res
}
