package gsuphlr

import (
	"fmt"
	"net/netip"

	"github.com/roamlog/roamlog/transport/internal/ipaname"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// A Peer lets the nodes at some addresses connect: any, or the one with Name.
type Peer struct {
	Addresses netip.Prefix
	Name      string
}

// UnmarshalText reads ADDR or CIDR, optionally followed by =NAME.
func (p *Peer) UnmarshalText(text []byte) error {
	peer, named, err := socket.ParsePeer(string(text))
	if err != nil {
		return fmt.Errorf("%q is not a peer such as 192.0.2.7, 192.0.2.0/24 or 192.0.2.7=MSC-1", text)
	}
	if *p = peer; named {
		return ipaname.Check(p.Name)
	}
	return nil
}

type peers = socket.Peers[Peer]
