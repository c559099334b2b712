package commands

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A rig is a register on a log in memory, whose syncs a test can hold up.
type rig struct {
	*Register
	proctest.Log
	t *testing.T
}

func newRig(t *testing.T, config Config) *rig {
	t.Helper()
	config.Policy = DefaultPolicy()
	r := &rig{t: t}
	r.Register = NewRegister(&r.Log, projections.NewViews(), config)
	t.Cleanup(func() { _ = r.Close() })
	r.must(r.provision(imsi))
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	must.Do(r.t, err)
}

func (r *rig) provision(imsi subscriber.IMSI) error {
	_, err := r.Provision(context.Background(), events.Origin{}, Provision{IMSI: imsi, MSISDN: subscriber.Number("999" + imsi[6:])})
	return err
}

func (r *rig) moveTo(node subscriber.Node) error {
	return r.update(context.Background(), UpdateLocation{IMSI: imsi, Domain: cs, Node: node}, accept)
}

func accept(Download) error { return nil }

func (r *rig) update(ctx context.Context, c UpdateLocation, send func(Download) error) error {
	_, err := r.UpdateLocation(ctx, events.Origin{}, c, func(d Download) (a subscriber.Acceptance, _ error) { return a, send(d) })
	return err
}

// recorded waits until all is quiet, and returns the durable events.
func (r *rig) recorded() []*events.Event {
	synctest.Wait()
	time.Sleep(writer.Linger)
	synctest.Wait()
	return slices.Concat(r.Groups()...)
}

// start runs f, and returns where its result will be once all is quiet.
func start(f func() error) chan error {
	result := make(chan error, 1)
	go func() { result <- f() }()
	synctest.Wait()
	return result
}

func (r *rig) look(imsi subscriber.IMSI) error {
	_, err := projections.NewQueries(r, nil).Subscriber(context.Background(), imsi)
	return err
}

func TestNothingLeavesBeforeItIsDurable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.must(r.provision(otherIMSI))
		r.Syncs = make(chan error)
		downloaded := make(chan error, 1)
		waiting := map[string]chan error{"the download": downloaded}
		waiting["the update"] = start(func() error {
			return r.update(t.Context(), UpdateLocation{IMSI: imsi, Domain: cs, Node: home}, func(Download) error {
				downloaded <- nil
				return nil
			})
		})
		waiting["a query"] = start(func() error { return r.look(imsi) })
		waiting["a command without events"] = start(func() error {
			_, err := r.PurgeMS(t.Context(), events.Origin{}, PurgeMS{IMSI: imsi, VLR: abroad})
			return err
		})
		for what, result := range waiting {
			if len(result) > 0 {
				t.Errorf("%s did not wait for the sync", what)
			}
		}
		r.must(r.look(otherIMSI)) // reveals nothing new, so it need not wait
		close(r.Syncs)
		for _, result := range waiting {
			r.must(<-result)
		}
	})
}

func TestCommandsShareASync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.Syncs = make(chan error)
		for _, node := range []subscriber.Node{home, abroad, further} {
			start(func() error { return r.moveTo(node) })
		}
		r.Syncs <- nil
		r.Syncs <- nil
		close(r.Syncs)
		r.recorded()
		if len(r.Groups()[1]) != 1 || len(r.Groups()[2]) < 2 {
			t.Errorf("groups of %d and %d events", len(r.Groups()[1]), len(r.Groups()[2]))
		}
	})
}

func TestAFailedSyncFailsAllThatStoodOnIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.Syncs = make(chan error)
		first := start(func() error { return r.moveTo(home) })
		second := start(func() error { return r.moveTo(abroad) })
		full := errors.New("disk full")
		r.Syncs <- full
		for i, err := range []error{<-first, <-second, r.look(imsi), r.moveTo(further), r.Err(), r.Close()} {
			if !errors.Is(err, full) {
				t.Errorf("result %d is %v", i, err)
			}
		}
	})
}

