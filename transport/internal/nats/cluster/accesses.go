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

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	topicAccesses = "accesses"
	// answeredBy begins the transaction of every reading.
	answeredBy = "answered by "
	timeLayout = "2006-01-02T15:04:05.000000Z"
)

func (n *Node) receiptTopic() string { return "receipts." + n.instance }

// RecordAccess returns once a reading is in the access log, or else, as spooled
// tells, is sure to get there. Its origin's transaction tells where and when it
// was answered, and lets it be recorded once however often it is handed over.
func (n *Node) RecordAccess(ctx context.Context, by events.Origin, access events.Accessed) (spooled bool, _ error) {
	now, unique := time.Now().UTC(), rand.Text()[:10]
	by.Transaction = fmt.Sprintf("%s%s at %s %s", answeredBy, n.roster.own.Node, now.Format(timeLayout), unique)
	r := reading{commands.LateAccess{By: by, Access: access}, fmt.Sprintf("%d-%s%s", now.UnixMicro(), unique, spoolSuffix), n.config.Journal.Last()}
	if n.Active() {
		if err := n.host.RecordAccesses(ctx, []commands.LateAccess{r.LateAccess}); !errors.Is(err, commands.ErrStandby) {
			return false, err
		}
	}
	return true, n.spool.add(r)
}

// Spooled returns how many readings have yet to enter the access log.
func (n *Node) Spooled() int { return n.spool.size() }

// handAccesses offers the oldest readings to the active node, which may be this
// one, again and again until their receipt comes.
func (n *Node) handAccesses(ctx context.Context) {
	told := rate.Sometimes{Interval: logInterval}
	for pace.Pause(ctx, beatInterval) {
		if _, heard := n.roster.activePeer(); n.spool.size() == 0 || !heard && !n.Active() {
			continue
		}
		batch, damage := n.spool.batch(min(batchBytes, n.log.room()/2))
		text, _ := json.Marshal(batch) // each part has been parsed
		err := n.config.Conn.PublishRequest(subject(n.config.Register, topicAccesses), subject(n.config.Register, n.receiptTopic()), text)
		if err = errors.Join(err, damage); err != nil {
			told.Do(func() { n.config.Log.Warn("readings are not in the access log yet", "error", err) })
		}
	}
}

func (n *Node) takeReceipt(msg *nats.Msg) {
	var names []string
	if json.Unmarshal(msg.Data, &names) == nil {
		n.spool.remove(names)
	}
}

// takeAccesses returns a handler that NATS calls for one batch at a time.
func (n *Node) takeAccesses(ctx context.Context) nats.MsgHandler {
	return func(msg *nats.Msg) {
		var batch []reading
		if !n.Active() || json.Unmarshal(msg.Data, &batch) != nil || len(batch) == 0 {
			return
		}
		n.recording.Lock()
		defer n.recording.Unlock()
		if ctx.Err() != nil || n.recordOnce(ctx, batch) != nil {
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
func (n *Node) recordOnce(ctx context.Context, batch []reading) error {
	if err := n.host.RecordAccesses(ctx, nil); err != nil {
		return err
	}
	j := n.config.Journal
	since, missing := j.Last(), map[string]bool{}
	for _, r := range batch {
		since, missing[r.By.Transaction] = min(since, r.Since), true
	}
	for record, err := range j.Scan(max(since, j.Horizon().Seq)+1, j.Last()) {
		if err == nil && bytes.Contains(record.Event, []byte(answeredBy)) {
			var h events.Header
			h, err = events.DecodeHeader(record.Event)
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
	return n.host.RecordAccesses(ctx, slices.DeleteFunc(list, func(a commands.LateAccess) bool { return !missing[a.By.Transaction] }))
}
