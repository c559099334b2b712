package projections

import (
	"slices"

	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// OnDemandProfile is the shared profile of the subscribers who were created on demand.
const OnDemandProfile subscriber.ProfileName = "on-demand"

// longMNCs lists the countries that give out network codes of three digits. An IMSI
// does not tell the length of its own.
var longMNCs = []subscriber.IMSI{
	"302", "310", "311", "312", "313", "314", "315", "316", "330", "334", "338", "342", "344", "346", "348",
	"350", "352", "354", "356", "358", "360", "365", "366", "376", "405", "708", "722", "732", "750",
}

// networkOf returns the key of an IMSI's MCC and MNC.
func networkOf(imsi subscriber.IMSI) packed.Key {
	digits := len("00101")
	if slices.Contains(longMNCs, imsi[:min(len(imsi), len("001"))]) {
		digits++
	}
	return packed.KeyOf(imsi[:min(len(imsi), digits)])
}

// HoldsNetwork reports whether the operator has provisioned anybody in the network of an
// IMSI. Subscribers who were created on demand do not count: they come from any network.
func (v *Views) HoldsNetwork(imsi subscriber.IMSI) bool { return v.networks[networkOf(imsi)] > 0 }

func (v *Views) reindexNetwork(before, after *Subscriber) {
	counts := func(s *Subscriber) bool { return s.Subscribed() && s.Shared != OnDemandProfile }
	switch was, is := counts(before), counts(after); {
	case is && !was:
		v.networks[networkOf(after.IMSI)]++
	case was && !is:
		network := networkOf(after.IMSI)
		if v.networks[network]--; v.networks[network] == 0 {
			delete(v.networks, network)
		}
	}
}
