package visitdata

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func (r *reading) supplementary(info gsmmap.SSInfo) {
	switch {
	case info.ForwardingInfo != nil:
		r.forwarding(info.ForwardingInfo)
	case info.CallBarringInfo != nil:
		r.barring(info.CallBarringInfo)
	case info.CUGInfo != nil:
		r.closedUserGroups(info.CUGInfo)
	case info.SSData != nil:
		r.otherService(info.SSData)
	case info.EMLPPInfo != nil && r.service(gsmmap.EMLPP, true) != "":
		priority := func(code int) subscriber.CallPriority { // a spare value counts as the lowest
			return cmp.Or(subscriber.NameOf[subscriber.CallPriority](code), "4")
		}
		r.in.Data.EMLPP = &subscriber.EMLPP{Maximum: priority(info.EMLPPInfo.MaximumEntitledPriority), Default: priority(info.EMLPPInfo.DefaultPriority)}
	}
}

// service names an individual service that the VLR has and that fits the
// parameter it came in. Any other code goes back to the HLR.
func (r *reading) service(code gsmmap.SSCode, fits bool) subscriber.SSName {
	name := ssNames[code]
	switch {
	case code == gsmmap.AllSS && r.Version < gsmmap.V3: // whose syntax lets it be left out
		r.missing("SS code")
	case fits && r.supports(subscriber.ServiceName(name)):
		return name
	default:
		include(&r.res.SSList, code, maxSSCodes)
	}
	return ""
}

func isForwarding(code gsmmap.SSCode) bool { return covers(gsmmap.AllForwardingSS, code) }
func isBarring(code gsmmap.SSCode) bool    { return covers(gsmmap.AllBarringSS, code) }

func isLCS(code gsmmap.SSCode) bool {
	return covers(gsmmap.AllLCSPrivacyException, code) || covers(gsmmap.AllMOLRSS, code)
}

// operative reports whether a service is active and not quiescent (TS 23.011, 2.1.4).
func operative(status gsmmap.SSStatus) bool {
	return status&(gsmmap.SSActive|gsmmap.SSQuiescent) == gsmmap.SSActive
}

// provisioned reports whether a status has the service, and else notes that it goes.
func (r *reading) provisioned(status gsmmap.SSStatus, name subscriber.SSName, groups ...subscriber.ServiceGroup) bool {
	if status&(gsmmap.SSProvisioned|gsmmap.SSRegistered|gsmmap.SSActive) != 0 {
		return true
	}
	r.in.NotProvisioned = append(r.in.NotProvisioned, subscriber.SupplementaryService{Service: name, Groups: groups})
	return false
}

func (r *reading) forwarding(info *gsmmap.ForwardingInfo) {
	if info.SSCode == gsmmap.CD { // a forwarding service to 7.6.4.1, but one without a number
		for _, feature := range info.ForwardingFeatureList {
			r.otherService(&gsmmap.SSData{SSCode: gsmmap.CD, SSStatus: feature.SSStatus, BasicServiceGroupList: listOf(feature.BasicService)})
		}
		return
	}
	name := r.service(info.SSCode, isForwarding(info.SSCode))
	if name == "" {
		return
	}
	for _, feature := range info.ForwardingFeatureList {
		f := r.forwardingOf(name, feature)
		for _, f.Group = range GroupsOf(feature.BasicService) {
			if f.Group != subscriber.ShortMessages && r.provisioned(feature.SSStatus, name, f.Group) {
				r.in.Data.Forwarding = append(r.in.Data.Forwarding, f)
			}
		}
	}
}

// forwardingOf insists only on the number of a registered service: calls can be
// forwarded without the options and the timer, which real HLRs leave out.
func (r *reading) forwardingOf(name subscriber.SSName, feature gsmmap.ForwardingFeature) subscriber.Forwarding {
	const shortest, longest = 5, 30 // seconds without a reply
	f := subscriber.Forwarding{Service: name}
	if o := feature.ForwardingOptions; o != nil && name != subscriber.CFU {
		f.NotifyCaller, f.NotifyForwarder = *o&gsmmap.NotifyCallingParty != 0, *o&gsmmap.NotifyForwardingParty != 0
		f.PresentNumber = *o&gsmmap.RedirectingPresentation != 0
	}
	if feature.SSStatus&(gsmmap.SSRegistered|gsmmap.SSActive) == 0 {
		return f
	}
	f.Inactive = feature.SSStatus&gsmmap.SSActive == 0
	if f.Quiescent = !f.Inactive && !operative(feature.SSStatus); name == subscriber.CFU {
		f.To = "0" // as in [subscriber.NodeData], it stands for "registered"
		return f
	}
	if f.To = r.number("forwarded-to number", cmp.Or(feature.LongForwardedToNumber, feature.ForwardedToNumber)); f.To == "" {
		if feature.SSStatus&gsmmap.SSRegistered != 0 {
			r.missing("forwarded-to number")
		}
		f.Inactive, f.Quiescent = false, false // it is merely provisioned
		return f
	}
	f.Subaddress = r.subaddress(feature.ForwardedToSubaddress)
	if name == subscriber.CFNRy && feature.NoReplyConditionTime != 0 {
		f.NoReplySeconds = min(max(feature.NoReplyConditionTime, shortest), longest)
	}
	return f
}

