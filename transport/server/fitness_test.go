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

	"github.com/cockroachdb/pebble/v2"
	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/salvage"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/stream"
)

// unfit expects a start to be refused.
func (e *sharedNATS) unfit(c server.Config, words string) {
	e.Helper()
	c.Pcap = ""
	s, err := server.Start(e.Context(), c)
	if err == nil {
		e.must(s.Close())
	}
	if err == nil || !strings.Contains(err.Error(), words) {
		e.Fatalf("got %v, want a refusal with %q", err, words)
	}
}

// stops expects a running register to fail, and to take nothing more.
func (e *sharedNATS) stops(r *wiretest.Register, words string) {
	e.Helper()
	select {
	case err := <-r.Failed():
		if !strings.Contains(err.Error(), words) {
			e.Fatalf("got %v, want %q", err, words)
		}
	case <-time.After(time.Minute):
		e.Fatal("it goes on")
	}
	status, _ := e.get(r, "/readyz")
	_, _, err := r.API.Put(e.Context(), "001010000000099", api.Subscription{})
	e.same([]bool{status == http.StatusOK, err == nil}, []bool{false, false})
}

func (e *sharedNATS) status(r *wiretest.Register) *api.Status {
	e.Helper()
	status, err := r.API.Status(e.Context())
	e.must(err)
	return status
}

func (e *sharedNATS) published(r *wiretest.Register) {
	e.Helper()
	e.until(func() bool { return e.status(r).Unpublished == 0 })
}

// natsAway stops NATS, and returns the function that starts it again where it was.
func (e *sharedNATS) natsAway() (back func()) {
	options := &natsd.Options{
		Host: "127.0.0.1", Port: e.nats.Addr().(*net.TCPAddr).Port, JetStream: true, StoreDir: filepath.Dir(e.nats.StoreDir()), NoSigs: true,
	}
	e.nats.Shutdown()
	e.nats.WaitForShutdown()
	return func() {
		var err error
		e.nats, err = natsd.NewServer(options)
		e.must(err)
		e.nats.Start()
	}
}

// copyOf stops a register, copies its data directory, and starts it again.
func (e *sharedNATS) copyOf(r *wiretest.Register) string {
	e.must(r.Close())
	dir := e.TempDir()
	e.must(os.CopyFS(dir, os.DirFS(r.Config.Data)))
	r.Restart()
	return dir
}

func (e *sharedNATS) restore(r *wiretest.Register, source backup.Source) (data string) {
	data = e.TempDir()
	_, err := replay.Restore(e.Context(), data, replay.Restoration{Sources: []backup.Source{source}, KeyFile: filepath.Join(r.Config.Data, "master.key")}, replay.Options{})
	e.must(err)
	return data
}

func TestDiskThatDidNotMountIsRefusedByTheStream(t *testing.T) {
	e := newSharedNATS(t)
	r := wiretest.Start(t, onNATS(e.nats.ClientURL()))
	r.Put(firstIMSI, api.Subscription{})
	e.must(r.Close())
	c := r.Config
	c.Data = t.TempDir()
	e.unfit(c, "roamlog restore --from NATS-URL")
	left, err := os.ReadDir(c.Data)
	e.must(err)
	e.same(len(left), 0)

	source, err := salvage.Stream(t.Context(), feedtest.Connect(t, c.NATSURL), "hlr")
	e.must(err)
	r.Config.Data = e.restore(r, source)
	r.Restart()
	e.same(len(r.History(firstIMSI)), 1)
}

func TestDirectoryWithoutItsJournalIsRefused(t *testing.T) {
	e := newSharedNATS(t)
	r := wiretest.Start(t)
	r.Put(firstIMSI, api.Subscription{})
	e.must(r.Close())
	for _, step := range [][2]string{{"journal", "views"}, {"views", "nats"}, {"nats", "endpoints.json"}} {
		e.must(os.RemoveAll(filepath.Join(r.Config.Data, step[0])))
		e.unfit(r.Config, "still has "+step[1])
	}
	e.must(os.Remove(filepath.Join(r.Config.Data, "endpoints.json")))
	r.Restart() // The key and the token alone may be an operator's.
}

