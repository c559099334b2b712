package server_test

import (
	"context"
	"encoding/hex"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

func (e *sharedNATS) handOver(from, to *wiretest.Register) {
	e.Helper()
	e.settled(from, to)
	_, err := from.API.Handover(e.Context(), api.Handover{})
	e.must(err)
}

func TestMemberThatJoinsTakesTheAdminToken(t *testing.T) {
	e := newSharedNATS(t)
	a := wiretest.Start(t, e.member("a", nil))
	e.awaitReady(a)
	a.Put(firstIMSI, api.Subscription{})
	b := wiretest.Start(t, e.member("b", a))
	e.same(b.AdminToken(), a.AdminToken())
	e.must(b.Close())

	js, err := jetstream.New(feedtest.Connect(t, e.nats.ClientURL()))
	e.must(err)
	sealed := func() string {
		s, err := js.Stream(t.Context(), cluster.LogName(a.Config.Register))
		e.must(err)
		return s.CachedInfo().Config.Metadata["roamlog.bequest"]
	}
	old := sealed()
	e.same(strings.Contains(old, a.AdminToken()) || strings.Contains(old, hex.EncodeToString([]byte(a.AdminToken()))), false)

	// A token that has been replaced does not come back with the next member.
	e.must(os.Remove(filepath.Join(a.Config.Data, "admin.token")))
	a.Restart()
	e.until(func() bool { return sealed() != old })
	c := wiretest.Start(t, e.member("c", a))
	e.same([]bool{c.AdminToken() == a.AdminToken(), c.AdminToken() == b.AdminToken()}, []bool{true, false})
}

// A dyingGuard stops an expiry between its event and its deletion.
type dyingGuard struct{ *commands.RetentionGuard }

var errDied = errors.New("killed")

func (c dyingGuard) Expire(ctx context.Context, expire func(projections.ExpiryExemptions, func(*events.EventsExpired) (uint64, error)) error) error {
	return c.RetentionGuard.Expire(ctx, func(r projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error {
		return expire(r, func(e *events.EventsExpired) (uint64, error) {
			_, err := record(e)
			return 0, errors.Join(err, errDied)
		})
	})
}

func TestMemberFinishesAnExpiryThatItHadOnlyRecorded(t *testing.T) {
	e, ctx := newSharedNATS(t), t.Context()
	a := wiretest.Start(t)
	e.must(a.API.PlaceHold(ctx, firstIMSI, api.Grounds{Reason: "order 7"}))
	a.Put(firstIMSI, api.Subscription{})
	a.Put(secondIMSI, api.Subscription{})
	e.must(a.Close())

	dir, err := replay.Open(ctx, a.Config.Data, replay.Options{})
	e.must(err)
	key, err := dir.MasterKey("")
	e.must(err)
	register := commands.NewRegister(dir.Journal, dir.Views, commands.Config{Policy: commands.DefaultPolicy()})
	_, err = dir.Expire(ctx, dyingGuard{commands.NewRetentionGuard(register)}, key, time.Now())
	e.same(errors.Is(err, errDied), true)
	e.must(errors.Join(register.RecordAccess(ctx, events.Origin{}, events.Accessed{}), register.Close(), dir.Close()))

	e.member("a", nil)(&a.Config)
	a.Restart()
	e.awaitReady(a)
	e.same([]int{len(a.History(firstIMSI)), len(a.History(secondIMSI))}, []int{1, 0})
}

// visiting gives a member a role whose peers are at the listeners of others.
func visiting(role server.Role, peers ...*wiretest.Register) func(*server.Config) {
	return func(c *server.Config) {
		c.Register, c.Role, c.GT, c.PointCode = string(role), role, "999010000002", 2
		for _, peer := range peers {
			c.M3UAConnect = append(c.M3UAConnect, peer.Endpoints().M3UA[0])
		}
	}
}

// roamingIn is a member of a VLR whose visitors are all of one HLR.
func roamingIn(hlr *wiretest.Register, change func(*server.VLR)) func(*server.Config) {
	return func(c *server.Config) {
		visiting(server.VLRRole, hlr)(c)
		c.PeerPointCode = hlr.Config.PointCode
		c.VLR.HLRs, c.VLR.Patience = map[string]subscriber.Node{"00101": subscriber.Node(hlr.Config.GT)}, time.Minute
		change(&c.VLR)
	}
}

func (e *sharedNATS) attach(vlr *wiretest.Register, want api.UpdateOutcome) *api.UpdateResult {
	e.Helper()
	result, err := vlr.API.UpdateLocation(e.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: firstIMSI}, Cell: api.Cell{LAI: "001-01-1"}, Type: events.Attach})
	e.must(err)
	e.same(result.Result, want)
	return result
}

