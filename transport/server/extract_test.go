package server_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

// proved returns the verified answer to a question.
func proved(t *testing.T, client api.Client, q api.Question) (*proof.Extract, error) {
	t.Helper()
	client.Case = "7/26"
	text, err := client.Prove(t.Context(), q)
	if err != nil {
		return nil, err
	}
	return proof.ReadExtract(bytes.NewReader(text), must.Get(client.PublicKey(t.Context())))
}

func placesOf(x *proof.Extract) string {
	var places []string
	for _, stay := range x.Answer.Stays {
		places = append(places, fmt.Sprintf("%s %v %s", stay.Node, stay.Numbers, stay.Ended))
	}
	return strings.Join(places, "; ")
}

func causesOf(x *proof.Extract) (causes []projections.UncertaintyCause) {
	for _, u := range x.Uncertain {
		causes = append(causes, u.Cause)
	}
	return causes
}

func refusedWith(err error, status int, words string) bool {
	problem, ok := errors.AsType[*api.Problem](err)
	return ok && problem.Status == status && strings.Contains(problem.Detail, words)
}

func TestAnExtractProvesThePlaceOfSomebodyWhoDidNotMove(t *testing.T) {
	r := startTimed(t, 0)
	r.moveTo(vlrA)
	quiet := api.Period{From: time.Now(), To: time.Now()}
	r.moveTo(vlrB)
	for _, q := range []api.Question{{Subject: api.Subject{IMSI: traveller}}, {Subject: api.Subject{MSISDN: "+999 011 000 001"}}, {Node: vlrA}} {
		q.Period = quiet
		x := must.Get(proved(t, r.API, q))
		if got := placesOf(x); got != "999020000101 [999011000001] " || x.Answer.AskedBy != events.AdminToken || x.Uncertain != nil {
			t.Errorf("%+v: %s, %+v", q, got, x.Answer)
		}
		accesses := all(r.API.Accesses(t.Context(), api.Subject{}, api.Period{}))
		if last := accesses[len(accesses)-1].Data.(*events.Accessed); last.Route != "getExtract" || fmt.Sprint(last.Subscribers) != "["+string(traveller)+"]" {
			t.Errorf("%+v was recorded as %+v", q, last)
		}
	}
	if x := must.Get(proved(t, r.API, api.Question{Node: "nowhere"})); !slices.Equal(causesOf(x), []projections.UncertaintyCause{projections.NeverSeen}) {
		t.Errorf("an unknown node: %+v", x.Uncertain)
	}
	// A program of the first release reads nothing but format 1.
	r.API.Case = "7/26"
	if x := must.Get(r.API.Extract(t.Context(), traveller, quiet.From, time.Now().Add(day))); x.Format != 1 || x.To.After(time.Now()) {
		t.Errorf("the first release's route gives format %d, to %s", x.Format, x.To)
	}
}

func TestNothingIsSignedAboutTheFuture(t *testing.T) {
	r := startTimed(t, 0)
	r.moveTo(vlrA)
	r.API.Case = "7/26"
	soon := time.Now().Add(time.Hour)
	_, byNode := proved(t, r.API, api.Question{Node: vlrA, Period: api.Period{From: soon, To: soon}})
	_, asReport := r.API.Report(t.Context(), api.Question{Subject: api.Subject{IMSI: traveller}, Period: api.Period{From: soon}}, "")
	_, asEvents := r.API.Extract(t.Context(), traveller, soon, soon)
	for _, err := range []error{byNode, asReport, asEvents} {
		if !refusedWith(err, http.StatusUnprocessableEntity, "has not come yet") {
			t.Errorf("got %v", err)
		}
	}
	for to, want := range map[time.Time]int{soon: 1, {}: 0} {
		x := must.Get(proved(t, r.API, api.Question{Node: vlrA, Period: api.Period{To: to}}))
		if x.To.IsZero() || x.To.After(time.Now()) || len(x.Uncertain) != want || len(x.Answer.Stays) != 1 {
			t.Errorf("up to %s: signed to %s, with %+v", to, x.To, x.Uncertain)
		}
	}
}

func TestProvenStaysGoByTrueTimes(t *testing.T) {
	r := startTimed(t, 0)
	r.moveTo(vlrA)
	r.restartWith(year)
	r.moveTo(vlrB)
	r.restartWith(0)
	who := api.Subject{IMSI: traveller}
	x, stays := must.Get(proved(t, r.API, api.Question{Subject: who})), all(r.API.Stays(t.Context(), who, api.Period{}))
	if !slices.Contains(causesOf(x), projections.WrongClock) ||
		!slices.EqualFunc(x.Answer.Stays, stays, func(p proof.ProvenStay, s api.Stay) bool { return p.Node == s.Node && p.From.Equal(s.From) }) {
		t.Errorf("proved %+v with %+v, but the stays are %+v", x.Answer.Stays, x.Uncertain, stays)
	}
}

func TestARegisterProvesItsOwnShare(t *testing.T) {
	e := newSharedNATS(t)
	north, south := e.start("north", "001010"), e.start("south", "001011")
	north.Put(traveller, api.Subscription{MSISDN: "999011000001"})
	x := must.Get(proved(t, north.API, api.Question{Subject: api.Subject{MSISDN: "999011000001"}}))
	e.same(x.Answer.Share.Register, "north")
	e.same(len(x.Events), 1)
	south.API.Case = "7/26"
	page := must.Get(south.API.Report(t.Context(), api.Question{Subject: api.Subject{MSISDN: "999011000001"}}, ""))
	e.same(bytes.Contains(page, []byte("the answer of south alone")), true)
	e.until(func() bool {
		_, err := proved(t, south.API, api.Question{Subject: api.Subject{IMSI: traveller}})
		return refusedWith(err, http.StatusNotFound, "it belongs to register north")
	})
}

func TestAStandbySignsOnlyWhatItHasHeard(t *testing.T) {
	e := newSharedNATS(t)
	a := wiretest.Start(t, e.member("a", nil))
	e.awaitReady(a)
	a.Put(traveller, api.Subscription{})
	provisioned := time.Now()
	b := wiretest.Start(t, e.member("b", a))
	e.settled(a, b)
	q := api.Question{Subject: api.Subject{IMSI: traveller}}
	e.until(func() bool {
		x, err := proved(t, b.API, q)
		return err == nil && x.To.After(provisioned) && x.To.Before(x.Answer.Asked) && len(x.Events) == 1
	})
	q.From = time.Now().Add(55 * time.Second)
	_, err := proved(t, b.API, q)
	e.refused(err, http.StatusServiceUnavailable, "ask the active member")
}
