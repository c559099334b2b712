package server_test

import (
	"errors"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const firstIMSI, secondIMSI subscriber.IMSI = "001010000000001", "001010000000002"

// member makes a register a member of a replicated one, with the key of a fellow unless that is nil.
func (e *sharedNATS) member(name string, fellow *wiretest.Register) func(*server.Config) {
	return func(c *server.Config) {
		c.NATSURL, c.StreamMaxBytes = e.nats.ClientURL(), 16<<20
		c.Replication = server.Replication{Replicas: 1, Node: name, MaxBytes: 16 << 20}
		if fellow != nil {
			c.KeyFile = filepath.Join(fellow.Config.Data, "master.key")
		}
	}
}

// settled waits until both members know that the first is active, and have the same events.
func (e *sharedNATS) settled(active, standby *wiretest.Register) {
	e.Helper()
	testenv.Await(e, active.Config.Replication.Node+" to be active", func() bool {
		var all []api.Member
		for _, r := range []*wiretest.Register{active, standby} {
			status, err := r.API.Status(e.Context())
			if e.must(err); status.SpooledAccesses > 0 {
				return false
			}
			all = append(all, status.Members...)
		}
		return len(all) == 4 && !slices.ContainsFunc(all, func(m api.Member) bool {
			return m.Events != all[0].Events || m.Trouble != "" || (m.State == api.Active) != (m.URL == active.API.URL)
		})
	})
}

func (e *sharedNATS) awaitReady(r *wiretest.Register) {
	e.Helper()
	testenv.Await(e, "an active member", func() bool {
		status, _ := e.get(r, "/readyz")
		return status == http.StatusOK
	})
}

func (e *sharedNATS) get(r *wiretest.Register, path string) (status int, _ http.Header) {
	e.Helper()
	req, err := http.NewRequestWithContext(e.Context(), http.MethodGet, r.API.URL+path, nil)
	e.must(err)
	req.Header.Set("Authorization", "Bearer "+string(r.API.Token))
	resp, err := http.DefaultClient.Do(req)
	e.must(err)
	e.must(resp.Body.Close())
	return resp.StatusCode, resp.Header
}

func TestSingleMachineBecomesReplicatedAndHandsOver(t *testing.T) {
	e, ctx := newSharedNATS(t), t.Context()
	a := wiretest.Start(t)
	many, err := simulator.NewRange(firstIMSI, 100)
	e.must(err)
	_, err = many.Provision(ctx, a.API)
	e.must(err)
	auditor, err := a.API.IssueToken(ctx, api.Grant{Name: "judge", Role: events.Auditor})
	e.must(err)
	key, err := a.API.PublicKey(ctx)
	e.must(err)
	early, err := a.API.Head(ctx)
	e.must(err)
	_, err = a.API.Handover(ctx, api.Handover{})
	e.refused(err, http.StatusConflict, "single machine")

	e.member("a", nil)(&a.Config)
	a.Restart()
	e.awaitReady(a)
	_, err = a.API.Handover(ctx, api.Handover{})
	e.refused(err, http.StatusConflict, "none is known")
	b := wiretest.Start(t, e.member("b", a), func(c *server.Config) { c.GSUP.Listen = "127.0.0.1:0" })
	e.settled(a, b)

	status, _ := e.get(b, "/readyz")
	e.same(status, http.StatusServiceUnavailable)
	e.refused(b.API.Delete(ctx, firstIMSI), http.StatusServiceUnavailable, a.API.URL)
	e.same(e.greetsOnGSUP(b), false)
	_, header := e.get(b, "/v1/nodes")
	e.same([]string{header.Get(api.BehindHeader), header.Get(api.ActiveHeader)}, []string{"0", a.API.URL})
	head, err := b.API.Head(ctx, early.Checkpoint.Size)
	e.must(errors.Join(err, head.Continues(early.Checkpoint, key)))
	_, err = (&api.Client{URL: b.API.URL, Token: auditor.Secret, Case: "C-7"}).Subscriber(ctx, firstIMSI, time.Time{})
	e.must(err)
	e.settled(a, b)
	var log api.History
	e.must(e.call(a, http.MethodGet, "/v1/accesses", "", &log))
	e.same(len(log.Events), 1)
	e.same(log.Events[0].Origin.Token == "judge" && strings.HasPrefix(log.Events[0].Origin.Transaction, "answered by b at "), true)

	_, err = a.API.Handover(ctx, api.Handover{To: "c"})
	e.refused(err, http.StatusConflict, `none is called "c"`)
	_, err = a.API.Handover(ctx, api.Handover{To: "b"})
	e.must(err)
	e.must(b.API.Delete(ctx, firstIMSI))
	e.same(e.greetsOnGSUP(b), true)
	e.settled(b, a)
	e.must(b.Close())
	e.awaitReady(a)
	e.refused(a.API.Delete(ctx, firstIMSI), http.StatusNotFound, "")
}

func (e *sharedNATS) greetsOnGSUP(r *wiretest.Register) bool {
	conn, err := new(net.Dialer).DialContext(e.Context(), "tcp", r.GSUPAddress())
	e.must(err)
	defer conn.Close()
	_, err = conn.Read(make([]byte, 1))
	return err == nil
}

func TestMemberWithoutTheKeyIsRefusedUntilItHasIt(t *testing.T) {
	e := newSharedNATS(t)
	a := wiretest.Start(t, e.member("a", nil))
	c := a.Config
	c.Data, c.Replication.Node, c.Pcap = t.TempDir(), "b", ""
	_, err := server.Start(t.Context(), c)
	e.same(err != nil && strings.Contains(err.Error(), "master.key is missing"), true)
	e.must(os.WriteFile(filepath.Join(c.Data, "master.key"), []byte(strings.Repeat("ab", 32)), 0o600))
	_, err = server.Start(t.Context(), c)
	e.same(errors.Is(err, events.ErrWrongKey), true)
	e.awaitReady(a)
	e.settled(a, wiretest.Start(t, e.member("b", a), func(d *server.Config) { d.Data = c.Data }))
}

func TestReplicasOnASingleServerAreRefused(t *testing.T) {
	e, c := newSharedNATS(t), server.DefaultConfig()
	e.member("a", nil)(&c)
	c.Data, c.HTTP, c.M3UA, c.Replication.Replicas = t.TempDir(), "127.0.0.1:0", nil, 3
	_, err := server.Start(t.Context(), c)
	e.same(err != nil && strings.Contains(err.Error(), "needs a JetStream cluster"), true)
}

func TestMemberJoinsFromABackupWithoutARestart(t *testing.T) {
	e := newSharedNATS(t)
	a := wiretest.Start(t, e.member("a", nil))
	e.awaitReady(a)
	a.Put(firstIMSI, api.Subscription{})
	saved := a.Backup()
	e.awaitReady(a)
	a.Put(secondIMSI, api.Subscription{})
	a.Restore(saved)
	e.awaitReady(a)
	e.same([]int{len(a.History(firstIMSI)), len(a.History(secondIMSI))}, []int{1, 1})
}

func TestRestartAfterALossHappensOnce(t *testing.T) {
	e := newSharedNATS(t)
	a := wiretest.Start(t)
	a.Put(firstIMSI, api.Subscription{MSISDN: "999011000001"})
	saved := a.Backup()
	e.member("a", nil)(&a.Config)
	a.Restore(saved)
	e.awaitReady(a)
	network, err := simulator.Dial(t.Context(), simulator.Config{URL: a.Endpoints().M3UA[0]})
	e.must(err)
	defer network.Close()
	vlr, err := network.Add(simulator.NodeConfig{Number: "999020000001"})
	e.must(err)
	_, err = vlr.Update(t.Context(), firstIMSI)
	e.must(err)
	e.same(slices.ContainsFunc(a.History(firstIMSI), func(e *events.Event) bool { return e.Type == "SubscriberRestored" }), true)

	b := wiretest.Start(t, e.member("b", a))
	e.settled(a, b)
	_, err = a.API.Handover(t.Context(), api.Handover{})
	e.must(err)
	status, err := b.API.Status(t.Context())
	e.must(err)
	e.same(status.Owed, 0) // a second restart would owe the VLR a Reset
}

func TestMemberThatHasLeftCannotRejoin(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	a, b := e.pair()
	b.Config.NATSURL, b.Config.Replication = "", server.Replication{Leave: true}
	b.Restart()
	b.Put(secondIMSI, api.Subscription{MSISDN: "999011000001"})
	e.member("b", a)(&b.Config)
	b.Restart()
	e.stops(b, "the log is of generation")
}

func TestStandbyExpiresWhatTheActiveMemberDoes(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	a := wiretest.Start(t, e.member("a", nil))
	e.awaitReady(a)
	b := wiretest.Start(t, e.member("b", a), func(c *server.Config) { c.Retention.Period = 3 * time.Second })
	e.must(a.API.PlaceHold(t.Context(), firstIMSI, api.Grounds{Reason: "order 7"}))
	a.Put(firstIMSI, api.Subscription{})
	a.Put(secondIMSI, api.Subscription{})
	e.settled(a, b)
	_, err := a.API.Handover(t.Context(), api.Handover{})
	e.must(err)
	for _, r := range []*wiretest.Register{b, a} {
		testenv.Await(t, "the expiry", func() bool { return len(r.History(secondIMSI)) == 0 })
		e.same(len(r.History(firstIMSI)), 1)
	}
}
