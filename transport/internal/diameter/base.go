package diameter

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// The commands between two peers (5).
const (
	capabilitiesExchange Command = 257
	deviceWatchdog       Command = 280
	disconnectPeer       Command = 282
)

const (
	// relayApplication is advertised by an agent that passes on any application (2.4).
	relayApplication = 0xffffffff
	// These are values of Auth-Session-State, Inband-Security-Id and Disconnect-Cause.
	noStateMaintained, noInbandSecurity, rebooting = 1, 0, 0
)

type origin struct {
	Host  Identity `avp:"264,required"`
	Realm Identity `avp:"296,required"`
}

type stateless struct {
	Application  Application `avp:"260"`
	SessionState uint32      `avp:"277,required"`
}

// capabilities are what both ends tell of themselves (5.3). We send no Origin-State-Id:
// a new one would tell the peers that we have lost our state, and a restart loses none.
type capabilities struct {
	Addresses          []netip.Addr  `avp:"257"`
	Vendor             *uint32       `avp:"266"`
	Product            string        `avp:"269,plain"`
	SupportedVendors   []uint32      `avp:"265"`
	Applications       []uint32      `avp:"258"`
	Security           []uint32      `avp:"299"`
	Accounting         []uint32      `avp:"259"`
	VendorApplications []Application `avp:"260"`
}

type disconnect struct {
	Cause uint32 `avp:"273,required"`
}

func (l *link) capabilities() *capabilities {
	addresses := l.target.bound.Addrs
	if len(addresses) < 2 {
		addresses = []netip.Addr{l.local}
	}
	a := l.node.config.Application
	return &capabilities{
		Addresses: addresses, Vendor: new(uint32(0)), Product: "roamlog",
		SupportedVendors: []uint32{a.Vendor}, VendorApplications: []Application{a},
	}
}

// exchangeCapabilities takes a link's first message, which opens or ends it.
func (l *link) exchangeCapabilities(m *Message, fault error) error {
	if m.Command != capabilitiesExchange || m.IsRequest() == l.target.dialled {
		return errors.New("the first message is not a capabilities exchange")
	}
	l.host, l.realm = m.OriginHost, m.OriginRealm
	if l.target.dialled {
		if err := cmp.Or(fault, m.failure()); err != nil {
			return fmt.Errorf("the peer refuses our capabilities: %w", err)
		}
		if err := l.learnCapabilities(m); err != nil {
			return err
		}
		return l.node.join(l, func() {})
	}
	ours := Append(nil, l.capabilities())
	err := cmp.Or(fault, l.learnCapabilities(m), l.checkName())
	if err == nil {
		err = l.node.join(l, func() { l.answer(m, ours, nil) })
	}
	if err != nil {
		l.answer(m, ours, err)
	}
	return err
}

// checkName holds a peer that has connected to the list, and to its certificate.
func (l *link) checkName() error {
	if !l.node.peers.Allow(l.address, string(l.host)) {
		return Errorf(UnknownPeer, "the name %q is not listed for the address %s", l.host, l.address)
	}
	if !l.certifies(l.host) {
		return Errorf(UnknownPeer, "the certificate is not that of %q", l.host)
	}
	return nil
}

// certifies reports whether the peer's certificate, if it has shown one, has a name.
// freeDiameter's certificates often have it only in their subject.
func (l *link) certifies(host Identity) bool {
	c := l.conn.certificate()
	return c == nil || c.VerifyHostname(string(host)) == nil || strings.EqualFold(c.Subject.CommonName, string(host))
}

func (l *link) learnCapabilities(m *Message) error {
	var theirs capabilities
	if err := cmp.Or(Unmarshal(m.AVPs, new(origin)), Unmarshal(m.AVPs, &theirs)); err != nil {
		return err
	}
	applications := slices.Concat(theirs.Applications, theirs.Accounting)
	for _, a := range theirs.VendorApplications {
		applications = append(applications, a.ID)
	}
	l.relays = slices.Contains(applications, relayApplication)
	switch ours := l.node.config.Application.ID; {
	case !l.relays && !slices.Contains(applications, ours):
		return Errorf(NoCommonApplication, "%s is no relay, and lacks the application %d", l.host, ours)
	case l.target.tls == nil && len(theirs.Security) > 0 && !slices.Contains(theirs.Security, noInbandSecurity):
		return Errorf(NoCommonSecurity, "TLS cannot begin after the capabilities exchange: use a tls:// address")
	}
	return nil
}

// serveBase answers a request of the base protocol on a link that is open.
func (l *link) serveBase(m *Message) error {
	switch m.Command {
	case capabilitiesExchange: // it changes nothing, so that a peer cannot become another (5.6)
		l.answer(m, Append(nil, l.capabilities()), nil)
	case deviceWatchdog:
		l.answer(m, nil, nil)
	case disconnectPeer:
		var d disconnect
		if l.answer(m, nil, Unmarshal(m.AVPs, &d)); d.Cause != rebooting {
			return errUnwanted
		}
		return errDisconnected
	default:
		l.refuse(m, Errorf(CommandUnsupported, "the command %d is not served", m.Command))
	}
	return nil
}

// takeLeave asks the peer to disconnect (5.4). Its answer ends the link.
func (l *link) takeLeave() {
	if !l.isOpen.Load() {
		l.end(errLeft)
	} else if !l.leaving.Swap(true) {
		l.sendBase(disconnectPeer, Append(nil, &disconnect{rebooting}))
	}
}

// sendBase sends a request of the base protocol, for whose answer no call waits.
func (l *link) sendBase(command Command, avps []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.hopByHop++
	h := Header{Flags: FlagRequest, Command: command, HopByHop: l.hopByHop, EndToEnd: uint32(l.node.sessions.Add(1))}
	l.sendLocked(h, func(dst []byte) []byte { return append(append(dst, l.node.origin...), avps...) })
}