func TestKeyKeptElsewhereShowsAMissingOrOldDirectory(t *testing.T) {
	e, keys := newSharedNATS(t), t.TempDir()
	r := wiretest.Start(t, func(c *server.Config) { c.KeyFile = filepath.Join(keys, "master.key") })
	r.Put(firstIMSI, api.Subscription{})
	old := e.copyOf(r)
	r.Put(secondIMSI, api.Subscription{})
	e.must(errors.Join(r.Close(), os.RemoveAll(r.Config.Data), os.Rename(old, r.Config.Data)))
	e.unfit(r.Config, "is ahead")
	e.must(os.RemoveAll(r.Config.Data))
	e.unfit(r.Config, "delete the note")
	notes, err := filepath.Glob(filepath.Join(keys, "*.served-*"))
	e.must(errors.Join(err, os.Remove(notes[0])))
	r.Restart()
}

func TestBackupDirShowsAMissingOrOldDirectory(t *testing.T) {
	e, dir := newSharedNATS(t), t.TempDir()
	r := wiretest.Start(t, func(c *server.Config) { c.Backup.Dir = dir })
	r.Put(firstIMSI, api.Subscription{})
	old := e.copyOf(r)
	r.Put(secondIMSI, api.Subscription{})
	e.must(r.Close())
	c := r.Config
	c.Data = old
	e.unfit(c, "is ahead")
	c.Data = t.TempDir()
	e.unfit(c, "roamlog restore --from "+dir)

	saved, err := backup.Open(dir)
	e.must(err)
	r.Restore(saved)
	e.awaitReady(r)
}

func TestEvidenceThatComesLateStopsTheRegister(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	r := wiretest.Start(t, onNATS(e.nats.ClientURL()), func(c *server.Config) { c.GSUP.Listen = "127.0.0.1:0" })
	r.Put(firstIMSI, api.Subscription{})
	old := e.copyOf(r)
	r.Put(secondIMSI, api.Subscription{})
	e.must(r.Close())

	back := e.natsAway()
	r.Config.Data = t.TempDir()
	r.Restart()
	status, _ := e.get(r, "/readyz")
	e.same([]bool{status == http.StatusOK, e.greetsOnGSUP(r)}, []bool{false, false})
	back()
	e.stops(r, "mount it")

	back = e.natsAway()
	r.Config.Data = old
	r.Restart()
	e.same(e.greetsOnGSUP(r), true)
	r.Put("001010000000003", api.Subscription{})
	back()
	e.stops(r, "differs from the journal")
	e.same(e.greetsOnGSUP(r), false)
	e.must(r.Close())

	back = e.natsAway()
	e.unfit(r.Config, "differs from the journal")
	back()
	dir := t.TempDir()
	_, err := replay.Backup(t.Context(), old, dir, replay.Options{})
	e.must(err)
	saved, err := backup.Open(dir)
	e.must(err)
	r.Restore(saved)
	e.awaitReady(r)
	e.published(r)
	conn := feedtest.Connect(t, r.Config.NATSURL)
	current, err := stream.Open(t.Context(), conn, "hlr")
	e.must(err)
	aside, err := stream.Open(t.Context(), conn, "hlr-before-"+current.Lineage().Current())
	e.must(err)
	givenUp, err := gathered(aside.Events(t.Context(), stream.Query{}))
	e.must(err)
	e.same(slices.ContainsFunc(givenUp, func(e *events.Event) bool { return e.IMSI == secondIMSI }), true)
}

func TestRefusalAtTheStartIsRemembered(t *testing.T) {
	e := newSharedNATS(t)
	r := wiretest.Start(t, onNATS(e.nats.ClientURL()))
	r.Put(firstIMSI, api.Subscription{})
	c := r.Config
	c.Data = e.copyOf(r)
	r.Put(secondIMSI, api.Subscription{})
	e.must(r.Close())
	e.unfit(c, "is ahead")
	renamed := c
	renamed.Register = "another"
	e.unfit(renamed, "is ahead")
	defer e.natsAway()()
	e.unfit(c, "is ahead")
}

func TestFirstStartWithoutNATSServesOnceItMay(t *testing.T) {
	e := newSharedNATS(t)
	gsup, url := func(c *server.Config) { c.GSUP.Listen = "127.0.0.1:0" }, e.nats.ClientURL()
	back := e.natsAway()
	provisioned := wiretest.Start(t, onNATS(url), gsup)
	empty := wiretest.Start(t, onNATS(url), gsup, func(c *server.Config) { c.Register = "empty" })
	_, err := empty.API.IssueToken(t.Context(), api.Grant{Name: "judge", Role: events.Auditor})
	e.must(err)
	empty.Restart()
	_, err = empty.API.IssueToken(t.Context(), api.Grant{Name: "clerk", Role: events.Auditor})
	e.must(err)
	provisioned.Put(firstIMSI, api.Subscription{})
	e.awaitReady(provisioned)
	e.until(func() bool { return e.greetsOnGSUP(provisioned) })
	status, _ := e.get(empty, "/readyz")
	e.same(status, http.StatusServiceUnavailable)
	back()
	e.awaitReady(empty)
	e.until(func() bool { return e.greetsOnGSUP(empty) })
}