func TestVLRsTimersRunOutOnItsSuccessor(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	hlr := wiretest.Start(t)
	hlr.Put(firstIMSI, api.Subscription{MSISDN: "999011000001"})
	a := wiretest.Start(t, e.member("a", nil), roamingIn(hlr, func(v *server.VLR) { v.DetachAfter = 2 * time.Second }))
	e.awaitReady(a)
	// Only the successor purges within the test's time.
	b := wiretest.Start(t, e.member("b", a), roamingIn(hlr, func(v *server.VLR) { v.DetachAfter, v.PurgeAfter = time.Second, time.Second }))
	e.settled(a, b)
	tmsi := e.attach(a, api.Accepted).TMSI
	e.handOver(a, b)
	e.same(b.Subscriber(firstIMSI).TMSI, tmsi)
	if !b.Subscriber(firstIMSI).Visitor.Attached { // the first member's timer was quicker than the handover
		e.attach(b, api.Accepted)
	}
	e.until(func() bool { return hlr.Subscriber(firstIMSI).CS.Purged })
	e.settled(b, a)
	_, err := a.API.Subscriber(t.Context(), firstIMSI, time.Time{})
	e.refused(err, http.StatusNotFound, "")
}

func TestVLRThatLeadsAgainHasNothingFromItsEarlierTerm(t *testing.T) {
	e := newSharedNATS(t)
	hlr := wiretest.Start(t)
	key := api.Secret(strings.Repeat("01", 16))
	hlr.Put(firstIMSI, api.Subscription{MSISDN: "999011000001", Auth: &api.Auth{K: key, OPc: key}})
	challenging := roamingIn(hlr, func(v *server.VLR) { v.Authenticate = true })
	a := wiretest.Start(t, e.member("a", nil), challenging)
	e.awaitReady(a)
	b := wiretest.Start(t, e.member("b", a), challenging)
	e.attach(a, api.AuthenticationRequest)
	fetched := len(hlr.History(firstIMSI))
	e.handOver(a, b)
	e.handOver(b, a)
	e.attach(a, api.AuthenticationRequest)
	e.same(len(hlr.History(firstIMSI)), fetched+1)
}

func TestCSSExpiresEmptySubscriptionsOnItsSuccessor(t *testing.T) {
	e, ctx := newSharedNATS(t), t.Context()
	a := wiretest.Start(t, e.member("a", nil), visiting(server.CSSRole))
	e.awaitReady(a)
	b := wiretest.Start(t, e.member("b", a), visiting(server.CSSRole), func(c *server.Config) { c.CSS.EmptyFor = time.Second })
	e.must(a.API.PutGroups(ctx, firstIMSI, []subscriber.CSGMembership{{ID: 7}}))
	e.must(a.API.PutGroups(ctx, secondIMSI, nil))
	e.settled(a, b)
	e.refused(b.API.PutGroups(ctx, firstIMSI, nil), http.StatusServiceUnavailable, a.API.URL)
	e.handOver(a, b)
	e.until(func() bool { return len(a.History(secondIMSI)) == 2 })
	e.same([]events.Type{a.History(secondIMSI)[1].Type}, []events.Type{"SubscriberWithdrawn"})
	e.same(len(b.History(firstIMSI)), 1)
}
