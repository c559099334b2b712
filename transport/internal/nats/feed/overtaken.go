package feed

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

const (
	// overtakenFor is how long a consumer is still reported after it has read on.
	overtakenFor = time.Hour
	// maxCounted bounds the events that one check reads for a consumer with a filter.
	maxCounted = 1 << 18
)

// A consumerWatch follows one durable consumer. JetStream moves a consumer past
// discarded messages without a word, so the watch compares how far it has moved
// with how many messages it was sent.
type consumerWatch struct {
	created time.Time
	// The events up to accounted were delivered, filtered out, or counted as missed.
	accounted, deliveries uint64
	missed                uint64
	// overtaken is when it was last found short of the stream's beginning.
	overtaken time.Time
}

// Overtaken lists the durable consumers whose events the stream has discarded
// before they were delivered, by name.
func (f *Feed) Overtaken() (all []api.OvertakenConsumer) {
	for _, each := range []*Feed{f, f.consumers.Load()} {
		if each != nil && !each.standby() {
			if list := each.overtaken.Load(); list != nil {
				all = append(all, *list...)
			}
		}
	}
	slices.SortFunc(all, func(a, b api.OvertakenConsumer) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// watchConsumers runs beside the publisher, since a list of consumers can be slow to come.
func (f *Feed) watchConsumers(ctx context.Context) {
	var watches map[string]*consumerWatch
	for pace.Pause(ctx, checkInterval) {
		if info := f.attached.Load(); info == nil || f.standby() || info.State.Consumers+len(watches) == 0 {
			continue
		} else if updated, err := f.checkConsumers(ctx, info.Config.Name, watches); err == nil { // The publisher reports trouble with NATS.
			watches = updated
		}
	}
}

// checkConsumers returns the watches of the consumers that there are now.
func (f *Feed) checkConsumers(ctx context.Context, name string, watches map[string]*consumerWatch) (map[string]*consumerWatch, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	before, err := jsapi.Stream(ctx, f.js, name)
	if err != nil {
		return nil, err
	}
	consumers, err := listConsumers(ctx, before)
	if err != nil {
		return nil, err
	}
	after, err := jsapi.Stream(ctx, f.js, name)
	if err != nil {
		return nil, err
	}
	updated := make(map[string]*consumerWatch)
	var overtaken []api.OvertakenConsumer
	for _, c := range consumers {
		if c.Config.Durable == "" {
			continue
		}
		w := watches[c.Name]
		if w == nil || !w.created.Equal(c.Created) || c.Delivered.Consumer < w.deliveries {
			w = &consumerWatch{created: c.Created, accounted: c.Delivered.Stream, deliveries: c.Delivered.Consumer}
		}
		updated[c.Name] = w
		f.account(w, c, before.CachedInfo().State.FirstSeq, after.CachedInfo().State.FirstSeq)
		if time.Since(w.overtaken) < overtakenFor {
			overtaken = append(overtaken, api.OvertakenConsumer{Name: c.Name, Missed: w.missed})
		}
	}
	f.overtaken.Store(&overtaken)
	return updated, nil
}

// account brings a watch up to date. It takes where the stream began before and
// after the consumer was looked at, so as to blame none that has just kept up.
func (f *Feed) account(w *consumerWatch, c *jetstream.ConsumerInfo, firstBefore, firstAfter uint64) {
	discarded := max(firstBefore, 1) - 1
	through := max(w.accounted, c.Delivered.Stream, discarded)
	var missed uint64
	if w.accounted+1 < firstAfter {
		wanted := f.countWanted(c.Config, w.accounted, through)
		missed = wanted - min(wanted, c.Delivered.Consumer-w.deliveries)
	}
	w.accounted, w.deliveries, w.missed = through, c.Delivered.Consumer, w.missed+missed
	if missed > 0 && time.Since(w.overtaken) >= overtakenFor {
		f.cfg.Log.Warn("the stream has discarded events that a durable consumer had yet to get; the journal keeps them for roamlog export",
			"consumer", c.Name, "missed", missed, "through", through)
	}
	if missed > 0 || w.missed > 0 && c.Delivered.Stream < discarded {
		w.overtaken = time.Now()
	}
}

// countWanted returns at most the number of events after one number, and up to
// another, that pass a consumer's filter.
func (f *Feed) countWanted(c jetstream.ConsumerConfig, after, through uint64) (wanted uint64) {
	filters := c.FilterSubjects
	if c.FilterSubject != "" {
		filters = []string{c.FilterSubject}
	}
	if len(filters) == 0 {
		return through - after
	}
	after = max(after, f.cfg.Journal.Horizon().Seq)
	for record, err := range f.cfg.Journal.Scan(after+1, min(through, after+maxCounted, f.cfg.Journal.Last())) {
		if err != nil {
			break
		}
		subject, _ := f.subjects.of(record.Event) // The publisher reports an event that it cannot read.
		if slices.ContainsFunc(filters, func(filter string) bool { return server.SubjectsCollide(subject, filter) }) {
			wanted++
		}
	}
	return wanted
}

func listConsumers(ctx context.Context, s jetstream.Stream) (all []*jetstream.ConsumerInfo, _ error) {
	list := s.ListConsumers(ctx)
	for c := range list.Info() {
		all = append(all, c)
	}
	return all, list.Err()
}
