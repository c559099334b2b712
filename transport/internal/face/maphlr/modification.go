package maphlr

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// anyTimeModification follows TS 29.002, 8.11.4. Its result has room for one service, so
// a request may not change both forwarding and barring.
func (h *HLR) anyTimeModification(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.AnyTimeModificationArg) (*gsmmap.AnyTimeModificationRes, error) {
	var p parameters
	c := p.subscriptionEnquiry(arg.SubscriberIdentity, arg.GSMSCFAddress)
	switch {
	case asksForMore(arg):
		return nil, h.refuse(d, gsmmap.ATMNotAllowed, errors.New("only forwarding, barring and operator barring are modified"))
	case arg.Forwarding != nil && arg.Barring != nil:
		p.note("modification", errors.New("it has both forwarding and barring"))
	case arg.Forwarding != nil:
		c.Requests = p.forwardingRequests(arg.Forwarding)
	case arg.Barring != nil:
		c.Requests = barringRequests(arg.Barring)
	case arg.ODB == nil:
		return nil, h.refuse(d, gsmmap.DataMissing, errors.New("the modification has no request"))
	}
	if arg.ODB != nil && arg.ODB.ODBData != nil {
		p.operatorBarring(&c, arg.ODB.ODBData)
	}
	if c.Notify = notificationRequests(arg); p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	info, err := h.Register.AnyTimeModification(ctx, mapnode.OriginOf(d), c)
	if err != nil {
		return nil, h.anyTimeError(d, err, gsmmap.ATMNotAllowed)
	}
	res := new(gsmmap.AnyTimeModificationRes)
	if list := info.State.Forwarding; list != nil {
		res.SSInfoForCSE = &gsmmap.SSInfoForCSE{Forwarding: &gsmmap.ForwardingInfoForCSE{
			SSCode: arg.Forwarding.SSCode, ForwardingFeatureList: convert(list, shownForwarding), NotificationToCSE: info.Profile.Notifies(c.SCF, subscriber.NotifyForwarding),
		}}
	}
	if list := info.State.Barring; list != nil {
		res.SSInfoForCSE = &gsmmap.SSInfoForCSE{Barring: &gsmmap.BarringInfoForCSE{
			SSCode: arg.Barring.SSCode, CallBarringFeatureList: convert(list, shownBarring), NotificationToCSE: info.Profile.Notifies(c.SCF, subscriber.NotifyBarring),
		}}
	}
	if arg.ODB != nil {
		res.ODBInfo = odbInfo(info.Profile, c.SCF)
	}
	return res, nil
}

// asksForMore reports whether any part of a modification is not served.
func asksForMore(arg *gsmmap.AnyTimeModificationArg) bool {
	b := arg.Barring
	return cmp.Or(arg.CSI, arg.IPSMGW, arg.CSG, arg.CW, arg.CLIP, arg.CLIR, arg.Hold, arg.Transfer) != nil || arg.UEReachability != nil ||
		b != nil && (b.Password != "" || b.WrongPasswordAttemptsCounter != nil)
}

func notificationRequests(arg *gsmmap.AnyTimeModificationArg) map[subscriber.NotifiedData]bool {
	wanted := map[subscriber.NotifiedData]bool{}
	note := func(of subscriber.NotifiedData, instruction *gsmmap.ModificationInstruction) {
		if instruction != nil {
			wanted[of] = *instruction == gsmmap.Activate
		}
	}
	if arg.Forwarding != nil {
		note(subscriber.NotifyForwarding, arg.Forwarding.ModifyNotificationToCSE)
	}
	if arg.Barring != nil {
		note(subscriber.NotifyBarring, arg.Barring.ModifyNotificationToCSE)
	}
	if arg.ODB != nil {
		note(subscriber.NotifyOperatorBarring, arg.ODB.ModifyNotificationToCSE)
	}
	return wanted
}

func scopeOf(code gsmmap.SSCode, service *gsmmap.BasicServiceCode) gsmmap.SSForBSCode {
	return gsmmap.SSForBSCode{SSCode: code, BasicService: *cmp.Or(service, new(gsmmap.BasicServiceCode))}
}

// forwardingRequests returns what a handset would do to reach the state that is asked for.
func (p *parameters) forwardingRequests(m *gsmmap.ForwardingModification) (requests []commands.ControlService) {
	const shortest, longest = 5, 30 // other times are mapped to these (17.7.1)
	scope, numbered := scopeOf(m.SSCode, m.BasicService), m.ForwardedToNumber.Digits != ""
	if services := servicesOf(m.SSCode); services == nil || !services[0].IsForwarding() {
		return []commands.ControlService{{}} // which is illegal
	}
	if numbered {
		arg := gsmmap.RegisterSSArg{SSCode: m.SSCode, BasicService: scope.BasicService, ForwardedToNumber: m.ForwardedToNumber, ForwardedToSubaddress: m.ForwardedToSubaddress}
		if m.NoReplyConditionTime != nil {
			arg.NoReplyConditionTime = new(min(max(*m.NoReplyConditionTime, shortest), longest))
		}
		c, err := registration(&arg)
		p.note("forwarding", err)
		requests = append(requests, c)
	} else if m.ForwardedToSubaddress != nil || m.NoReplyConditionTime != nil {
		p.note("forwarding", errors.New("a subaddress or a time goes with a number"))
	}
	switch status := m.SSStatus; {
	case status == nil && numbered:
		return requests
	case status == nil:
		return append(requests, requestOf(subscriber.InterrogateService, scope))
	case *status&gsmmap.SSActive != 0:
		return append(requests, requestOf(subscriber.ActivateService, scope))
	case *status&gsmmap.SSRegistered != 0 || numbered:
		return append(requests, requestOf(subscriber.DeactivateService, scope))
	default:
		return append(requests, requestOf(subscriber.EraseService, scope))
	}
}

func barringRequests(m *gsmmap.BarringModification) []commands.ControlService {
	action := subscriber.InterrogateService
	switch services := servicesOf(m.SSCode); {
	case services == nil || !services[0].IsBarring():
		return []commands.ControlService{{}} // which is illegal
	case m.SSStatus == nil:
	case *m.SSStatus&gsmmap.SSActive != 0:
		action = subscriber.ActivateService
	default:
		action = subscriber.DeactivateService
	}
	return []commands.ControlService{requestOf(action, scopeOf(m.SSCode, m.BasicService))}
}

// operatorBarring gives an enquiry a list of categories that is not nil, even if it is empty.
func (p *parameters) operatorBarring(c *commands.SubscriptionEnquiry, data *gsmmap.ODBData) {
	barrings := []subscriber.OperatorBarring{}
	for bit := range data.ODBGeneralData.All() {
		switch bit {
		case gsmmap.RoamingOutsidePLMNBarred:
			c.RoamingBarred = true
		case gsmmap.RoamingOutsidePLMNCountryBarred:
			c.RoamingBarredAbroad = true
		default:
			barrings = append(barrings, subscriber.OperatorBarringOf(min(byte(bit), subscriber.FirstHomeBarring-1)))
		}
	}
	for bit := range data.ODBHPLMNData.All() {
		barrings = append(barrings, subscriber.OperatorBarringOf(subscriber.FirstHomeBarring+byte(bit)))
	}
	if slices.Contains(barrings, "") {
		p.note("ODB data", errors.New("it has a category that a profile lacks"))
	}
	c.OperatorBarring = barrings
}
