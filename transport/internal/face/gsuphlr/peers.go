package gsuphlr

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// A Peer lets the nodes at some addresses connect: any, or the one with Name.
type Peer struct {
	Addresses netip.Prefix
	Name      string
}

// UnmarshalText reads ADDR or CIDR, optionally followed by =NAME.
func (p *Peer) UnmarshalText(text []byte) (err error) {
	addresses, name, named := strings.Cut(string(text), "=")
	if address, bad := netip.ParseAddr(addresses); bad == nil {
		p.Addresses = netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen())
	} else if p.Addresses, err = netip.ParsePrefix(addresses); err != nil {
		return fmt.Errorf("%q is not a peer such as 192.0.2.7, 192.0.2.0/24 or 192.0.2.7=MSC-1", text)
	}
	if p.Name = name; named {
		return ipaname.Check(name)
	}
	return nil
}

type peers []Peer

// reach reports whether an address may connect. Without a list, loopback may.
func (ps peers) reach(address netip.Addr) bool {
	return len(ps) == 0 && address.IsLoopback() || slices.ContainsFunc(ps, func(p Peer) bool { return p.Addresses.Contains(address) })
}

// allow reports whether an address that has connected may use a name. A name that
// is listed is kept for the addresses that it is listed with.
func (ps peers) allow(address netip.Addr, name string) bool {
	if !slices.ContainsFunc(ps, func(p Peer) bool { return p.Name == name }) {
		name = ""
	}
	return len(ps) == 0 || slices.ContainsFunc(ps, func(p Peer) bool { return p.Name == name && p.Addresses.Contains(address) })
}
