package vlr

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// willingHLR accepts everyone. The response to each of its challenges is "good".
type willingHLR struct {
	Peers
	fetches, resyncs int
	// meanwhile runs before an update's answer arrives.
	meanwhile func()
}

func (h *willingHLR) UpdateLocation(context.Context, HLRRequest) (HLRAnswer, error) {
	if h.meanwhile != nil {
		h.meanwhile()
	}
	return HLRAnswer{HLR: theirHLR, Data: subscriber.Holding{Profile: basic}}, nil
}

func (h *willingHLR) SendAuthenticationInfo(_ context.Context, _ subscriber.IMSI, resync *steps.Resync) ([]subscriber.Challenge, error) {
	if h.fetches++; resync != nil {
		h.resyncs++
	}
	return slices.Repeat([]subscriber.Challenge{{UMTS: true, Response: []byte("good")}}, 5), nil
}

type vlrRig struct {
	t *testing.T
	*Register
	hlr *willingHLR
}

func newVLRRig(t *testing.T, policy Policy) vlrRig {
	t.Helper()
	r := vlrRig{t: t, hlr: new(willingHLR)}
	policy.Number = subscriber.Number(ourVLR)
	r.Register = newRegister(t, new(proctest.Log), writer.Config{}, policy)
	r.Peers = r.hlr
	return r
}

func newRegister(tb testing.TB, log writer.Log, config writer.Config, policy Policy) *Register {
	tb.Helper()
	w := writer.New(log, projections.NewViews(), config)
	tb.Cleanup(func() { must.Do(tb, w.Close()) })
	return must.Get(New(role.NewCore(w, outbox.New(w, outbox.Config{})), policy))
}

const guest subscriber.IMSI = "001010000000009"

// converse begins an update and gives the answers. It returns each step's outcome.
func (r vlrRig) converse(who VisitorID, answers ...DeviceAnswer) (steps string, last AreaResult) {
	r.t.Helper()
	last, err := r.UpdateArea(r.t.Context(), events.Origin{}, AreaUpdate{VisitorID: who, Type: events.NormalUpdate, LAI: here})
	for i := 0; ; i++ {
		must.Do(r.t, err)
		if steps += fmt.Sprintf("(%s%s)", last.Need, last.Refused); i == len(answers) {
			return steps, last
		}
		last, err = r.Answer(r.t.Context(), events.Origin{}, last.Procedure, answers[i])
	}
}

func (r vlrRig) guest() *projections.Subscriber {
	r.t.Helper()
	sub, err := r.Visitor(r.t.Context(), guest)
	must.Do(r.t, err)
	return sub
}

func TestAuthenticationAtTheVLR(t *testing.T) {
	good, wrong := DeviceAnswer{Response: []byte("good")}, DeviceAnswer{Response: []byte("evil")}
	stale := DeviceAnswer{AUTS: new(subscriber.AUTS)}
	for name, c := range map[string]struct {
		byTMSI           bool
		answers          []DeviceAnswer
		steps            string
		resyncs, reports int
	}{
		"wrong response":         {false, []DeviceAnswer{wrong}, "(response)(illegal_subscriber)", 0, 1},
		"wrong signature":        {false, []DeviceAnswer{{MACFailure: true}}, "(response)(illegal_subscriber)", 0, 1},
		"resynchronised":         {false, []DeviceAnswer{stale, good}, "(response)(response)()", 1, 0},
		"but only once":          {false, []DeviceAnswer{stale, stale}, "(response)(response)(illegal_subscriber)", 1, 1},
		"the TMSI was right":     {true, []DeviceAnswer{wrong, {IMSI: guest}}, "(response)(imsi)(illegal_subscriber)", 0, 1},
		"the TMSI was another's": {true, []DeviceAnswer{wrong, {IMSI: "001010000000002"}, good}, "(response)(imsi)(response)()", 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := newVLRRig(t, Policy{Authenticate: true})
			_, first := r.converse(VisitorID{IMSI: guest}, good)
			who := VisitorID{IMSI: guest}
			if c.byTMSI {
				who = VisitorID{TMSI: first.TMSI}
			}
			steps, last := r.converse(who, c.answers...)
			if steps != c.steps || r.hlr.resyncs != c.resyncs || len(r.guest().Owed) != c.reports || (last.Challenge == nil) != (c.reports > 0) {
				t.Errorf("%s with %d resynchronisations, owing %v", steps, r.hlr.resyncs, r.guest().Owed)
			}
			if v := r.guest().Visitor; last.IMSI != guest && (v.TMSI != first.TMSI || !v.Attached) {
				t.Errorf("a stranger has changed the record: %+v", v)
			}
		})
	}
}

func TestVectorsAreFetchedAnewAfterAFailure(t *testing.T) {
	r := newVLRRig(t, Policy{Authenticate: true})
	var fetches []int
	for _, answer := range []DeviceAnswer{{Response: []byte("good")}, {MACFailure: true}, {Response: []byte("good")}} {
		r.converse(VisitorID{IMSI: guest}, answer)
		fetches = append(fetches, r.hlr.fetches)
	}
	if !slices.Equal(fetches, []int{1, 1, 2}) {
		t.Error(fetches)
	}
}

func TestAChallengeTakesOneAnswerInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newVLRRig(t, Policy{Authenticate: true})
		answer := func(to AreaResult, response string) error {
			_, err := r.Answer(t.Context(), events.Origin{}, to.Procedure, DeviceAnswer{Response: []byte(response)})
			return err
		}
		_, asked := r.converse(VisitorID{IMSI: guest})
		if _, named := errors.AsType[*subscriber.FieldError](answer(asked, "")); !named {
			t.Error("an empty answer is taken")
		}
		must.Do(r.t, answer(asked, "evil"))
		_, late := r.converse(VisitorID{IMSI: guest})
		guessed := answer(asked, "good")
		time.Sleep(3 * suspendedFor)
		if err := answer(late, "good"); !errors.Is(err, ErrUnknownProcedure) || !errors.Is(guessed, ErrUnknownProcedure) {
			t.Error(guessed, err)
		}
	})
}

