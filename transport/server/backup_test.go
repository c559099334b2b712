package server_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

func (e *sharedNATS) awaitBackupTrouble(r *wiretest.Register, words string) {
	e.Helper()
	testenv.Await(e, words, func() bool { return strings.Contains(e.status(r).Storage.BackupTrouble, words) })
}

// backedUp returns a stopped register whose --backup-dir has its one subscriber.
func (e *sharedNATS) backedUp(changes ...func(*server.Config)) (r *wiretest.Register, dir string) {
	dir = filepath.Join(e.TempDir(), "saved")
	r = wiretest.Start(e.T, func(c *server.Config) {
		c.Backup.Dir = dir
		for _, change := range changes {
			change(c)
		}
	})
	r.Put(firstIMSI, api.Subscription{})
	e.must(r.Close())
	return r, dir
}

func TestForkedEventsStayOutOfTheBackup(t *testing.T) {
	testenv.Long(t)
	e := newSharedNATS(t)
	r, dir := e.backedUp(onNATS(e.nats.ClientURL()))
	before := must.Get(backup.Open(dir)).Last
	r.Config.Backup.Dir = ""
	old := e.copyOf(r)
	r.Put(secondIMSI, api.Subscription{})
	e.must(r.Close())

	back := e.natsAway()
	r.Config.Data, r.Config.Backup.Dir = old, dir
	r.Restart()
	r.Put("001010000000003", api.Subscription{})
	r.Restart()
	e.awaitBackupTrouble(r, "yet to be compared")
	back()
	e.stops(r, "differs from the journal")
	e.must(r.Close())
	e.same(must.Get(backup.Open(dir)).Last, before)
}

func TestBackupDiskThatDidNotMountIsReported(t *testing.T) {
	e := newSharedNATS(t)
	r, dir := e.backedUp()
	e.must(os.RemoveAll(dir))
	r.Restart()
	e.awaitBackupTrouble(r, "roamlog backup "+dir)
	e.must(r.Close())
	_, err := os.Stat(dir)
	e.same(errors.Is(err, fs.ErrNotExist), true)
	e.resumesAfterABackupByHand(r, dir)
}

func (e *sharedNATS) resumesAfterABackupByHand(r *wiretest.Register, dir string) {
	byHand := must.Get(replay.Backup(e.Context(), r.Config.Data, dir, replay.Options{}))
	r.Restart()
	r.Put(secondIMSI, api.Subscription{})
	e.must(r.Close())
	e.same(must.Get(backup.Open(dir)).Last > byHand.Last, true)
}

func TestRehearsalLeavesTheOriginalsBackupAlone(t *testing.T) {
	e := newSharedNATS(t)
	r, dir := e.backedUp()
	r.Restore(must.Get(backup.Open(dir)))
	e.awaitBackupTrouble(r, "rehearsal")
	e.must(r.Close())
	e.same(must.Get(backup.Open(dir)).Identity.Generation, "")
	e.resumesAfterABackupByHand(r, dir)
}

func TestAnotherBackupDoesNotReplaceTheFinalOne(t *testing.T) {
	e := newSharedNATS(t)
	dir := t.TempDir()
	r := wiretest.Start(t, func(c *server.Config) { c.Backup.Dir = dir })
	r.Put(firstIMSI, api.Subscription{})
	e.until(func() bool { return e.status(r).Storage.BackedUpEvents > 0 })
	r.Put(secondIMSI, api.Subscription{})
	last := e.status(r).Members[0].Events
	e.must(errors.Join(r.API.NoteBackup(t.Context(), last), r.Close()))
	e.same(must.Get(backup.Open(dir)).Last, last)
}

func TestCarriedRevocationReachesTheEmbeddedNATS(t *testing.T) {
	e := newSharedNATS(t)
	r := wiretest.Start(t)
	kept := must.Get(r.API.IssueToken(t.Context(), api.Grant{Name: "kept", Role: events.Consumer}))
	leaked := must.Get(r.API.IssueToken(t.Context(), api.Grant{Name: "leaked", Role: events.Consumer}))
	until := e.status(r).Members[0].Events
	e.must(r.API.RevokeToken(t.Context(), "leaked"))
	restoration := replay.Restoration{Sources: []backup.Source{r.Backup()}, UntilSeq: until, KeyFile: filepath.Join(r.Config.Data, "master.key")}
	r.Config.Data = t.TempDir()
	must.Get(replay.Restore(t.Context(), r.Config.Data, restoration, replay.Options{}))
	r.Restart()
	admits := func(secret api.Secret) bool {
		conn, err := nats.Connect(r.Endpoints().NATS, nats.Token(string(secret)))
		conn.Close()
		return err == nil
	}
	e.same([]bool{admits(kept.Secret), admits(leaked.Secret)}, []bool{true, false})
}
