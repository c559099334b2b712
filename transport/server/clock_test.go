package server_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	day, year = 24 * time.Hour, 365 * 24 * time.Hour

	traveller  subscriber.IMSI = "001010000000001"
	vlrA, vlrB subscriber.Node = "999020000101", "999030000101"
)

// A timedRegister has a clock that a test can set, and one subscriber.
type timedRegister struct {
	*wiretest.Register
	t   *testing.T
	off atomic.Int64
}

func startTimed(t *testing.T, period time.Duration) *timedRegister {
	t.Helper()
	r := &timedRegister{t: t}
	r.Register = wiretest.Start(t, func(c *server.Config) {
		c.Now, c.Retention.Period = func() time.Time { return time.Now().Add(time.Duration(r.off.Load())) }, period
	})
	r.Put(traveller, api.Subscription{MSISDN: "999011000001"})
	return r
}

// restartWith stops the register, and starts it with a clock that is off.
func (r *timedRegister) restartWith(off time.Duration) {
	r.t.Helper()
	must.Do(r.t, r.Close())
	r.off.Store(int64(off))
	r.Restart()
}

// moveTo returns an instant at which the subscriber is there.
func (r *timedRegister) moveTo(vlr subscriber.Node) time.Time {
	r.t.Helper()
	network := must.Get(simulator.Dial(r.t.Context(), simulator.Config{URL: r.Endpoints().M3UA[0]}))
	defer network.Close()
	must.Get(must.Get(network.Add(simulator.NodeConfig{Number: subscriber.Number(vlr), Domain: subscriber.CS})).Update(r.t.Context(), traveller))
	return time.Now()
}

// causes returns what the answers to some questions name as uncertain.
func (r *timedRegister) causes(ask func(*api.Client)) (causes []projections.UncertaintyCause) {
	client := r.API
	client.OnUncertain = func(u api.Uncertainty) { causes = append(causes, u.Cause) }
	ask(&client)
	return causes
}

func all[T any](list iter.Seq2[T, error]) (items []T) {
	for item, err := range list {
		items = append(items, must.Get(item, err))
	}
	return items
}