func TestRehearsalBesideTheRunningRegisterIsRefused(t *testing.T) {
	e := newSharedNATS(t)
	r := wiretest.Start(t, onNATS(e.nats.ClientURL()))
	r.Put(firstIMSI, api.Subscription{})
	saved := r.Backup()
	r.Put(secondIMSI, api.Subscription{})
	e.published(r)
	c := r.Config
	c.Data = e.restore(r, saved)
	e.unfit(c, "is serving this register")
}

// pair returns an active member and a standby that have the same subscriber.
func (e *sharedNATS) pair() (a, b *wiretest.Register) {
	a = wiretest.Start(e.T, e.member("a", nil))
	e.awaitReady(a)
	b = wiretest.Start(e.T, e.member("b", a))
	a.Put(firstIMSI, api.Subscription{})
	e.settled(a, b)
	return a, b
}

func (e *sharedNATS) awaitTrouble(r *wiretest.Register, words string) (self api.Member) {
	e.Helper()
	testenv.Await(e, words, func() bool {
		members := e.status(r).Members
		self = members[slices.IndexFunc(members, func(m api.Member) bool { return m.Self })]
		return strings.Contains(self.Trouble, words)
	})
	return self
}

// forgetStanding makes a stopped register's journal what an earlier release would have left.
func (e *sharedNATS) forgetStanding(r *wiretest.Register) {
	db, err := pebble.Open(filepath.Join(r.Config.Data, "journal"), &pebble.Options{})
	e.must(err)
	e.must(errors.Join(db.Delete([]byte("#standing"), pebble.Sync), db.Close()))
}

func TestAfterNATSIsWipedOnlyTheMemberThatIsToldMakesALog(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	a, b := e.pair()
	e.must(b.Close())
	a.Put(secondIMSI, api.Subscription{})
	e.must(a.Close())
	js, err := jetstream.New(feedtest.Connect(t, e.nats.ClientURL()))
	e.must(errors.Join(err, js.DeleteStream(t.Context(), cluster.LogName("hlr")), js.DeleteStream(t.Context(), stream.Name("hlr"))))

	e.forgetStanding(b)
	b.Restart()
	e.awaitTrouble(b, "--found-log")
	a.Restart()
	e.awaitTrouble(b, "member a")
	a.Config.Replication.FoundLog = e.awaitTrouble(a, "--found-log").Events
	a.Restart()
	e.awaitReady(a)
	e.settled(a, b)
	e.same(len(b.History(secondIMSI)), 1)
}

func TestMemberLeavesOnlyWhenItIsTold(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	a, b := e.pair()
	e.must(b.Close())
	e.forgetStanding(b)
	alone := b.Config
	alone.Replication = server.Replication{}
	detached := alone
	detached.NATSURL = ""
	e.unfit(detached, "--leave-cluster")
	alone.Replication.Leave = true
	e.unfit(alone, "cluster is running")
	b.Restart() // An earlier release's member goes on as before.
	e.settled(a, b)

	e.must(errors.Join(b.Close(), a.Close()))
	b.Config = alone
	b.Restart()
	b.Put(secondIMSI, api.Subscription{})
	e.same(len(b.History(firstIMSI)), 1) // Nothing was lost, so there was no restart.
	b.Config.Replication.Leave = false
	b.Restart()
	e.published(b)
	a.Restart()
	e.stops(a, "log is outdated")
}

func TestMemberThatLeavesUnseenRestartsAndRecordsItsReadings(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	a, b := e.pair()
	auditor, err := a.API.IssueToken(t.Context(), api.Grant{Name: "judge", Role: events.Auditor})
	e.must(err)
	e.settled(a, b)
	defer e.natsAway()()
	_, err = (&api.Client{URL: b.API.URL, Token: auditor.Secret, Case: "C-7"}).Subscriber(t.Context(), firstIMSI, time.Time{})
	e.must(err)

	b.Config.NATSURL, b.Config.Replication = "", server.Replication{Leave: true}
	b.Restart()
	var log api.History
	e.must(e.call(b, http.MethodGet, "/v1/accesses", "", &log))
	e.same(len(log.Events), 1)
	e.same(slices.ContainsFunc(b.History(firstIMSI), func(e *events.Event) bool { return e.Type == "SubscriberRestored" }), true)
}
