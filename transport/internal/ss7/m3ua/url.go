package m3ua

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// A scheme is a transport protocol.
type scheme string

const (
	schemeTCP  scheme = "tcp"
	schemeSCTP scheme = "sctp"
)

// A site is one end of an association as a URL gives it.
type site struct {
	hosts []string
	port  uint16
}

// A target is a parsed URL.
type target struct {
	url     string
	scheme  scheme
	site    site
	local   site // of a connection; the zero site leaves it to the kernel
	profile profile
}

// parseURL reads a URL by hand, since net/url refuses several hosts.
func parseURL(text string, dialled bool, defaults profile) (*target, error) {
	t := &target{url: text, profile: defaults}
	t.profile.dialled, t.profile.asp = dialled, dialled
	t.profile.place, _, _ = strings.Cut(text, "?")
	return t, t.parse()
}

func (t *target) parse() (err error) {
	prefix, rest, _ := strings.Cut(t.url, "://")
	if t.scheme = scheme(prefix); t.scheme != schemeTCP && t.scheme != schemeSCTP {
		return errors.New("want tcp://HOST:PORT or sctp://ADDR[,ADDR]:PORT")
	}
	rest, query, _ := strings.Cut(rest, "?")
	if t.site, err = t.parseSite(strings.TrimSuffix(rest, "/")); err != nil {
		return err
	}
	switch {
	case !t.profile.dialled && query != "":
		return errors.New("a listener takes no options; configure its peers instead")
	case t.profile.dialled && (t.site.port == 0 || slices.Contains(t.site.hosts, "")):
		return errors.New("a connection needs a host and a port other than 0")
	}
	options, err := url.ParseQuery(query)
	if err != nil {
		return err
	}
	keys := slices.Sorted(maps.Keys(options))
	slices.Reverse(keys) // the variant comes before the point codes
	for _, key := range keys {
		if len(options[key]) > 1 {
			return fmt.Errorf("option %s is given twice", key)
		}
		if err := t.setOption(key, options.Get(key)); err != nil {
			return fmt.Errorf("option %s: %w", key, err)
		}
	}
	return t.profile.check()
}

func (t *target) parseSite(text string) (site, error) {
	colon := strings.LastIndexByte(text, ':')
	port, err := strconv.ParseUint(text[colon+1:], 10, 16)
	if colon < 0 || err != nil {
		return site{}, errors.New("the address must end in a port, such as :2905")
	}
	s := site{port: uint16(port)}
	for host := range strings.SplitSeq(text[:colon], ",") {
		bare := strings.TrimSuffix(strings.TrimPrefix(host, "["), "]")
		if bare == host && strings.Contains(host, ":") {
			return site{}, errors.New("give one port, after the last address, and put IPv6 addresses in brackets")
		}
		s.hosts = append(s.hosts, bare)
	}
	if t.scheme == schemeTCP && len(s.hosts) > 1 {
		return site{}, errors.New("only sctp:// takes several addresses")
	}
	return s, nil
}

func (t *target) setOption(key, value string) (err error) {
	if key == "local" {
		t.local, err = t.parseSite(value)
		return err
	}
	return t.profile.set(key, value)
}

// An endpoint is a site with its names resolved.
type endpoint struct {
	addrs []netip.Addr
	port  uint16
}

// resolve takes one address for each host, IPv4 by preference.
func (s site) resolve(ctx context.Context) (endpoint, error) {
	e := endpoint{port: s.port}
	for _, host := range s.hosts {
		if host == "" {
			host = "0.0.0.0"
		}
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		if err != nil {
			return endpoint{}, err
		}
		first4 := slices.IndexFunc(found, func(addr netip.Addr) bool { return addr.Unmap().Is4() })
		e.addrs = append(e.addrs, found[max(first4, 0)].Unmap())
	}
	return e, nil
}

func (e endpoint) isLoopback() bool {
	return !slices.ContainsFunc(e.addrs, func(addr netip.Addr) bool { return !addr.IsLoopback() })
}

// String returns the form that a URL has.
func (e endpoint) String() string {
	hosts := make([]string, len(e.addrs))
	for i, addr := range e.addrs {
		if hosts[i] = addr.String(); addr.Is6() {
			hosts[i] = "[" + hosts[i] + "]"
		}
	}
	return fmt.Sprint(strings.Join(hosts, ","), ":", e.port)
}
