package cluster

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
)

// A bench is one NATS server whose messages are small, and members that the test
// takes through their steps by hand.
type bench struct {
	*testing.T
	url     string
	founder *Member
}

// A bareHost has a journal and no views.
type bareHost struct {
	Host
	journal *journal.Journal
}

func (bareHost) Writable() error { return nil }

func (h bareHost) Follow(_ context.Context, records []journal.Record) error {
	return h.journal.Append(records)
}

func (h bareHost) RecordAccesses(_ context.Context, list []commands.LateAccess) error {
	for _, a := range list {
		seq := h.journal.Last() + 1
		e, err := events.Append(nil, &events.Event{Header: events.Header{Seq: seq, Type: "Accessed", Origin: a.By}, Data: &a.Access})
		if err = errors.Join(err, h.journal.Append([]journal.Record{{Seq: seq, Event: e}})); err != nil {
			return err
		}
	}
	return nil
}

// newBench has a founder with so many events, which is active.
func newBench(t *testing.T, history int) *bench {
	t.Helper()
	t.Parallel()
	s, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), MaxPayload: 8 << 10, NoSigs: true,
	})
	must.Do(t, err)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	testenv.Await(t, "NATS", func() bool { return s.ReadyForConnections(time.Second) })
	b := &bench{T: t, url: s.ClientURL()}
	b.founder = b.member("founder", feedtest.Journal(t, history))
	b.takeOver(b.founder)
	must.Do(t, b.founder.copyHistory(t.Context()))
	return b
}

func (b *bench) member(name string, j *journal.Journal) *Member {
	c := Config{
		Conn: feedtest.Connect(b, b.url), Register: "hlr", Replicas: 1, MaxBytes: 16 << 20,
		Journal: j, SpoolDir: b.TempDir(), Log: slog.New(slog.NewTextHandler(b.Output(), nil)),
	}
	_, err := Join(b.Context(), c, func() error { return nil })
	must.Do(b, err)
	m, err := NewMember(c)
	must.Do(b, err)
	m.Introduce(name, "")
	m.host = bareHost{journal: j}
	return m
}

// catchUp returns the error that stops a member, if one does.
func (b *bench) catchUp(m *Member) (err error) {
	testenv.Await(b, "the end of the log", func() bool {
		var read int
		read, err = m.readOn(b.Context())
		return errors.Is(err, ErrDiverged) || err == nil && read == 0
	})
	return err
}

func (b *bench) takeOver(m *Member) {
	b.Helper()
	must.Do(b, b.catchUp(m))
	if claimed, err := m.claim(b.Context()); !claimed {
		b.Fatalf("no claim: %v", err)
	}
}

func (b *bench) records(j *journal.Journal, first uint64) (all []journal.Record) {
	for r, err := range j.Scan(first, j.Last()) {
		must.Do(b, err)
		r.Event = bytes.Clone(r.Event)
		all = append(all, r)
	}
	return all
}

func (b *bench) equal(x, y *Member) {
	b.Helper()
	if !slices.EqualFunc(b.records(x.config.Journal, 1), b.records(y.config.Journal, 1), func(p, q journal.Record) bool {
		return p.Previous == q.Previous && bytes.Equal(p.Event, q.Event)
	}) {
		b.Fatalf("journals of %d and %d events differ", x.config.Journal.Last(), y.config.Journal.Last())
	}
}

func (b *bench) diverged(err error, words string) {
	b.Helper()
	if !errors.Is(err, ErrDiverged) || !strings.Contains(err.Error(), words) {
		b.Fatalf("got %v, want %q", err, words)
	}
}

// copyOf returns a journal with the founder's identity and its first n events.
func (b *bench) copyOf(n int) *journal.Journal {
	j := feedtest.Journal(b, n)
	must.Do(b, j.EndRestore(b.founder.config.Journal.Identity()))
	return j
}

func TestMembersBeginAnywhereInEntriesOfManyParts(t *testing.T) {
	b := newBench(t, 3000)
	for _, j := range []*journal.Journal{feedtest.Journal(t, 0), b.copyOf(1), b.copyOf(1500), b.copyOf(2999), b.copyOf(3000)} {
		m := b.member("other", j)
		must.Do(t, b.catchUp(m))
		b.equal(m, b.founder)
	}
}