// subaddress reads the digits of an NSAP subaddress in IA5 (TS 24.008,
// 10.5.4.8), and keeps any other kind as its octets.
func (r *reading) subaddress(octets []byte) subscriber.Subaddress {
	const nsap, ia5, maxSize = 0x80, 0x50, 21
	r.atMost("forwarded-to subaddress", len(octets), maxSize)
	if digits, ok := bytes.CutPrefix(octets, []byte{nsap, ia5}); len(octets) == 0 || ok && strings.Trim(string(digits), "0123456789") == "" {
		return subscriber.Subaddress(digits)
	}
	return subscriber.Subaddress("0x" + hex.EncodeToString(octets))
}

func (r *reading) barring(info *gsmmap.CallBarringInfo) {
	name := r.service(info.SSCode, isBarring(info.SSCode))
	if name == "" {
		return
	}
	for _, feature := range info.CallBarringFeatureList {
		for _, group := range GroupsOf(feature.BasicService) {
			if r.provisioned(feature.SSStatus, name, group) {
				r.in.Data.Barring = append(r.in.Data.Barring, subscriber.CallBarring{Service: name, Group: group, Inactive: !operative(feature.SSStatus)})
			}
		}
	}
}

// otherService takes a service that has a parameter of its own only to withdraw
// it. The codes of LCS may come here as well as there, and say nothing new.
func (r *reading) otherService(data *gsmmap.SSData) {
	code := data.SSCode
	elsewhere := isForwarding(code) || isBarring(code) || code == gsmmap.CUG || code == gsmmap.EMLPP || code == gsmmap.MC
	name := r.service(code, !elsewhere || data.SSStatus == 0)
	groups, applies := groupListOf(data.BasicServiceGroupList)
	if name == "" || !applies || !r.provisioned(data.SSStatus, name, groups...) || isLCS(code) {
		return
	}
	s := subscriber.SupplementaryService{Service: name, Groups: groups, Inactive: !operative(data.SSStatus)}
	if mode := data.SSSubscriptionOption.CLIRestrictionOption; mode != nil && name == subscriber.CLIR {
		if s.Mode = subscriber.NameOf[subscriber.CLIRMode](int(*mode)); s.Mode == "" {
			r.unexpected("CLI restriction option", "the value is not defined")
		}
	}
	if override := data.SSSubscriptionOption.OverrideCategory; override != nil && s.Presents() {
		s.Override = *override == gsmmap.OverrideEnabled
	}
	r.in.Data.Services = append(r.in.Data.Services, s)
}

func (r *reading) multicall(info *gsmmap.MCSSInfo) {
	if info == nil {
		return
	}
	if name := r.service(gsmmap.MC, true); name != "" && r.provisioned(info.SSStatus, name) {
		r.in.Data.Multicall = &subscriber.Multicall{Subscribed: info.NbrSB, User: info.NbrUser}
	}
}

func (r *reading) closedUserGroups(info *gsmmap.CUGInfo) {
	if r.service(gsmmap.CUG, true) == "" {
		return
	}
	for _, s := range info.CUGSubscriptionList {
		r.once("CUG subscription", strconv.Itoa(s.CUGIndex))
		interlock := r.integer("CUG interlock", s.CUGInterlock, 4)
		if groups, applies := groupListOf(s.BasicServiceGroupList); applies {
			r.cug.Memberships = append(r.cug.Memberships, subscriber.CUGMembership{
				Index: s.CUGIndex, Network: fmt.Sprintf("%04x", interlock>>16), Code: interlock & 0xffff,
				Barred: subscriber.NameOf[subscriber.CUGBarring](int(s.IntraCUGOptions)), Groups: groups,
			})
		}
	}
	if !slices.ContainsFunc(r.seen, func(it item) bool { return it.parameter == "CUG subscription" }) {
		r.missing("CUG subscription")
	}
	r.atMost("CUG subscription", len(r.cug.Memberships), maxCUGs)
	for _, f := range info.CUGFeatureList {
		r.once("CUG feature", codeText(f.BasicService))
		for _, group := range GroupsOf(f.BasicService) {
			r.cug.Features = append(r.cug.Features, subscriber.CUGFeature{
				Group: group, Preferential: f.PreferentialCUGIndicator,
				OutgoingAccess: f.InterCUGRestrictions&gsmmap.CUGWithOutgoingAccess != 0, IncomingAccess: f.InterCUGRestrictions&gsmmap.CUGWithIncomingAccess != 0,
			})
		}
	}
	r.in.Data.CUG = new(r.cug)
}

func codeText(code gsmmap.BasicServiceCode) string {
	switch {
	case code.ExtTeleservice != nil:
		return fmt.Sprint("teleservice ", *code.ExtTeleservice)
	case code.ExtBearerService != nil:
		return fmt.Sprint("bearer service ", *code.ExtBearerService)
	}
	return ""
}
