package server_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

func withDiameter(c *server.Config) { c.Diameter.Listen = []string{"tcp://127.0.0.1:0"} }

// Check opens no socket.
func TestWrongDiameterSettings(t *testing.T) {
	for want, change := range map[string]func(*server.Config){
		"diameter":         func(c *server.Config) { c.Diameter.Listen = []string{"tcp://:3868"} },
		"diameter-connect": func(c *server.Config) { c.Role, c.Diameter.Connect = server.CSSRole, []string{"tcp://127.0.0.1:1"} },
		"diameter-host":    func(c *server.Config) { c.Diameter.Host = "h s.example.org" },
		"diameter-realm":   func(c *server.Config) { c.Diameter.Realm = "example org" },
		"diameter-peer":    func(c *server.Config) { c.Diameter.Peers = make([]server.DiameterPeer, 1) },
	} {
		c := server.DefaultConfig()
		c.Data = t.TempDir()
		change(&c)
		if got, _ := errors.AsType[*setting.Error](c.Check()); got == nil || got.Name != want {
			t.Errorf("got %v, want an error of %s", got, want)
		}
	}
}

func TestMMEsFollowAHandover(t *testing.T) {
	testenv.Long(t)
	e, ctx := newSharedNATS(t), t.Context()
	a := wiretest.Start(t, e.member("a", nil), withDiameter)
	e.awaitReady(a)
	b := wiretest.Start(t, e.member("b", a), withDiameter)
	a.Put(firstIMSI, api.Subscription{})
	dial := func(r *wiretest.Register, host string) *simulator.MME {
		m := must.Get(simulator.DialMME(ctx, simulator.MMEConfig{URL: r.Endpoints().Diameter[0], Host: host}))
		t.Cleanup(m.Close)
		return m
	}
	state := func(r *wiretest.Register) (states []string) {
		for _, link := range e.status(r).Links {
			if link.Protocol == "diameter" {
				states = append(states, link.Name+" "+string(link.State))
			}
		}
		return states
	}
	must.Get(dial(a, "mme-1.example.org").Update(ctx, firstIMSI))
	e.same(state(a), []string{"mme-1.example.org active"})

	e.handOver(a, b)
	e.until(func() bool { return strings.Join(state(a), "") == "mme-1.example.org down" })
	must.Get(dial(b, "mme-2.example.org").Update(ctx, firstIMSI))
	left := dial(b, "mme-1.example.org")
	e.until(func() bool { return left.Cancels() == 1 })
}