func TestClaimFencesAndVoidsAnUnfinishedEntry(t *testing.T) {
	b := newBench(t, 5)
	at := b.founder.at
	unfinished := &message{head: head{Previous: at.sum, term: at.term, After: 5, Through: 900, More: true}, seq: at.seq + 1, part: []byte("half")}
	for range 2 { // as when the acknowledgement is lost
		must.Do(t, b.founder.log.write(unfinished))
	}
	b.founder.at.advance(*unfinished)
	successor := b.member("successor", feedtest.Journal(t, 0))
	b.takeOver(successor)

	next := b.records(feedtest.Journal(t, 7), 6)
	if err := b.founder.Append(next); !errors.Is(err, errFenced) || b.founder.config.Journal.Last() != 5 {
		t.Fatalf("the deposed member appended: %v", err)
	}
	must.Do(t, successor.Append(next))
	if err := b.founder.Append(nil); !errors.Is(err, errFenced) {
		t.Fatalf("the deposed member passed a barrier: %v", err)
	}
	must.Do(t, b.catchUp(b.founder))
	b.equal(successor, b.founder)
}

func TestClaimFailsBehindTheEnd(t *testing.T) {
	b := newBench(t, 5)
	late := b.member("late", feedtest.Journal(t, 0))
	must.Do(t, b.catchUp(late))
	must.Do(t, b.founder.Append(b.records(feedtest.Journal(t, 6), 6)))
	if claimed, err := late.claim(t.Context()); claimed || err != nil {
		t.Fatalf("claimed %t: %v", claimed, err)
	}
}

func TestWhatStopsAMember(t *testing.T) {
	b := newBench(t, 5)
	b.diverged(b.catchUp(b.member("stranger", feedtest.Journal(t, 5))), "belongs to journal")

	forked := b.copyOf(4)
	must.Do(t, forked.Append([]journal.Record{{Seq: 5, Event: []byte("another")}}))
	b.diverged(b.catchUp(b.member("forked", forked)), "disagrees with it about event 5")

	ahead := b.member("ahead", b.copyOf(6))
	must.Do(t, b.catchUp(ahead))
	if claimed, err := ahead.claimIfVacant(t.Context()); claimed || err == nil || errors.Is(err, ErrDiverged) {
		t.Fatalf("at the first doubt: claimed %t, %v", claimed, err)
	}
	ahead.doubted = ahead.doubted.Add(-doubtFor)
	_, err := ahead.check(t.Context())
	b.diverged(err, "ends at event 5 and a journal at 6")

	lagging := b.member("lagging", b.copyOf(5))
	must.Do(t, b.catchUp(lagging))
	lagging.roster.hear(&nats.Msg{Data: []byte(`{"node": "founder", "stage": "serving", "events": 8}`)})
	lagging.doubted = ahead.doubted
	_, err = lagging.check(t.Context())
	b.diverged(err, "ends at event 5 and a journal at 8")

	must.Do(t, b.founder.Append(b.records(feedtest.Journal(t, 6), 6)))
	s, err := b.founder.log.look(t.Context(), b.founder.log.name)
	must.Do(t, err)
	must.Do(t, b.founder.maintain(t.Context(), s, true, 5))
	b.diverged(b.catchUp(b.member("old", b.copyOf(4))), "has discarded those up to 5")

	witness := b.member("witness", b.copyOf(5))
	must.Do(t, b.catchUp(witness))
	b.founder.at.sum = "of a message that the log has replaced"
	must.Do(t, b.founder.Append(nil))
	b.diverged(b.catchUp(witness), "no longer the one that this member applied")

	_, err = b.founder.log.js.Publish(t.Context(), b.founder.log.subject, []byte("noise"))
	must.Do(t, err)
	b.diverged(b.catchUp(b.member("next", b.copyOf(6))), "is damaged")
}

func TestReadingThatIsHandedOverAgainIsRecordedOnce(t *testing.T) {
	b := newBench(t, 5)
	var batch []reading
	for _, id := range []string{"a", "b"} {
		batch = append(batch, reading{LateAccess: commands.LateAccess{By: events.Origin{Transaction: answeredBy + id}}, Since: 3})
		must.Do(t, recordOnce(t.Context(), b.founder.config.Journal, b.founder.host.RecordAccesses, batch))
	}
	if last := b.founder.config.Journal.Last(); last != 7 {
		t.Fatalf("two readings made %d events", last-5)
	}
}
