package maphlr

import (
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func addSupplementary(b *insertions, p *subscriber.Profile) {
	addEach(b, p.Forwarding, addForwarding)
	addEach(b, p.Barring, addBarring)
	addCUG(b, p.CUG)
	addEach(b, p.Services, addService)
	if e := p.EMLPP; e != nil {
		b.add(func(arg *insertion) {
			info := &gsmmap.EMLPPInfo{MaximumEntitledPriority: int(e.Maximum.Code()), DefaultPriority: int(e.Default.Code())}
			arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{EMLPPInfo: info})
		})
	}
	if m := p.Multicall; m != nil {
		b.add(func(arg *insertion) {
			arg.MCSSInfo = &gsmmap.MCSSInfo{SSCode: gsmmap.MC, SSStatus: provisioned(true), NbrSB: m.Subscribed, NbrUser: m.User}
		})
	}
}

// addNotProvisioned says so of CLIR and COLR, which a VLR would otherwise take
// to be unknown (8.8.1.1).
func addNotProvisioned(b *insertions, services []subscriber.SupplementaryService) {
	b.add(func(arg *insertion) {
		for _, name := range [...]subscriber.SSName{subscriber.CLIR, subscriber.COLR} {
			if !slices.ContainsFunc(services, func(s subscriber.SupplementaryService) bool { return s.Service == name }) {
				arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{SSData: &gsmmap.SSData{SSCode: ssCode(name)}})
			}
		}
	})
}

func ssCode(name subscriber.SSName) gsmmap.SSCode { return gsmmap.SSCode(name.Code()) }

func provisioned(active bool) gsmmap.SSStatus {
	return gsmmap.SSProvisioned | flagIf(active, gsmmap.SSActive)
}

// groupCode returns nothing for the empty group, which is all basic services.
func groupCode(g subscriber.ServiceGroup) gsmmap.BasicServiceCode {
	switch code, bearer := g.Code(); {
	case g == "":
		return gsmmap.BasicServiceCode{}
	case bearer:
		return gsmmap.BasicServiceCode{ExtBearerService: new(gsmmap.BearerServiceCode(code))}
	default:
		return gsmmap.BasicServiceCode{ExtTeleservice: new(gsmmap.TeleserviceCode(code))}
	}
}

// latestSS returns the service that was last added to arg, if any.
func latestSS(arg *insertion) gsmmap.SSInfo {
	if n := len(arg.ProvisionedSS); n > 0 {
		return arg.ProvisionedSS[n-1]
	}
	return gsmmap.SSInfo{}
}

func addForwarding(arg *insertion, f subscriber.Forwarding) {
	feature := gsmmap.ForwardingFeature{
		BasicService: groupCode(f.Group), SSStatus: forwardingStatus(f),
	}
	if f.Service != subscriber.CFU {
		feature.ForwardedToNumber, feature.ForwardedToSubaddress = optionalAddress(f.To), subaddress(f.Subaddress)
		feature.ForwardingOptions, feature.NoReplyConditionTime = new(forwardingOptions(f)), f.NoReplySeconds
	}
	info := latestSS(arg).ForwardingInfo
	if info == nil || info.SSCode != ssCode(f.Service) {
		info = &gsmmap.ForwardingInfo{SSCode: ssCode(f.Service)}
		arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{ForwardingInfo: info})
	}
	info.ForwardingFeatureList = append(info.ForwardingFeatureList, feature)
}

func forwardingStatus(f subscriber.Forwarding) gsmmap.SSStatus {
	return provisioned(f.Active() || f.Quiescent) | flagIf(f.To != "", gsmmap.SSRegistered) | flagIf(f.Quiescent, gsmmap.SSQuiescent)
}

func forwardingOptions(f subscriber.Forwarding) gsmmap.ForwardingOptions {
	return flagIf(f.Service == subscriber.CFU, gsmmap.ForwardUnconditionally) |
		flagIf(f.Service == subscriber.CFB, gsmmap.ForwardWhenBusy) |
		flagIf(f.Service == subscriber.CFNRy, gsmmap.ForwardWhenNoReply) |
		flagIf(f.NotifyCaller, gsmmap.NotifyCallingParty) |
		flagIf(f.NotifyForwarder, gsmmap.NotifyForwardingParty) |
		flagIf(f.PresentNumber, gsmmap.RedirectingPresentation)
}

// subaddress writes an NSAP subaddress of IA5 characters (TS 24.008, 10.5.4.8).
func subaddress(s subscriber.Subaddress) []byte {
	if s == "" {
		return nil
	}
	const nsap, ia5 = 0x80, 0x50
	return append([]byte{nsap, ia5}, s...)
}

func addBarring(arg *insertion, b subscriber.CallBarring) {
	info := latestSS(arg).CallBarringInfo
	if info == nil || info.SSCode != ssCode(b.Service) {
		info = &gsmmap.CallBarringInfo{SSCode: ssCode(b.Service)}
		arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{CallBarringInfo: info})
	}
	feature := gsmmap.CallBarringFeature{BasicService: groupCode(b.Group), SSStatus: provisioned(!b.Inactive)}
	info.CallBarringFeatureList = append(info.CallBarringFeatureList, feature)
}

// addCUG sends the features with the last membership, since version 2 has no
// CUG information without one.
func addCUG(b *insertions, cug *subscriber.CUG) {
	if cug == nil {
		return
	}
	addWhole(b, cug.Memberships, func(arg *insertion, m subscriber.CUGMembership) {
		info := latestSS(arg).CUGInfo
		if info == nil {
			info = new(gsmmap.CUGInfo)
			arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{CUGInfo: info})
		}
		info.CUGSubscriptionList = append(info.CUGSubscriptionList, gsmmap.CUGSubscription{
			CUGIndex: m.Index, CUGInterlock: m.Interlock(), IntraCUGOptions: gsmmap.IntraCUGOptions(m.Barred.Code()),
			BasicServiceGroupList: convert(m.Groups, groupCode),
		})
		if m.Index == cug.Memberships[len(cug.Memberships)-1].Index {
			info.CUGFeatureList = convert(cug.Features, cugFeature)
		}
	})
}

func cugFeature(f subscriber.CUGFeature) gsmmap.CUGFeature {
	return gsmmap.CUGFeature{
		BasicService: groupCode(f.Group), PreferentialCUGIndicator: f.Preferential,
		InterCUGRestrictions: flagIf(f.OutgoingAccess, gsmmap.CUGWithOutgoingAccess) | flagIf(f.IncomingAccess, gsmmap.CUGWithIncomingAccess),
	}
}

func addService(arg *insertion, s subscriber.SupplementaryService) {
	data := &gsmmap.SSData{SSCode: ssCode(s.Service), SSStatus: provisioned(!s.Inactive), BasicServiceGroupList: convert(s.Groups, groupCode)}
	if s.Mode != "" {
		data.SSSubscriptionOption.CLIRestrictionOption = new(gsmmap.CLIRestrictionOption(s.Mode.Code()))
	}
	if s.Presents() {
		data.SSSubscriptionOption.OverrideCategory = new(flagIf(!s.Override, gsmmap.OverrideDisabled))
	}
	arg.ProvisionedSS = append(arg.ProvisionedSS, gsmmap.SSInfo{SSData: data})
}
