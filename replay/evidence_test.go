package replay_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/monitor"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const mme subscriber.Node = "mme1.example"

// checkEvidence asks every kind of question about a random period. The evidence alone
// must give the stays that the register's own queries give.
func (w *world) checkEvidence(t *rapid.T, begin, end time.Time) {
	instant := func() time.Time {
		return begin.Add(time.Duration(rapid.IntRange(0, 2*int(end.Sub(begin).Seconds())).Draw(t, "half seconds")) * time.Second / 2)
	}
	ends := slices.SortedFunc(slices.Values([]time.Time{instant(), instant()}), time.Time.Compare)
	p := projections.Period{From: pick(t, ends[0], ends[0], ends[1], time.Time{}), To: ends[1]}
	for _, asked := range []projections.Question{
		{Subject: projections.Subject{IMSI: imsis[0]}}, {Subject: projections.Subject{IMEI: "00100000000001"}},
		{Subject: projections.Subject{MSISDN: msisdns[1]}}, {Subject: projections.Subject{MSISDN: msisdns[2]}},
		{Node: nodes[0]}, {Node: nodes[1]}, {Node: mme},
	} {
		asked.Period = p
		found, err := w.queries.Find(t.Context(), asked, w.dir.Journal.Last(), 10_000)
		if _, expired := errors.AsType[*projections.ExpiredError](err); expired {
			continue
		}
		if err != nil {
			t.Fatalf("%+v: %v", asked, err)
		}
		again, err := found.Evidence.Stays(asked)
		must.Do(t, err)
		if diff := cmp.Diff(found.Stays, again) + cmp.Diff(w.staysUpTo(t, asked), w.describeEvident(asked, found.Stays)); diff != "" {
			t.Fatalf("%+v:\n%s", asked, diff)
		}
		if slices.ContainsFunc(found.Events, func(e *events.Event) bool { return e.At().After(p.To) }) {
			t.Fatalf("%+v: the evidence tells of later time", asked)
		}
	}
}

// describeStay leaves out the beginning of a number's or a device's stay in expired time,
// of which evidence claims less than a query does.
func (w *world) describeStay(asked projections.Question, s projections.Stay) string {
	horizon := w.dir.Journal.Horizon()
	expired := horizon.Before()
	if s.Observed {
		expired = horizon.Happened.Add(time.Microsecond)
	}
	if asked.IMSI == "" && asked.Node == "" && !s.From.After(expired) {
		s.From = time.Time{}
	}
	return fmt.Sprintln(s.IMSI, s.Domain, s.Node, s.PLMN, s.From.UTC(), s.Until.UTC(), s.Ended)
}

func (w *world) describeEvident(asked projections.Question, stays []projections.EvidentStay) (all []string) {
	for _, s := range stays {
		all = append(all, w.describeStay(asked, projections.Stay{IMSI: s.IMSI, Domain: s.Domain, Node: s.Node, PLMN: s.PLMN, From: s.From, Until: s.Until, Ended: s.Ended, Observed: s.Observed}))
	}
	slices.Sort(all)
	return all
}

func (w *world) staysUpTo(t *rapid.T, asked projections.Question) (all []string) {
	var stays []projections.Stay
	if asked.Node == "" {
		stays = paged(t, func(after uint64, limit int) (projections.Page[projections.Stay, uint64], error) {
			return w.queries.Stays(t.Context(), asked.Subject, asked.Period, after, 500*limit)
		})
	} else {
		stays = slices.Concat(paged(t, func(after subscriber.IMSI, limit int) (projections.Page[[]projections.Stay, subscriber.IMSI], error) {
			return w.queries.HeldByDuring(t.Context(), asked.Node, asked.Period, after, limit)
		})...)
	}
	for _, s := range stays {
		if s.Until.After(asked.To) {
			s.Until, s.Ended = time.Time{}, ""
		}
		all = append(all, w.describeStay(asked, s))
	}
	slices.Sort(all)
	return all
}

func TestEvidenceGivesTheStaysOfAnHLR(t *testing.T) {
	testenv.Long(t)
	rapid.Check(t, func(t *rapid.T) {
		x := newExpiring(t, vfs.NewMem())
		defer func() { must.Do(t, x.close()) }()
		begin := x.clock
		t.Repeat(map[string]func(*rapid.T){
			"provision": x.provision, "change": x.provision, "update": x.update, "move": x.update, "roam": x.update,
			"purge": x.purge, "withdraw": x.withdraw, "deliver": x.deliver,
			"attach": func(t *rapid.T) {
				_, err := x.UpdateLocation(t.Context(), events.Origin{Interface: events.Diameter}, commands.UpdateLocation{
					IMSI: pick(t, imsis...), Domain: subscriber.EPS, Node: pick(t, mme, "mme2.example"), Realm: "example",
					PLMN: pick[subscriber.PLMN](t, "001-01", "001-02"), SingleRegistration: pick(t, false, true),
				}, func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil })
				allow(t, err)
			},
			"restart": func(t *rapid.T) { must.Do(t, x.Restart(t.Context(), commands.Loss{After: x.dir.Journal.Last()})) },
			"":        func(t *rapid.T) { x.clock = x.clock.Add(pick(t, time.Second, time.Second, 0)) },
		})
		for range 3 {
			x.checkEvidence(t, begin, x.clock)
		}
		x.deliver(t)
		must.Do(t, x.guard.PlaceHold(t.Context(), events.Origin{}, pick(t, imsis...), "order"))
		_, err := x.dir.Expire(t.Context(), x.guard, x.key, begin.Add(x.clock.Sub(begin)/2))
		must.Do(t, err)
		for range 3 {
			x.checkEvidence(t, begin, x.clock)
		}
	})
}

func TestEvidenceGivesTheStaysOfAMonitor(t *testing.T) {
	testenv.Long(t)
	rapid.Check(t, func(t *rapid.T) {
		x := newExpiring(t, vfs.NewMem())
		defer func() { must.Do(t, x.close()) }()
		observer, begin, n := monitor.New(x.Register), x.clock.Add(-time.Hour), 0
		observe := func(first, count int) {
			for range count {
				domain, node := pick(t, slices.Collect(subscriber.Domains())...), pick(t, nodes[:3]...)
				update := &events.LocationUpdated{Domain: domain, Node: node, MSISDN: pick(t, "", "", msisdns[1], msisdns[2]), IMEI: pick[subscriber.IMEI](t, "", "", "0010000000000101", "0010000000000201")}
				if domain == subscriber.EPS {
					update.Realm, update.PLMN = "example", pick[subscriber.PLMN](t, "001-01", "001-02")
				}
				data := pick[events.Data](t, update, update, update, &events.MSPurged{Domain: domain, Node: node}, &events.VLRCancelled{Node: node})
				n++
				_, err := observer.Observe(t.Context(), "admin", []*events.Event{{Data: data, Header: events.Header{
					Type: events.TypeOf(data), IMSI: pick(t, imsis[:2]...), Origin: events.Origin{Transaction: fmt.Sprint(n)},
					Observed: begin.Add(time.Duration(first+rapid.IntRange(0, 50).Draw(t, "second")) * time.Second),
				}}})
				must.Do(t, err)
			}
		}
		check := func() {
			for range 3 {
				x.checkEvidence(t, begin, begin.Add(100*time.Second))
			}
		}
		observe(0, 30)
		check()
		x.clock = x.clock.Add(2 * time.Second)
		observe(40, 15)
		_, err := x.dir.Expire(t.Context(), x.guard, x.key, x.clock.Add(-time.Second))
		must.Do(t, err)
		check()
	})
}
