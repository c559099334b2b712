package diameter

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/socket"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

const defaultWatchdog, defaultTimeout = 10 * time.Second, 10 * time.Second

// Config describes a [Node].
type Config struct {
	Host, Realm Identity
	// AlsoServes, unless nil, reports whether requests for another realm are ours too.
	AlsoServes  func(realm Identity) bool
	Application Application
	Handlers    map[Command]Handler

	// Listen and Connect hold URLs: tcp://HOST:PORT, tls://HOST:PORT or
	// sctp://ADDR[,ADDR]:PORT. They take these query parameters:
	//
	//	ca     for TLS, a PEM file of the authorities that sign the peers' certificates;
	//	       without it a listener asks for none, and a connection trusts the system's
	//	local  for a connection, our own ADDR[,ADDR]:PORT
	Listen, Connect []string
	// Peers are who may connect to the listeners. With none anybody may, but only on loopback.
	Peers []Peer
	// TLS has our certificate in GetCertificate. A listener on TLS needs it.
	TLS  *tls.Config
	SCTP socket.SCTPTimers

	// Watchdog is Tw (RFC 3539, 3.4.1), and Timeout bounds the wait for the capabilities
	// exchange and for an answer. Zero selects the default.
	Watchdog, Timeout time.Duration

	Trace  *trace.File
	Faults *faults.Reporter
	Log    *slog.Logger
}

// A Peer lets the nodes at some addresses connect: any, or the one whose Origin-Host is Name.
type Peer socket.Peer

// UnmarshalText reads ADDR or CIDR, optionally followed by =HOST.
func (p *Peer) UnmarshalText(text []byte) error {
	peer, named, err := socket.ParsePeer(string(text))
	if err != nil {
		return fmt.Errorf("%q is not a peer such as 192.0.2.7, 192.0.2.0/24 or 192.0.2.7=mme.example.org", text)
	}
	if *p = peer; named {
		return Identity(p.Name).Check()
	}
	return nil
}

// A target is a parsed URL: a place to listen, or a peer to connect to.
type target struct {
	name        string // the URL without its options
	dialled     bool
	scheme      socket.Scheme
	site, local socket.Site
	bound       socket.Endpoint // our own addresses, if the URL gives them
	tls         *tls.Config     // nil without TLS
}

func (n *Node) parseURL(text string, dialled bool) (t *target, err error) {
	name, query, _ := strings.Cut(text, "?")
	prefix, place, _ := strings.Cut(name, "://")
	t = &target{name: name, dialled: dialled, scheme: socket.Scheme(prefix)}
	if prefix == "tls" {
		t.scheme, t.tls = socket.TCP, &tls.Config{MinVersion: tls.VersionTLS12}
	}
	if t.scheme != socket.TCP && t.scheme != socket.SCTP {
		return nil, errors.New("want tcp://HOST:PORT, tls://HOST:PORT or sctp://ADDR[,ADDR]:PORT")
	}
	if t.site, err = t.scheme.ParseSite(strings.TrimSuffix(place, "/"), Port); err != nil {
		return nil, err
	}
	if err := t.setOptions(query); err != nil {
		return nil, err
	}
	own := t.site
	if dialled {
		own = t.local
	}
	if t.bound, err = own.Resolve(context.Background()); err != nil {
		return nil, err
	}
	switch {
	case dialled && (t.site.Port == 0 || slices.Contains(t.site.Hosts, "")):
		return nil, errors.New("a connection needs a host and a port other than 0")
	case !dialled && len(n.peers) == 0 && !t.bound.IsLoopback():
		return nil, errors.New("it is beyond loopback, where anybody could ask for keys: list the MMEs and agents with --diameter-peer")
	case !dialled && t.tls != nil && n.config.TLS == nil:
		return nil, errors.New("a listener on TLS needs --tls-cert and --tls-key")
	case t.tls != nil:
		t.completeTLS(n.config.TLS)
	}
	return t, t.scheme.Probe(&n.sctp)
}

func (t *target) setOptions(query string) error {
	options, err := url.ParseQuery(query)
	if err != nil {
		return err
	}
	for key, values := range options {
		switch {
		case len(values) > 1 || values[0] == "":
			err = errors.New("it needs one value")
		case key == "ca" && t.tls != nil:
			t.tls, err = endpoints.Trusting(values[0])
		case key == "local" && t.dialled:
			t.local, err = t.scheme.ParseSite(values[0], 0)
		default:
			err = errors.New("the options are ca, for tls://, and local, for a connection")
		}
		if err != nil {
			return fmt.Errorf("option %s: %w", key, err)
		}
	}
	return nil
}

// completeTLS has each end show its certificate, as far as it has one (13.1).
func (t *target) completeTLS(own *tls.Config) {
	if t.dialled {
		if t.tls.ServerName = t.site.Hosts[0]; own != nil {
			t.tls.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own.GetCertificate(nil) }
		}
		return
	}
	if t.tls.GetCertificate = own.GetCertificate; t.tls.RootCAs != nil {
		t.tls.ClientCAs, t.tls.ClientAuth = t.tls.RootCAs, tls.RequireAndVerifyClientCert
	}
}
