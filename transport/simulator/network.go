// Package simulator plays the serving nodes of visited networks, VLRs, SGSNs and
// MMEs, against any HLR or HSS.
//
// It has two levels. A [Node], a [GSUPNode] or an [MME] performs single procedures, and keeps
// a small record of each visitor, so that it can answer what the HLR invokes.
// [Dial] attaches a [Network] of nodes in MAP over M3UA, [DialGSUP] one node in GSUP,
// and [DialMME] one on Diameter.
//
// Above them, a [Population] moves subscribers among any such nodes, checks
// that each previous node is cancelled, and measures the HLR. Its moves follow from
// a seed alone, so two HLRs can be given the same load.
package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A PointCode names a signalling point. As text it is decimal, or 3-8-3.
type PointCode = sccp.PointCode

// Config describes a Network. Only URL is required.
type Config struct {
	// URL is the HLR or an STP: tcp://HOST:PORT or sctp://ADDR[,ADDR]:PORT,
	// with the options of an M3UA connection, such as ?rc=2&mode=override.
	URL string
	// PointCode is that of all the network's nodes (2).
	PointCode PointCode
	// HLR is the global title of the HLR (999010000001).
	HLR subscriber.Number
	// HLRPointCode is where messages go (the URL's dpc, else 1).
	HLRPointCode PointCode
	// E214 maps the MCC and MNC that an IMSI starts with to a country code and
	// network code. Updates for such an IMSI are addressed to its mobile global
	// title instead of HLR (TS 29.002, 6.1.3.3.2).
	E214 map[string]string
	// Timeout bounds each wait for the association, and for an answer (15 s).
	Timeout time.Duration
	// Log takes the changes of the association, and bad input from the HLR.
	Log *slog.Logger
}

// A Network is one association with the nodes behind it. To spread nodes over
// several associations, dial several networks with different point codes.
type Network struct {
	config   Config
	hlr      sccp.Address
	endpoint *sccp.Endpoint
	// A provider for each version lets a node refuse what it is too old for.
	providers map[gsmmap.Version]*dialogue.Provider

	mu    sync.RWMutex
	nodes map[nodeKey]*Node
}

type nodeKey struct {
	title string
	ssn   sccp.SSN
}

// networkTitle answers for whatever is not addressed to a node's own title.
const networkTitle = "999020000000"

// Dial returns once the association is active. It fails with [ErrUnreachable]
// when that has not happened by the timeout. A lost association is made again.
func Dial(ctx context.Context, config Config) (*Network, error) {
	config.Timeout = cmp.Or(config.Timeout, 15*time.Second)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	hlr, err := subscriber.ParseNumber(string(cmp.Or(config.HLR, "999010000001")))
	if err != nil {
		return nil, fmt.Errorf("title of the HLR: %w", err)
	}
	if err := checkE214(config.E214); err != nil {
		return nil, err
	}
	n := &Network{
		config: config, hlr: sccp.E164(string(hlr), sccp.HLR),
		providers: map[gsmmap.Version]*dialogue.Provider{}, nodes: map[nodeKey]*Node{},
	}
	reporter := faults.NewReporter(config.Log)
	if n.endpoint, err = sccp.NewEndpoint(config.endpoint(reporter)); err != nil {
		return nil, err
	}
	routes := newTimedRoutes(n.endpoint, config.Timeout)
	for version := gsmmap.V1; version <= gsmmap.V3; version++ {
		p := dialogue.NewProvider(routes, dialogue.Config{
			Timers: map[gsmmap.Timer]time.Duration{gsmmap.TimerM: config.Timeout}, Faults: reporter,
		})
		n.serve(p, version)
		n.providers[version] = p
	}
	if err := n.endpoint.Start(versionRouter{n}); err != nil {
		return nil, err
	}
	if _, err := routes.AwaitRoute(ctx, n.hlr, sccp.Urgent); err != nil {
		err = fmt.Errorf("%w: cannot attach to %s within %v: %s", ErrUnreachable, config.URL, config.Timeout, n.whyUnreachable())
		n.Close()
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return n, nil
}

func (c *Config) endpoint(reporter *faults.Reporter) sccp.Config {
	config := sccp.Config{
		Title: networkTitle, PointCode: cmp.Or(c.PointCode, 2), AssumedPointCode: 1,
		Subsystems: []sccp.SSN{sccp.VLR, sccp.SGSN}, KeepCalledTitle: true,
		M3UA: m3ua.Config{Connect: []string{c.URL}}, Faults: reporter, Log: c.Log,
	}
	if c.HLRPointCode != 0 {
		config.Routes = []sccp.StaticRoute{{PointCode: c.HLRPointCode}}
	}
	return config
}

// whyUnreachable says why there is no route.
func (n *Network) whyUnreachable() string {
	for _, a := range n.endpoint.Associations() {
		if a.State != m3ua.Active {
			return cmp.Or(a.Error, "the association is "+a.State.String())
		}
	}
	return "the HLR's point code is unavailable"
}

// Close gives open dialogues a second to end, and then closes the association.
func (n *Network) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, p := range n.providers {
		_ = p.Shutdown(ctx) // what is still open is aborted, and its caller told
	}
	n.endpoint.Close()
}

// nodeAt returns the node with an address, or nil.
func (n *Network) nodeAt(local sccp.Address) *Node {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.nodes[nodeKey{local.Title.Digits, local.SSN}]
}

func checkE214(codes map[string]string) error {
	for from, to := range codes {
		if len(from) < 5 || len(from) > 6 || to == "" || strings.Trim(from+to, "0123456789") != "" {
			return errors.New("E.214 maps an MCC and MNC to a country code and network code, such as 00101=99901")
		}
	}
	return nil
}

// homeOf returns the address to which a subscriber's update goes.
func (n *Network) homeOf(imsi subscriber.IMSI) sccp.Address {
	for length := min(6, len(imsi)); length >= 5; length-- {
		if code, ok := n.config.E214[string(imsi[:length])]; ok {
			title := code + string(imsi[length:])
			return sccp.Mobile(title[:min(len(title), 15)], string(imsi), sccp.HLR)
		}
	}
	return n.hlr
}

// A versionRouter hands each SCCP unit to the provider for the MAP version of the
// node that it is addressed to.
type versionRouter struct{ *Network }

func (s versionRouter) Deliver(u sccp.Unit) { s.providerAt(u.Local).Deliver(u) }

func (s versionRouter) Returned(u sccp.Unit, cause sccp.ReturnCause) {
	s.providerAt(u.Local).Returned(u, cause)
}

func (s versionRouter) providerAt(local sccp.Address) *dialogue.Provider {
	if node := s.nodeAt(local); node != nil {
		return node.provider
	}
	return s.providers[gsmmap.V3]
}

// timedRoutes bounds the wait for a route, without the cost of a timer for
// each dialogue that finds one at once.
type timedRoutes struct {
	*sccp.Endpoint
	timeout time.Duration
	expired context.Context
}

func newTimedRoutes(e *sccp.Endpoint, timeout time.Duration) timedRoutes {
	expired, cancel := context.WithCancel(context.Background())
	cancel()
	return timedRoutes{e, timeout, expired}
}

func (r timedRoutes) AwaitRoute(ctx context.Context, to sccp.Address, importance sccp.Importance) (sccp.Party, error) {
	if party, err := r.Endpoint.AwaitRoute(r.expired, to, importance); err == nil {
		return party, nil
	}
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	return r.Endpoint.AwaitRoute(ctx, to, importance)
}
