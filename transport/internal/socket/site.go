package socket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A Site is one end of a connection as a URL gives it.
type Site struct {
	Hosts []string
	Port  uint16
}

// ParseSite reads HOST:PORT, or for SCTP also ADDR,ADDR:PORT. Its errors give the
// usual port as an example.
func (scheme Scheme) ParseSite(text string, usualPort uint16) (Site, error) {
	colon := strings.LastIndexByte(text, ':')
	port, err := strconv.ParseUint(text[colon+1:], 10, 16)
	if colon < 0 || err != nil {
		return Site{}, fmt.Errorf("the address must end in a port, such as :%d", usualPort)
	}
	s := Site{Port: uint16(port)}
	for host := range strings.SplitSeq(text[:colon], ",") {
		bare := strings.TrimSuffix(strings.TrimPrefix(host, "["), "]")
		if bare == host && strings.Contains(host, ":") {
			return Site{}, errors.New("give one port, after the last address, and put IPv6 addresses in brackets")
		}
		s.Hosts = append(s.Hosts, bare)
	}
	if scheme != SCTP && len(s.Hosts) > 1 {
		return Site{}, errors.New("only sctp:// takes several addresses")
	}
	return s, nil
}

// An Endpoint is a [Site] with its names resolved.
type Endpoint struct {
	Addrs []netip.Addr
	Port  uint16
}

// Resolve takes one address for each host, IPv4 by preference.
func (s Site) Resolve(ctx context.Context) (Endpoint, error) {
	e := Endpoint{Port: s.Port}
	for _, host := range s.Hosts {
		if host == "" {
			host = "0.0.0.0"
		}
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		if err != nil {
			return Endpoint{}, err
		}
		first4 := slices.IndexFunc(found, func(addr netip.Addr) bool { return addr.Unmap().Is4() })
		e.Addrs = append(e.Addrs, found[max(first4, 0)].Unmap())
	}
	return e, nil
}

// IsLoopback reports whether only this machine can reach the endpoint.
func (e Endpoint) IsLoopback() bool {
	return !slices.ContainsFunc(e.Addrs, func(addr netip.Addr) bool { return !addr.IsLoopback() })
}

// String returns the form that a URL has.
func (e Endpoint) String() string {
	hosts := make([]string, len(e.Addrs))
	for i, addr := range e.Addrs {
		if hosts[i] = addr.String(); addr.Is6() {
			hosts[i] = "[" + hosts[i] + "]"
		}
	}
	return fmt.Sprint(strings.Join(hosts, ","), ":", e.Port)
}