func TestCloseCommitsWhatWasTaken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.Syncs = make(chan error)
		first := start(func() error { return r.provision(otherIMSI) })
		second := start(func() error { return r.provision("001010000000003") })
		closed := start(r.Close)
		close(r.Syncs)
		r.must(errors.Join(<-first, <-second, <-closed))
		if err := r.moveTo(home); len(r.recorded()) != 3 || !errors.Is(err, ErrClosed) {
			t.Errorf("%d events, then %v", len(r.recorded()), err)
		}
	})
}

func TestHeaders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		noon := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
		clock := noon
		r := newRig(t, Config{Now: func() time.Time { return clock }})
		clock = noon.Add(-time.Second) // which is too little to be a step
		r.must(errors.Join(r.provision(otherIMSI), r.moveTo(home), r.Withdraw(t.Context(), events.Origin{Interface: events.API}, imsi)))
		api := events.Origin{Interface: events.API}
		want := []events.Header{
			{Seq: 1, Time: noon, Type: "SubscriberProvisioned", IMSI: imsi, Version: 1},
			{Seq: 2, Time: noon, Type: "SubscriberProvisioned", IMSI: otherIMSI, Version: 1},
			{Seq: 3, Time: noon, Type: "LocationUpdated", IMSI: imsi, Version: 2},
			{Seq: 4, Time: noon, Type: "SubscriberDeregistered", IMSI: imsi, Version: 3, More: true, Origin: api},
			{Seq: 5, Time: noon, Type: "SubscriberWithdrawn", IMSI: imsi, Version: 4, Origin: api},
		}
		if got := r.recorded(); !slices.EqualFunc(got, want, func(e *events.Event, h events.Header) bool { return e.Header == h }) {
			t.Errorf("got %+v", got)
		}
	})
}

func TestAnAbortDuringTheSyncIsAFailedDownload(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.Syncs = make(chan error)
		ctx, abort := context.WithCancel(t.Context())
		result := start(func() error {
			return r.update(ctx, UpdateLocation{IMSI: imsi, Domain: cs, Node: home}, func(Download) error {
				t.Error("the data left before the location was durable")
				return nil
			})
		})
		abort()
		if err := <-result; !errors.Is(err, context.Canceled) {
			t.Errorf("the update returned %v", err)
		}
		close(r.Syncs)
		r.endsWith(at(cs, home), &events.DownloadFailed{Domain: cs, Node: home, Cause: events.Aborted})
	})
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestAnUnknownDomainIsRefused(t *testing.T) {
	r := newRig(t, Config{})
	r.must(r.moveTo(home))
	err := r.update(t.Context(), UpdateLocation{IMSI: imsi, Domain: "ims", Node: "mme.example"}, accept)
	_, resetErr := r.Reset(t.Context(), events.Origin{}, []Target{{Domain: "ims", Node: home}})
	readyErr := r.ReadyForSM(t.Context(), events.Origin{}, ReadyForSM{IMSI: imsi, Domain: "ims"})
	_, vectorsErr := r.SendAuthenticationInfo(t.Context(), events.Origin{}, SendAuthenticationInfo{IMSI: imsi, Domain: "ims"})
	for _, err := range []error{err, resetErr, readyErr, vectorsErr} {
		if _, named := errors.AsType[*subscriber.FieldError](err); !named || len(r.Groups()) != 2 {
			t.Errorf("%v, with %d groups of events", err, len(r.Groups()))
		}
	}
}

// The name of a node tells nothing: it is cancelled on the protocol on which it came.
func TestOperationsGoByTheStatedProtocol(t *testing.T) {
	for _, via := range []events.Interface{events.GSUP, "diameter", events.MAP} {
		synctest.Test(t, func(t *testing.T) {
			r, atHome := newRig(t, Config{}), false
			_, err := r.UpdateLocation(t.Context(), events.Origin{Interface: via}, UpdateLocation{IMSI: imsi, Domain: cs, Node: "node.example"},
				func(d Download) (a subscriber.Acceptance, _ error) { atHome = d.Audience.Home; return a, nil })
			r.must(errors.Join(err, r.moveTo(home)))
			if cancel := <-r.dispatchRouted().sent; cancel.Protocol != subscriber.Protocol(via) || atHome != (via == events.GSUP) {
				t.Errorf("a node on %s is cancelled on %s, and at home is %v", via, cancel.Protocol, atHome)
			}
		})
	}
}
