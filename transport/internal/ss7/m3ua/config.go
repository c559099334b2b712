package m3ua

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// A PointCode names a signalling point.
type PointCode uint32

// maxPointCode is the widest that M3UA manages. ITU networks use 14 bits,
// and some national ones 24.
const maxPointCode PointCode = 1<<24 - 1

// UnmarshalText reads a decimal number, or the ITU form 3-8-3 with dashes or
// dots, such as 2-068-1.
func (pc *PointCode) UnmarshalText(text []byte) error {
	fields := strings.Split(strings.ReplaceAll(string(text), ".", "-"), "-")
	widths := []int{24}
	if len(fields) == 3 {
		widths = []int{3, 8, 3}
	}
	var value PointCode
	for i, width := range widths {
		field, err := strconv.ParseUint(fields[i], 10, width)
		if err != nil || len(fields) != len(widths) {
			return fmt.Errorf("point code %q is neither a number up to %d nor of the 3-8-3 form, such as 2-068-1", text, maxPointCode)
		}
		value = value<<width | PointCode(field)
	}
	*pc = value
	return nil
}

// Config describes a [Node]. Every field is optional.
type Config struct {
	// PointCode is our own.
	PointCode PointCode
	// Listen holds URLs of the form tcp://HOST:PORT or sctp://ADDR[,ADDR]:PORT.
	Listen []string
	// Connect holds URLs of the same form, to attach to as an ASP. Options
	// follow as query parameters:
	//
	//	rc     routing context
	//	dpc    point code for messages that have no route
	//	ni     network indicator: international, national, or 0 to 3;
	//	       by default the one last heard, and international before that
	//	na     network appearance
	//	mode   traffic mode: override, loadshare or broadcast
	//	aspid  ASP identifier
	//	local  our own ADDR[,ADDR]:PORT
	//	name   what routes and logs call the connection
	Connect []string
	// Peers are who may connect to the listeners. With none anybody may, with
	// any point code and routing context, but only on loopback.
	Peers []Peer

	// Heartbeat is how long a peer may be silent before it is sent BEAT. It
	// is disconnected after three go unanswered, or when one write takes
	// this long. The default is 15 s.
	Heartbeat time.Duration
	// AckTimeout is T(ack). The default is 2 s.
	AckTimeout time.Duration
	// MaxAssociations bounds those that the listeners hold together. Further
	// ones are closed at once. The default is 256.
	MaxAssociations int
	// Switch, unless nil, decides whether the node takes traffic.
	Switch *Switch

	Trace  *trace.File
	Faults *faults.Reporter
	Log    *slog.Logger
}

// A Peer is a node that may connect to a listener.
type Peer struct {
	// Name is what routes and logs call it.
	Name string `yaml:"name"`
	// Addresses are IP addresses or CIDR prefixes from which it connects.
	// Where those of two peers overlap, the longer prefix decides.
	Addresses []string `yaml:"addresses"`
	// PointCodes, if any, are the only ones that it may send from.
	PointCodes []PointCode `yaml:"point-codes"`
	// RoutingContext, if set, is the only one that it may use.
	RoutingContext *uint32 `yaml:"routing-context"`
}

// A profile is what the configuration says of an association's far end.
type profile struct {
	name    string
	dialled bool // we connect, as an ASP
	// pointCodes are all that a listener's peer may use, or a connection's dpc.
	pointCodes                                []PointCode
	context, appearance, network, mode, aspID option
}

// peerTable finds a listener's peers by address.
type peerTable map[netip.Prefix]*profile

func newPeerTable(peers []Peer) (peerTable, error) {
	table := peerTable{}
	for i, peer := range peers {
		if err := table.add(peer); err != nil {
			return nil, setting.InEntry("peers", i, err)
		}
	}
	return table, nil
}

func (t peerTable) add(peer Peer) error {
	if len(peer.Addresses) == 0 {
		return errors.New("it has no addresses")
	}
	p := &profile{name: peer.Name, pointCodes: peer.PointCodes}
	if peer.RoutingContext != nil {
		p.context = some(*peer.RoutingContext)
	}
	for _, text := range peer.Addresses {
		prefix, err := netip.ParsePrefix(text)
		if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
			prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return &setting.ValueError{Value: text, Err: fmt.Errorf("%q is neither an IP address nor a CIDR prefix", text)}
		}
		if t[prefix.Masked()] != nil {
			return fmt.Errorf("%s is listed twice", text)
		}
		t[prefix.Masked()] = p
	}
	return nil
}

// match returns the profile of whoever connects from addr, or nil to refuse it.
func (t peerTable) match(addr netip.Addr) *profile {
	if len(t) == 0 {
		return &profile{}
	}
	for bits := addr.BitLen(); bits >= 0; bits-- {
		if prefix, err := addr.Prefix(bits); err == nil && t[prefix] != nil {
			return t[prefix]
		}
	}
	return nil
}