func TestACancelThatCrossesAnUpdateLeavesItUnconfirmed(t *testing.T) {
	r := newVLRRig(t, Policy{})
	r.hlr.meanwhile = func() { must.Do(r.t, r.CancelLocation(t.Context(), events.Origin{}, CancelLocation{IMSI: guest})) }
	if steps, _ := r.converse(VisitorID{IMSI: guest}); steps != "()" || r.guest().Visitor.LocationConfirmed {
		t.Errorf("%s, %+v", steps, r.guest().Visitor)
	}
}

func TestAWithdrawalThatCrossesAnUpdateLeavesNoRecord(t *testing.T) {
	r := newVLRRig(t, Policy{})
	r.hlr.meanwhile = func() {
		must.Do(r.t, r.CancelLocation(t.Context(), events.Origin{}, CancelLocation{IMSI: guest, Why: events.SubscriptionWithdraw}))
	}
	if steps, _ := r.converse(VisitorID{IMSI: guest}); steps != "(network_failure)" || r.guest().Visiting() {
		t.Errorf("%s, %+v", steps, r.guest().Visitor)
	}
}

func TestCongestionTurnsLowPriorityAwayFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newVLRRig(t, Policy{MaxUpdates: 4})
		var refused []bool
		for _, low := range []bool{true, false, false, true, false, false} {
			result, err := r.UpdateArea(t.Context(), events.Origin{}, AreaUpdate{VisitorID: VisitorID{IMSI: guest}, Type: events.Attach, LAI: here, LowPriority: low})
			must.Do(r.t, err)
			refused = append(refused, result.Refused == events.Congestion && result.BackOff >= r.BackOff && result.BackOff < 2*r.BackOff)
		}
		if !slices.Equal(refused, []bool{false, false, false, true, false, true}) {
			t.Error(refused)
		}
	})
}

func TestSilenceDetachesPurgesAndThaws(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newVLRRig(t, Policy{DetachAfter: time.Minute, PurgeAfter: time.Minute})
		go func() { _ = r.RunTimers(t.Context()) }()
		_, first := r.converse(VisitorID{IMSI: guest})
		time.Sleep(30 * time.Second)
		var states []string
		for range 4 {
			sub := r.guest()
			must.Do(r.t, r.writer.Read(t.Context(), func(v *projections.Views) uint64 {
				states = append(states, fmt.Sprint(r.ReachOf(sub), " ", v.Taken(first.TMSI), " ", v.VisitorWith(first.TMSI) != ""))
				return 0
			}))
			time.Sleep(time.Minute)
		}
		if want := []string{"idle true true", "detached true true", "purged true false", "unheard false false"}; !slices.Equal(states, want) {
			t.Errorf("%q, want %q", states, want)
		}
	})
}

type forgetfulLog struct{ writer.Log }

func (forgetfulLog) Append([]journal.Record) error { return nil }

// BenchmarkVisitorTimers has b.N visitors, whose timers are spread over an hour.
// It times their implicit detach, without a disk, and reports what a look at the
// timers costs while none is due. Run it with -benchtime 1000000x.
func BenchmarkVisitorTimers(b *testing.B) {
	now := epoch
	v := newRegister(b, forgetfulLog{}, writer.Config{Now: func() time.Time { return now }}, Policy{Number: subscriber.Number(ourVLR)})
	r := v.writer
	arrive := func(_ *projections.Subscriber, i int, _ writer.Situation) (none, []events.Data, error) {
		return none{}, facts{&events.VisitorDataChanged{Holding: subscriber.Holding{Profile: basic}}, heardIn(here, func(e *events.VisitorUpdated) {
			e.TMSI, e.OldTMSI, e.Due = subscriber.TMSIOf(uint32(i)), "", detachDue.Add(time.Duration(i%3600)*time.Second)
		})}, nil
	}
	_, err := writer.SubmitAll(b.Context(), r, b.N, func(i int) writer.Decision[none] {
		return writer.Submit(r, events.Origin{}, subscriber.IMSI(fmt.Sprintf("00101%010d", i)), arrive, i)
	})
	const looks = 1000
	start := time.Now()
	for i := 0; i < looks && err == nil; i++ {
		err = v.expire(b.Context())
	}
	idle := time.Since(start) / looks
	now = detachDue.Add(time.Hour)
	r.Clock() // which records the leap
	b.ResetTimer()
	must.Do(b, errors.Join(err, v.expire(b.Context())))
	r.Peek(func(views *projections.Views) {
		if views.Seq() != 3*uint64(b.N)+1 {
			b.Fatal(views.Seq(), "events")
		}
	})
	b.ReportMetric(float64(idle.Nanoseconds()), "ns/idle-look")
}

func TestAChangeThatCrossesADownloadIsNotTrusted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newVLRRig(t, Policy{})
		r.hlr.meanwhile = func() {
			go func() {
				older := subscriber.Insertion{MSISDN: "999011000099"}
				must.Do(t, r.InsertData(t.Context(), events.Origin{}, guest, older))
			}()
			synctest.Wait()
		}
		r.converse(VisitorID{IMSI: guest})
		synctest.Wait()
		r.hlr.meanwhile = nil
		if r.converse(VisitorID{IMSI: guest}); r.guest().MSISDN != "" {
			t.Error("the change outlasts the next update")
		}
	})
}
