//go:build long

package console_test

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	natsd "github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/showcase"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

func (s scene) monitor(t *testing.T) {
	register, _ := startRegister(t, func(c *server.Config) { c.Role = server.MonitorRole })
	b := s.consoleOf(t, register.API)
	b.sees("header", "MONITOR")
	b.sees(".tile", "No signalling here", "Commit latency")
	seen := events.Header{
		Type: "LocationUpdated", IMSI: showcase.Traveller, Observed: time.Date(2020, 3, 1, 12, 0, 0, 0, time.UTC),
		Origin: events.Origin{Interface: events.Capture, Transaction: "1"},
	}
	_, err := register.API.Observe(t.Context(), []*events.Event{{Header: seen, Data: &events.LocationUpdated{Domain: subscriber.CS, Node: homeVLR}}})
	must.Do(t, err)
	b.enter("search", traveller)
	b.sees(".stay", homeVLR)
	b.until("!document.querySelector('a[href*=edit], a[href*=import], a[href*=profiles]')")
	for _, route := range []string{"/console/subscribers", "/console/profiles"} {
		saving := fmt.Sprintf(`import('./console/lib/api.js').then(m => m.send('POST', %q, {})).catch(problem => problem.message)`, route)
		matches(t, run(b, chromedp.Evaluate[string](saving, chromedp.EvalAwaitPromise)), "this register is a monitor")
	}
	b.sees("td", "2020-03-01 12:00:00", "Observed: registered at VLR "+homeVLR)
}

func (s scene) gsupAlone(t *testing.T) {
	register, _ := startRegister(t, func(c *server.Config) { c.M3UA, c.GSUP.Listen = nil, "127.0.0.1:0" })
	_, _, err := register.API.Put(t.Context(), showcase.Traveller, api.Subscription{})
	must.Do(t, err)
	hosts, hangUp, err := simulator.DialGSUPHosts(t.Context(), register.GSUPAddress(), 1, 0, time.Minute)
	must.Do(t, err)
	defer hangUp()
	for range 3 {
		_, err = hosts[0].Update(t.Context(), showcase.Traveller)
		must.Do(t, err)
	}
	s.consoleOf(t, register.API).sees(".tile", "3 since the start", "Time to serve", "1 on GSUP")
}

// A page that finds nothing must say that it no longer knows everything.
func (s scene) expired(t *testing.T) {
	register, _ := startRegister(t, func(c *server.Config) { c.Retention.Period = time.Second })
	_, _, err := register.API.Put(t.Context(), showcase.Traveller, api.Subscription{MSISDN: "999011000001"})
	must.Do(t, err)
	testenv.Await(t, "expiry", func() bool {
		return len(all(t, register.API.History(t.Context(), showcase.Traveller, api.HistoryFilter{}))) == 0
	})
	b := s.consoleOf(t, register.API)
	b.enter("search", traveller)
	b.sees(".record", "+999011000001")
	b.sees(".card", "No stays", "No events", "UTC have expired")
	b.enter("at", "2001-01-01")
	b.sees(".notice", "That time has expired")
	b.visit("/nodes/"+homeVLR+"?at=2001-01-01", homeVLR)
	b.sees(".notice", "That time has expired")
	b.press("Screening")
	b.sees(".card", "No hits", "UTC have expired")
}

func (s scene) standby(t *testing.T) {
	nats, err := natsd.NewServer(&natsd.Options{Host: "127.0.0.1", Port: natsd.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	must.Do(t, err)
	nats.Start()
	t.Cleanup(nats.WaitForShutdown)
	t.Cleanup(nats.Shutdown)
	testenv.Await(t, "NATS", func() bool { return nats.ReadyForConnections(time.Second) })
	node := func(name, keyFile string) *wiretest.Register {
		return wiretest.Start(t, func(c *server.Config) {
			c.NATSURL, c.StreamMaxBytes, c.KeyFile = nats.ClientURL(), 16<<20, keyFile
			c.Replication = server.Replication{Replicas: 1, Node: name, MaxBytes: 16 << 20}
		})
	}
	active := node("a", "")
	testenv.Await(t, "an active member", func() bool {
		_, _, err := active.API.Put(t.Context(), showcase.Traveller, api.Subscription{MSISDN: "999011000001"})
		return err == nil
	})
	standby := node("b", filepath.Join(active.Config.Data, "master.key"))

	b := s.consoleOf(t, standby.API)
	b.sees(".notice", "This member is a standby", "complete up to", active.API.URL)
	b.sees(".feed", "Subscriber provisioned")
	b.enter("search", traveller)
	b.sees(".record", "+999011000001")
	b.sees(".notice", "This member is a standby")
}

func (s scene) visited(t *testing.T) {
	const number = "999010000002"
	hlr, _ := startRegister(t, func(*server.Config) {})
	_, _, err := hlr.API.Put(t.Context(), showcase.Traveller, api.Subscription{MSISDN: "999011000001"})
	must.Do(t, err)
	vlr, _ := startRegister(t, func(c *server.Config) {
		c.Role, c.GT, c.PointCode, c.M3UAConnect = server.VLRRole, number, 2, []string{hlr.Endpoints().M3UA[0] + "?dpc=1"}
		c.VLR.HLRs = map[string]subscriber.Node{"00101": "999010000001"}
	})
	b := s.consoleOf(t, vlr.API)
	b.sees(".tile", "1 active")
	_, err = vlr.API.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: showcase.Traveller}, Cell: api.Cell{LAI: "001-01-7"}})
	must.Do(t, err)
	b.enter("search", traveller)
	b.sees(".record", "Attached", "001-01-7", "+999011000001")
	b.sees(".stay", number)

	css, _ := startRegister(t, func(c *server.Config) { c.Role = server.CSSRole })
	must.Do(t, css.API.PutGroups(t.Context(), showcase.Traveller, []subscriber.CSGMembership{{ID: 7}, {ID: 8}}))
	b = s.consoleOf(t, css.API)
	b.enter("search", traveller)
	b.sees(".record", "7, 8")
	b.sees(".empty", "No stays")
}
