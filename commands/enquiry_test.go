package commands

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func rigAtVLR(t *testing.T) *rig {
	t.Helper()
	r := newRig(t, Config{})
	register := func(*projections.Subscriber, none, situation) (none, []events.Data, error) {
		return none{}, facts{&events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: msisdn, Profile: basic, Age: age}}, atMSC(home)}, nil
	}
	_, err := execute(t.Context(), r.Register, events.Origin{}, imsi, register, none{})
	r.must(err)
	return r
}

func TestARoamingNumberWaitsForItsEvent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := rigAtVLR(t)
		r.Syncs = make(chan error)
		routed := make(chan CallRoute, 1)
		go func() {
			route, _ := r.RouteCall(t.Context(), events.Origin{}, voiceCall(), func(context.Context, *Visit) (subscriber.Number, error) { return roamingNumber, nil })
			routed <- route
		}()
		if synctest.Wait(); len(routed) > 0 {
			t.Fatalf("got %+v before the sync", <-routed)
		}
		r.Syncs <- nil
		if route := <-routed; route.RoamingNumber != roamingNumber {
			t.Errorf("got %+v", route)
		}
	})
}

func TestASilentNodeDoesNotOutlastTheAsker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const shortestTimer = 15 * time.Second
		r := rigAtVLR(t)
		ctx, stop := context.WithTimeout(t.Context(), shortestTimer)
		defer stop()
		_, err := r.RouteCall(ctx, events.Origin{}, voiceCall(), func(ctx context.Context, _ *Visit) (subscriber.Number, error) {
			<-ctx.Done()
			return "", ctx.Err()
		})
		if refused, ok := errors.AsType[*EnquiryError](err); !ok || refused.Cause != events.NoAnswer {
			t.Errorf("the call: %v", err)
		}

		ctx, stop = context.WithTimeout(t.Context(), shortestTimer)
		defer stop()
		asks := Interrogation{Identity: Identity{MSISDN: msisdn}, Domain: cs, Location: true}
		w, err := r.AnyTimeInterrogation(ctx, events.Origin{}, asks, func(ctx context.Context, _ *Visit) (events.Disclosure, error) {
			<-ctx.Done()
			return events.Disclosure{}, ctx.Err()
		})
		if err != nil || w.Node != home {
			t.Errorf("the interrogation: %+v, %v", w, err)
		}
	})
}
