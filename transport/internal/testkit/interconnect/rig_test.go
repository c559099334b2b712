package interconnect

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	hlrPointCode, vlrPointCode = 1, 2
	pointCodeA, pointCodeB     = 10, 11

	hlrTitle, oldVLR, newVLR = "999010000001", "999020000001", "999020000002"
)

func imsi(i int) subscriber.IMSI { return subscriber.IMSI(fmt.Sprintf("00101%010d", i+1)) }

// A register is a whole server that attaches to the STPs.
type register struct {
	*server.Server
	tb     testing.TB
	config server.Config
	api    api.Client
}

func startRegister(tb testing.TB, urls []string, routes []server.Route, changes ...func(*server.Config)) *register {
	tb.Helper()
	c := server.DefaultConfig()
	c.Data, c.HTTP, c.NATS = tb.TempDir(), "127.0.0.1:0", "127.0.0.1:0"
	c.M3UA, c.M3UAConnect, c.Routes = nil, urls, routes
	if t, ok := tb.(*testing.T); ok {
		c.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	}
	for _, change := range changes {
		change(&c)
	}
	s := must.Get(server.Start(tb.Context(), c))
	tb.Cleanup(func() { must.Do(tb, s.Close()) })
	return &register{s, tb, c, api.Client{URL: s.Endpoints().HTTP, Token: api.Secret(s.AdminToken())}}
}

func (r *register) provision(count int) {
	must.Get(must.Get(simulator.NewRange(imsi(0), count)).Provision(r.tb.Context(), r.api))
}

func (r *register) status() *api.Status { return must.Get(r.api.Status(r.tb.Context())) }

// awaitStates waits until the associations a and b are in the given states.
func (r *register) awaitStates(a, b api.LinkState) {
	r.tb.Helper()
	testenv.Eventually(r.tb, func() error {
		states := map[string]api.LinkState{}
		for _, link := range r.status().Links {
			states[link.Name] = link.State
		}
		if states["a"] != a || states["b"] != b {
			return fmt.Errorf("the associations are %v, want %s and %s", states, a, b)
		}
		return nil
	})
}

func (r *register) awaitNothingOwed() {
	r.tb.Helper()
	testenv.Await(r.tb, "nothing is owed", func() bool { return r.status().Owed == 0 })
}

// vlrs plays every VLR behind one point code.
type vlrs struct {
	tb       testing.TB
	endpoint *sccp.Endpoint
	provider *dialogue.Provider

	mu        sync.Mutex
	cancelled map[subscriber.IMSI]bool
	resets    int
}

func startVLRs(tb testing.TB, urls []string, routes []sccp.StaticRoute, timers m3ua.Timers) *vlrs {
	tb.Helper()
	v := &vlrs{tb: tb, cancelled: map[subscriber.IMSI]bool{}}
	v.endpoint = must.Get(sccp.NewEndpoint(sccp.Config{
		Title: oldVLR, PointCode: vlrPointCode, Subsystems: []sccp.SSN{sccp.VLR}, KeepCalledTitle: true,
		Routes: routes, M3UA: m3ua.Config{Connect: urls, Timers: timers},
	}))
	v.provider = dialogue.NewProvider(v.endpoint, dialogue.Config{})
	all := dialogue.Versions{Highest: gsmmap.V3}
	dialogue.Handle(v.provider, gsmmap.LocationCancellation, all, gsmmap.CancelLocation, v.onCancel)
	v.provider.Offer(gsmmap.ResetContext, all, dialogue.Heed(gsmmap.Reset, func(context.Context, *dialogue.Dialogue, *gsmmap.ResetArg) {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.resets++
	}))
	must.Do(tb, v.endpoint.Start(v.provider))
	tb.Cleanup(func() {
		_ = v.provider.Shutdown(tb.Context()) // which has ended, so what is open is aborted
		v.endpoint.Close()
	})
	v.awaitActive()
	return v
}

func (v *vlrs) awaitActive() {
	v.tb.Helper()
	testenv.Await(v.tb, "the VLRs are attached", func() bool {
		return !slices.ContainsFunc(v.endpoint.Associations(), func(s m3ua.Status) bool { return s.State != m3ua.Active })
	})
}

func (v *vlrs) onCancel(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.CancelLocationArg) (*gsmmap.CancelLocationRes, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if d.Local().Title.Digits == oldVLR {
		v.cancelled[subscriber.IMSI(arg.Identity.IMSI)] = true
	}
	return nil, nil
}

func (v *vlrs) isCancelled(id subscriber.IMSI) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.cancelled[id]
}

// awaitCancel waits for the old VLR to be told, for less time than MAP's timer
// would take to give up on a cancel that was lost.
func (v *vlrs) awaitCancel(id subscriber.IMSI) {
	v.tb.Helper()
	for deadline := time.Now().Add(gsmmap.TimerM.Duration() - time.Second); !v.isCancelled(id); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			v.tb.Fatalf("%s is not cancelled", id)
		}
	}
}

// update registers a subscriber. If onDownload is given, the VLR runs it before it
// acknowledges the subscriber's data.
func (v *vlrs) update(ctx context.Context, vlr string, id subscriber.IMSI, onDownload func()) error {
	return v.updateFrom(ctx, sccp.E164(vlr, sccp.VLR), vlr, id, onDownload)
}

func (v *vlrs) updateFrom(ctx context.Context, local sccp.Address, vlr string, id subscriber.IMSI, onDownload func()) error {
	download := func(context.Context, *dialogue.Dialogue, *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
		if onDownload != nil {
			onDownload()
		}
		return nil, nil
	}
	open := dialogue.Open{
		Context: gsmmap.NetworkLocUp, Highest: gsmmap.V3, Local: local, Remote: sccp.E164(hlrTitle, sccp.HLR),
		Services: []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, download)},
	}
	number := gsmmap.International(vlr)
	_, err := dialogue.Request(ctx, v.provider, open, gsmmap.UpdateLocation, &gsmmap.UpdateLocationArg{IMSI: gsmmap.IMSI(id), MSCNumber: number, VLRNumber: number})
	return err
}

// A network is a register and its VLRs on two STPs, with a default route to each.
// The register prefers A.
type network struct {
	a, b *stp
	hlr  *register
	vlrs *vlrs
}

func (n *network) urls(pointCode, aspID int) []string {
	return []string{n.a.url("a", pointCode, aspID), n.b.url("b", pointCode, aspID)}
}

func defaultRoutes(first, second server.PointCode) []server.Route {
	return []server.Route{{PointCode: first}, {PointCode: second}}
}

// newNetwork has the VLRs prefer the STP with the given point code. The first
// subscriber is at the old VLR.
func newNetwork(tb testing.TB, vlrsPrefer server.PointCode, changes ...func(*server.Config)) *network {
	tb.Helper()
	n := &network{a: newSTP(tb, pointCodeA), b: newSTP(tb, pointCodeB)}
	n.hlr = startRegister(tb, n.urls(hlrPointCode, 1), defaultRoutes(pointCodeA, pointCodeB), changes...)
	n.vlrs = startVLRs(tb, n.urls(vlrPointCode, 9), defaultRoutes(vlrsPrefer, pointCodeA+pointCodeB-vlrsPrefer), m3ua.Timers{})
	n.hlr.awaitStates(api.LinkActive, api.LinkActive)
	testenv.Await(tb, "the register takes commands", func() bool { return n.hlr.status().Members[0].State == api.Active })
	n.hlr.provision(100)
	must.Do(tb, n.vlrs.update(tb.Context(), oldVLR, imsi(0), nil))
	return n
}
