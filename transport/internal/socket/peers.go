package socket

import (
	"net/netip"
	"slices"
	"strings"
)

// A Peer lets the nodes at some addresses connect: any, or the one with Name.
type Peer = struct {
	Addresses netip.Prefix
	Name      string
}

// ParsePeer reads ADDR or CIDR, optionally followed by =NAME. The protocol checks the name.
func ParsePeer(text string) (p Peer, named bool, err error) {
	addresses, name, named := strings.Cut(text, "=")
	if address, bad := netip.ParseAddr(addresses); bad == nil {
		return Peer{netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()), name}, named, nil
	}
	prefix, err := netip.ParsePrefix(addresses)
	return Peer{prefix, name}, named, err
}

// Peers lists who may connect, in a protocol's own type for a [Peer].
type Peers[P ~Peer] []P

// Reach reports whether an address may connect. Without a list, loopback may.
func (ps Peers[P]) Reach(address netip.Addr) bool {
	return len(ps) == 0 && address.IsLoopback() || slices.ContainsFunc(ps, func(p P) bool { return Peer(p).Addresses.Contains(address) })
}

// Allow reports whether an address that has connected may use a name. A name that
// is listed is kept for the addresses that it is listed with.
func (ps Peers[P]) Allow(address netip.Addr, name string) bool {
	if !slices.ContainsFunc(ps, func(p P) bool { return Peer(p).Name == name }) {
		name = ""
	}
	return len(ps) == 0 || slices.ContainsFunc(ps, func(p P) bool { return Peer(p).Name == name && Peer(p).Addresses.Contains(address) })
}
