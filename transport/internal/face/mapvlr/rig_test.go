package mapvlr_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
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
)

const (
	imsi, msisdn       = "001010000000001", "999011000001"
	vlrTitle, hlrTitle = "999020000001", "999010000001"
	area               = "001-01-1"
)

var all = dialogue.Versions{Highest: gsmmap.V3}

// A register is a running one, with a client.
type register struct {
	*server.Server
	api.Client
	tb testing.TB
}

func start(tb testing.TB, change func(*server.Config)) *register {
	tb.Helper()
	c := server.DefaultConfig()
	c.Data, c.HTTP, c.NATS, c.M3UA = tb.TempDir(), "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	change(&c)
	s, err := server.Start(tb.Context(), c)
	must.Do(tb, err)
	tb.Cleanup(func() { must.Do(tb, s.Close()) })
	return &register{s, api.Client{URL: s.Endpoints().HTTP, Token: api.Secret(s.AdminToken())}, tb}
}

// asVLR leaves the HLR to be found by its E.214 title.
func asVLR(network string, change func(*server.Config)) func(*server.Config) {
	return func(c *server.Config) {
		c.Role, c.GT, c.M3UAConnect, c.VLR.Patience = server.VLRRole, vlrTitle, []string{network}, time.Minute
		if change != nil {
			change(c)
		}
	}
}

func (r *register) attach(who subscriber.IMSI) *api.UpdateResult {
	r.tb.Helper()
	result, err := r.UpdateLocation(r.tb.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: who}, Cell: api.Cell{LAI: area}})
	must.Do(r.tb, err)
	return result
}

// record returns nil if there is none.
func (r *register) record(who subscriber.IMSI) *api.Subscriber {
	r.tb.Helper()
	record, err := r.Subscriber(r.tb.Context(), who, time.Time{})
	if statusOf(err) != http.StatusNotFound {
		must.Do(r.tb, err)
	}
	return record
}

// counts reports whether a metric with a label is above zero.
func (r *register) counts(label string) bool {
	r.tb.Helper()
	request, err := http.NewRequestWithContext(r.tb.Context(), http.MethodGet, r.URL+"/metrics", nil)
	must.Do(r.tb, err)
	response, err := http.DefaultClient.Do(request)
	must.Do(r.tb, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.Do(r.tb, err)
	return regexp.MustCompile(label + `.*} [1-9]`).Match(text)
}

func statusOf(err error) int {
	if problem, ok := errors.AsType[*api.Problem](err); ok {
		return problem.Status
	}
	return 0
}

// A network plays every node that a register meets.
type network struct {
	*dialogue.Provider
	url, trace string
	t          *testing.T
}

func newNetwork(t *testing.T, serve func(*dialogue.Provider)) *network {
	t.Helper()
	endpoint, err := sccp.NewEndpoint(sccp.Config{
		Title: hlrTitle, PointCode: 2, AssumedPointCode: 1, Subsystems: []sccp.SSN{sccp.HLR, sccp.VLR, sccp.GSMSCF, sccp.CSS, sccp.EIR},
		M3UA: m3ua.Config{Listen: []string{"tcp://127.0.0.1:0"}},
	})
	must.Do(t, err)
	provider := dialogue.NewProvider(endpoint, dialogue.Config{})
	serve(provider)
	must.Do(t, endpoint.Start(provider))
	t.Cleanup(func() {
		ended, cancel := context.WithCancel(context.Background())
		cancel()
		_ = provider.Shutdown(ended) // a silent node has dialogues open
		endpoint.Close()
	})
	return &network{provider, endpoint.ListenURLs()[0], filepath.Join(t.TempDir(), "trace.pcap"), t}
}

// attach starts a register on the network, as a VLR unless it is changed.
func (n *network) attach(change func(*server.Config)) *register {
	n.t.Helper()
	return start(n.t, asVLR(n.url, func(c *server.Config) {
		if c.Pcap = n.trace; change != nil {
			change(c)
		}
	}))
}

// dissect stops the register, and returns the values of a field in its trace.
func (n *network) dissect(r *register, field string) (values []string) {
	n.t.Helper()
	must.Do(n.t, r.Close())
	for _, frame := range testenv.ReadCapture(n.t, n.trace, field) {
		if value := frame[field]; value != "" {
			values = append(values, value)
		}
	}
	return values
}

func towards(name gsmmap.ContextName, subsystem sccp.SSN) dialogue.Open {
	return dialogue.Open{Context: name, Highest: gsmmap.V3, Local: sccp.E164(hlrTitle, sccp.HLR), Remote: sccp.E164(vlrTitle, subsystem)}
}

func ask[Arg, Res any](n *network, name gsmmap.ContextName, op gsmmap.Operation[Arg, Res], arg *Arg) (*Res, error) {
	return dialogue.Request(n.t.Context(), n.Provider, towards(name, sccp.VLR), op, arg)
}

// serveUpdates plays an HLR that sends the same data for every subscriber.
func serveUpdates(p *dialogue.Provider, data gsmmap.InsertSubscriberDataArg) {
	data.MSISDN = gsmmap.International(msisdn)
	number := gsmmap.International(hlrTitle)
	dialogue.Handle(p, gsmmap.NetworkLocUp, all, gsmmap.UpdateLocation, func(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		_, err := dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, &data)
		return &gsmmap.UpdateLocationRes{HLRNumber: number}, err
	})
	dialogue.Handle(p, gsmmap.NetworkLocUp, all, gsmmap.RestoreData, func(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.RestoreDataArg) (*gsmmap.RestoreDataRes, error) {
		_, err := dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, &data)
		return &gsmmap.RestoreDataRes{HLRNumber: number}, err
	})
}
