package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"cmp"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	topicAccesses = "accesses"
	// answeredBy begins the transaction of every reading.
	answeredBy = "answered by "
	timeLayout = "2006-01-02T15:04:05.000000Z"
)

func (m *Member) receiptTopic() string { return "receipts." + m.instance }

// RecordAccess returns once a reading is in the access log, or else, as spooled
// tells, is sure to get there. Its origin's transaction tells where and when it
// was answered, and lets it be recorded once however often it is handed over.
func (m *Member) RecordAccess(ctx context.Context, by events.Origin, access events.Accessed) (spooled bool, _ error) {
	now, unique := time.Now().UTC(), rand.Text()[:10]
	by.Transaction = fmt.Sprintf("%s%s at %s %s", answeredBy, m.roster.own.Member, now.Format(timeLayout), unique)
	r := reading{commands.LateAccess{By: by, Access: access}, fmt.Sprintf("%d-%s%s", now.UnixMicro(), unique, spoolSuffix), m.config.Journal.Last()}
	if m.Active() {
		if err := m.host.RecordAccesses(ctx, []commands.LateAccess{r.LateAccess}); !errors.Is(err, commands.ErrStandby) {
			return false, err
		}
	}
	return true, m.spool.add(r)
}

// Spooled returns how many readings have yet to enter the access log.
func (m *Member) Spooled() int { return m.spool.size() }

// handAccesses offers the oldest readings to the active member, which may be this
// one, again and again until their receipt comes.
func (m *Member) handAccesses(ctx context.Context) {
	told := rate.Sometimes{Interval: logInterval}
	for pace.Pause(ctx, beatInterval) {
		if _, heard := m.roster.activePeer(); m.spool.size() == 0 || !heard && !m.Active() {
			continue
		}
		batch, damage := m.spool.batch(min(batchBytes, m.log.room()/2))
		text, _ := json.Marshal(batch) // each part has been parsed
		err := m.config.Conn.PublishRequest(subject(m.config.Register, topicAccesses), subject(m.config.Register, m.receiptTopic()), text)
		if err = errors.Join(err, damage); err != nil {
			told.Do(func() { m.config.Log.Warn("readings are not in the access log yet", "error", err) })
		}
	}
}

func (m *Member) takeReceipt(msg *nats.Msg) {
	var names []string
	if json.Unmarshal(msg.Data, &names) == nil {
		m.spool.remove(names)
	}
}

// takeAccesses returns a handler that NATS calls for one batch at a time.
func (m *Member) takeAccesses(ctx context.Context) nats.MsgHandler {
	return func(msg *nats.Msg) {
		var batch []reading
		if !m.Active() || json.Unmarshal(msg.Data, &batch) != nil || len(batch) == 0 {
			return
		}
		m.recording.Lock()
		defer m.recording.Unlock()
		if ctx.Err() != nil || recordOnce(ctx, m.config.Journal, m.host.RecordAccesses, batch) != nil {
			return // it is offered again
		}
		names := make([]string, len(batch))
		for i, r := range batch {
			names[i] = r.Name
		}
		receipt, _ := json.Marshal(names) // they are strings
		_ = msg.Respond(receipt)          // if this is lost, the batch is offered again
	}
}

// recordOnce first waits for all earlier commands, so that the journal has every
// copy there will ever be: those of earlier terms precede this term's claim.
func recordOnce(ctx context.Context, j *journal.Journal, record Recorder, batch []reading) error {
	if err := record(ctx, nil); err != nil {
		return err
	}
	since, missing := j.Last(), map[string]bool{}
	for _, r := range batch {
		since, missing[r.By.Transaction] = min(since, r.Since), true
	}
	for stored, err := range j.Scan(max(since, j.Horizon().Seq)+1, j.Last()) {
		if err == nil && bytes.Contains(stored.Event, []byte(answeredBy)) {
			var h events.Header
			h, err = events.DecodeHeader(stored.Event)
			delete(missing, h.Origin.Transaction)
		}
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
	}
	list := make([]commands.LateAccess, len(batch))
	for i, r := range batch {
		list[i] = r.LateAccess
	}
	return record(ctx, slices.DeleteFunc(list, func(a commands.LateAccess) bool { return !missing[a.By.Transaction] }))
}

// A Recorder enters readings in the access log, and waits for all earlier commands.
type Recorder func(context.Context, []commands.LateAccess) error

// RecordSpool enters the readings that a former member still has in the access log.
func RecordSpool(ctx context.Context, dir string, j *journal.Journal, record Recorder) error {
	s, err := openSpool(dir)
	for err == nil && s.size() > 0 {
		texts, damage := s.batch(batchBytes)
		if len(texts) == 0 {
			return damage
		}
		batch, names := make([]reading, len(texts)), make([]string, len(texts))
		for i, text := range texts {
			err = errors.Join(err, json.Unmarshal(text, &batch[i]))
			names[i] = batch[i].Name
		}
		if err = cmp.Or(err, recordOnce(ctx, j, record, batch)); err == nil {
			s.remove(names)
		}
	}
	return err
}
