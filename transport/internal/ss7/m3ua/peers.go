package m3ua

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/internal/setting"
)

// A Peer is a node that may connect to a listener.
type Peer struct {
	// Name is what routes and logs call it.
	Name string `yaml:"name"`
	// Addresses are IP addresses or CIDR prefixes from which it connects.
	// Where those of two peers overlap, the longer prefix decides.
	Addresses []string `yaml:"addresses"`
	// PointCodes, if any, are the only ones that it may send from.
	PointCodes []PointCode `yaml:"point-codes"`
	// RoutingContext and RoutingContexts, if either is set, are together the
	// only ones that it may use, or those that we ask for as an ASP.
	RoutingContext  *uint32  `yaml:"routing-context"`
	RoutingContexts []uint32 `yaml:"routing-contexts"`

	// LocalPointCode, if set, is ours towards this peer.
	LocalPointCode    PointCode        `yaml:"local-point-code"`
	NetworkIndicator  NetworkIndicator `yaml:"network-indicator"`
	NetworkAppearance *uint32          `yaml:"network-appearance"`
	Variant           Variant          `yaml:"variant"`

	// Role is ours. It is that of a gateway unless the exchange is double.
	Role     Role     `yaml:"role"`
	Exchange Exchange `yaml:"exchange"`
	// TrafficMode, ASPIdentifier and Register shape our requests as an ASP.
	// Register has us register our point code as a routing key first.
	TrafficMode   TrafficMode `yaml:"traffic-mode"`
	ASPIdentifier *uint32     `yaml:"asp-identifier"`
	Register      bool        `yaml:"register"`
}

type (
	// A NetworkIndicator is "international", "national", or "0" to "3". Without
	// one we send what the association has heard, or else any other has.
	NetworkIndicator string
	// A Role is "asp", which asks to be active, or "gateway", which grants that.
	Role string
	// An Exchange is "single", or "double" if each end asks the other to be active.
	Exchange string
	// A TrafficMode is "override", "loadshare" or "broadcast".
	TrafficMode string
)

func (peer *Peer) profile(defaults profile) (*profile, error) {
	p := &defaults
	p.name, p.place, p.pointCodes = peer.Name, strings.Join(peer.Addresses, ","), peer.PointCodes
	p.local, p.register = cmp.Or(peer.LocalPointCode, p.local), peer.Register
	p.appearance, p.aspID = optionOf(peer.NetworkAppearance), optionOf(peer.ASPIdentifier)
	if p.contexts = slices.Clone(peer.RoutingContexts); peer.RoutingContext != nil {
		p.contexts = slices.Insert(p.contexts, 0, *peer.RoutingContext)
	}
	p.asp = peer.Exchange == "double"
	for _, field := range []struct{ key, option, value string }{
		{"network-indicator", "ni", string(peer.NetworkIndicator)},
		{"variant", "variant", string(peer.Variant)},
		{"role", "role", string(peer.Role)},
		{"exchange", "exchange", string(peer.Exchange)},
		{"traffic-mode", "mode", string(peer.TrafficMode)},
	} {
		if err := p.setIfGiven(field.option, field.value); err != nil {
			return nil, &setting.ValueError{Value: field.value, Err: fmt.Errorf("%s: %w", field.key, err)}
		}
	}
	return p, p.check()
}

func optionOf(value *uint32) option {
	if value == nil {
		return option{}
	}
	return some(*value)
}

// peerTable finds a listener's peers by address.
type peerTable map[netip.Prefix]*profile

func (t peerTable) add(peer *Peer, defaults profile) (*profile, error) {
	if len(peer.Addresses) == 0 {
		return nil, errors.New("it has no addresses")
	}
	p, err := peer.profile(defaults)
	if err != nil {
		return nil, err
	}
	for _, text := range peer.Addresses {
		prefix, err := netip.ParsePrefix(text)
		if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
			prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return nil, &setting.ValueError{Value: text, Err: fmt.Errorf("%q is neither an IP address nor a CIDR prefix", text)}
		}
		if t[prefix.Masked()] != nil {
			return nil, fmt.Errorf("%s is listed twice", text)
		}
		t[prefix.Masked()] = p
	}
	return p, nil
}

// match returns the profile of whoever connects from addr, or nil if none is listed.
func (t peerTable) match(addr netip.Addr) *profile {
	for bits := addr.BitLen(); bits >= 0; bits-- {
		if prefix, err := addr.Prefix(bits); err == nil && t[prefix] != nil {
			return t[prefix]
		}
	}
	return nil
}