func (r *timedRegister) metric(name string) string {
	response, err := http.Get(r.API.URL + "/metrics")
	must.Do(r.t, err)
	defer response.Body.Close()
	_, rest, _ := strings.Cut(string(must.Get(io.ReadAll(response.Body))), "\n"+name+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// questionsAbout asks each kind of question about an instant.
func questionsAbout(ctx context.Context, at time.Time) map[string]func(*api.Client) {
	who, number, then := api.Subject{IMSI: traveller}, api.Subject{MSISDN: "999011000001"}, api.Period{From: at, To: at}
	filter := api.HistoryFilter{From: at, To: at}
	return map[string]func(*api.Client){
		"show":       func(c *api.Client) { must.Get(c.Subscriber(ctx, traveller, at)) },
		"holders":    func(c *api.Client) { all(c.Holders(ctx, number, at)) },
		"history":    func(c *api.Client) { all(c.HistoryOf(ctx, who, filter)) },
		"by number":  func(c *api.Client) { all(c.HistoryOf(ctx, number, filter)) },
		"stays":      func(c *api.Client) { all(c.Stays(ctx, who, then)) },
		"accesses":   func(c *api.Client) { all(c.Accesses(ctx, who, then)) },
		"node":       func(c *api.Client) { all(c.Holdings(ctx, vlrA, api.HoldingFilter{At: at})) },
		"node stays": func(c *api.Client) { all(c.StaysAt(ctx, vlrA, then)) },
		"export": func(c *api.Client) {
			all(c.Events(ctx, api.EventFilter{HistoryFilter: filter}, func(*api.EventList) error { return nil }))
		},
		"extract": func(c *api.Client) {
			c.Case = "7/26"
			from := at
			if at.After(time.Now()) {
				from = time.Time{} // a period that lies wholly ahead is refused
			}
			var x proof.Extract
			must.Get(0, json.Unmarshal(must.Get(c.Prove(ctx, api.Question{Subject: who, Period: api.Period{From: from, To: at}})), &x))
			for _, u := range x.Uncertain {
				c.OnUncertain(u)
			}
		},
	}
}

func (r *timedRegister) everyAnswerNames(at time.Time, cause projections.UncertaintyCause) {
	r.t.Helper()
	for name, ask := range questionsAbout(r.t.Context(), at) {
		if got := r.causes(ask); !slices.Contains(got, cause) {
			r.t.Errorf("%s names %v, and not %s", name, got, cause)
		}
	}
}

// onlyEstimated checks the times of a history, of which one version had a wrong clock.
func (r *timedRegister) onlyEstimated(version uint64) {
	r.t.Helper()
	var last time.Time
	for _, e := range r.History(traveller) {
		if e.Time.Before(last) || e.Estimated.IsZero() == (e.Version == version) || time.Since(e.At()).Abs() > time.Hour {
			r.t.Errorf("an event has the header %+v", e.Header)
		}
		last = e.Time
	}
}

func TestAWrongClockIsRecoveredFrom(t *testing.T) {
	for name, off := range map[string]time.Duration{"ahead": year, "behind": -50 * year} {
		t.Run(name, func(t *testing.T) {
			r, ctx := startTimed(t, 0), t.Context()
			before := r.moveTo(vlrA)
			r.Subscriber(traveller)
			r.restartWith(off)
			during := r.moveTo(vlrA)
			r.restartWith(0)
			if step := must.Get(r.API.Status(ctx)).ClockStep; step == nil || r.metric("roamlog_clock_step_seconds") == "0" {
				t.Errorf("the step is not shown: %+v", step)
			}
			atB, atA := r.moveTo(vlrB), r.moveTo(vlrA)

			for at, want := range map[time.Time]subscriber.Node{before: vlrA, atB: vlrB, atA: vlrA} {
				if got := must.Get(r.API.Subscriber(ctx, traveller, at)); got.CS.VLR != want || len(got.Uncertain) > 0 {
					t.Errorf("at %v: %s, with %v, want %s", at, got.CS.VLR, got.Uncertain, want)
				}
			}
			if held := all(r.API.Holdings(ctx, vlrB, api.HoldingFilter{At: atB, State: api.Serving})); len(held) != 1 {
				t.Errorf("B held %v", held)
			}
			if stays := all(r.API.Stays(ctx, api.Subject{IMSI: traveller}, api.Period{})); len(stays) != 3 || stays[1].From.After(atB) || stays[1].Until.Before(atB) {
				t.Errorf("stays: %+v", stays)
			}
			r.onlyEstimated(3)
			r.everyAnswerNames(during, projections.WrongClock)

			r.API.Case = "7/26"
			if x := must.Get(r.API.Extract(ctx, traveller, before, atB)); len(x.Events) < 2 || x.Events[0].Event.Version != 3 {
				t.Errorf("the extract has the versions %s", x.Versions)
			}
		})
	}
}

func TestLostTimeIsNamed(t *testing.T) {
	r := startTimed(t, 0)
	before := r.moveTo(vlrA)
	r.Subscriber(traveller)
	saved := r.Backup()
	atB := r.moveTo(vlrB)
	r.Put("001010000000002", api.Subscription{MSISDN: "999011000002"})
	r.Restore(saved)
	_, err := r.API.Subscriber(t.Context(), "001010000000002", time.Time{})
	byNumber := r.causes(func(c *api.Client) {
		all(c.Stays(t.Context(), api.Subject{MSISDN: "999011000002"}, api.Period{From: time.Now()}))
	})
	if !strings.Contains(fmt.Sprint(err), "was lost") || !slices.Contains(byNumber, projections.LostTime) {
		t.Errorf("of one who came in the lost time: %v, and %v", err, byNumber)
	}
	r.everyAnswerNames(atB, projections.LostTime)

	show := func(at time.Time) []projections.UncertaintyCause {
		return r.causes(questionsAbout(t.Context(), at)["show"])
	}
	if got := show(time.Time{}); len(got) != 1 {
		t.Errorf("the subscriber has not been heard of since, and the present names %v", got)
	}
	if got := append(show(before), show(r.moveTo(vlrB))...); got != nil {
		t.Errorf("times that are known name %v", got)
	}

	// What an extract does not know is signed.
	r.API.Case = "7/26"
	x, key := must.Get(r.API.Extract(t.Context(), traveller, time.Time{}, time.Time{})), must.Get(r.API.PublicKey(t.Context()))
	for _, format := range []int{x.Format, 1} {
		x.Uncertain, x.Format = nil, format
		if _, err := proof.ReadExtract(bytes.NewReader(must.Get(json.Marshal(x))), key); !errors.Is(err, proof.ErrSignature) {
			t.Errorf("without its lost time, in format %d: %v", format, err)
		}
	}
}

func TestTheFutureAndTheUnseenAreNamed(t *testing.T) {
	r, ctx := startTimed(t, 0), t.Context()
	r.moveTo(vlrA)
	r.everyAnswerNames(time.Now().Add(time.Hour), projections.FutureTime)
	got := r.causes(func(c *api.Client) {
		all(c.Holdings(ctx, vlrB, api.HoldingFilter{}))
		all(c.StaysAt(ctx, vlrB, api.Period{}))
		all(c.Stays(ctx, api.Subject{MSISDN: "999011000002"}, api.Period{}))
		all(c.Holders(ctx, api.Subject{IMEI: "00101000000001"}, time.Time{}))
		all(c.StaysAt(ctx, vlrA, api.Period{To: time.Now().Add(-day)})) // which is known, and was empty
	})
	if !slices.Equal(got, slices.Repeat([]projections.UncertaintyCause{projections.NeverSeen}, 4)) {
		t.Errorf("got %v", got)
	}
}

func (r *timedRegister) awaitWaitingExpiry() {
	r.t.Helper()
	testenv.Await(r.t, "expiry to wait", func() bool { return r.metric("roamlog_expiry_waiting") == "1" })
	if status := must.Get(r.API.Status(r.t.Context())); status.ExpiryWaitsUntil.IsZero() || r.metric("roamlog_expired_seq") != "0" {
		r.t.Fatalf("events have expired, or the status does not tell of the wait: %+v", status)
	}
}

func (r *timedRegister) confirmExpiry() {
	r.t.Helper()
	must.Do(r.t, r.API.ConfirmExpiry(r.t.Context()))
	testenv.Await(r.t, "expiry", func() bool {
		return r.metric("roamlog_expired_seq") != "0" && r.metric("roamlog_expiry_waiting") == "0"
	})
}

func TestALeapOfTheClockDeletesNothing(t *testing.T) {
	r := startTimed(t, 180*day)
	r.moveTo(vlrA)
	r.restartWith(year)
	r.awaitWaitingExpiry()
	r.restartWith(0)
	if history := r.History(traveller); len(history) != 2 {
		t.Fatalf("%d events are left", len(history))
	}
	r.restartWith(2 * year) // and this time it really was stopped
	r.awaitWaitingExpiry()
	r.confirmExpiry()
}

// The journal's time stays a year ahead, and must not keep events for a year longer.
func TestExpiryGoesByTrueTimes(t *testing.T) {
	r := startTimed(t, 180*day)
	r.restartWith(year)
	r.restartWith(0)
	r.moveTo(vlrA)
	r.restartWith(200 * day)
	r.awaitWaitingExpiry()
	r.confirmExpiry()
	var expired time.Time
	r.API.OnExpired = func(before time.Time) { expired = before }
	if history := r.History(traveller); len(history) > 0 || time.Since(expired).Abs() > time.Hour {
		t.Errorf("%d events are left, and it is said that those before %v have expired", len(history), expired)
	}
}

func TestAShorterPeriodIsShownAndWaits(t *testing.T) {
	r := startTimed(t, 180*day)
	r.restartWith(100 * day)
	must.Do(t, r.API.ConfirmExpiry(t.Context()))
	for period, want := range map[time.Duration]uint64{0: 0, 18 * day: 1} {
		if due := must.Get(r.API.PreviewExpiry(t.Context(), period)); due.Expiring != want {
			t.Errorf("%v would delete %+v", period, due)
		}
	}
	r.Config.Retention.Period = 18 * day
	r.Restart()
	r.awaitWaitingExpiry()
	r.confirmExpiry()
}
