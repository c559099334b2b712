package commands

import (
	"fmt"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const homeNetwork projections.Network = "home"

// Atlas places nodes as screening does.
func (p *Policy) Atlas() projections.NodeLocator {
	return projections.NodeLocator{
		Edition: fmt.Sprint(p.Home, p.Unknown.HomePLMNs, p.Screening.Groups, p.Screening.Places),
		Locate: func(node subscriber.Node) projections.NodeLocation {
			return projections.NodeLocation{Network: p.networkOf(node), Country: p.Screening.countryOf(node)}
		},
		LocatePLMN: func(plmn subscriber.PLMN, imsi subscriber.IMSI) projections.NodeLocation {
			at := projections.NodeLocation{Network: projections.Network(plmn), Country: p.Screening.countryAt("", plmn)}
			if p.mmeAudience(imsi, projections.Location{PLMN: plmn}).Home {
				at.Network = homeNetwork
			}
			return at
		},
	}
}

// networkOf gives a name to what [Policy.oneNetwork] compares. A VLR or SGSN
// without a number has connected on GSUP, and so is at home.
func (p *Policy) networkOf(node subscriber.Node) projections.Network {
	if _, unnumbered := subscriber.ParseNumber(string(node)); unnumbered != nil && node != "" || p.Home.Contain(node) {
		return homeNetwork
	}
	for _, group := range p.Screening.Groups {
		if group.Contain(node) {
			return projections.Network(group[0])
		}
	}
	return projections.Network(node[:min(len(node), operatorDigits)])
}
