package httpapi_test

import (
	"errors"
	"io"
	"iter"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

const (
	token     = "open-sesame"
	alice     = "001010000000001"
	alicePath = "/v1/subscribers/" + alice
	vlrA      = "999020000001"
	vlrB      = "999030000001"
	key       = "000102030405060708090a0b0c0d0e0f"
)

// A rig is a real register on a file system in memory. Its client's requests
// go straight to the handler.
type rig struct {
	*api.Client
	t        testing.TB
	handler  http.Handler
	register *commands.Register
	journal  *journal.Journal
	diskFull atomic.Bool
	stall    sync.RWMutex // the disk, while it is locked
	minutes  atomic.Int64 // the clock
	log      strings.Builder
	trouble  error // makes it unready
}

func minute(n int64) time.Time { return time.Date(2026, 1, 1, 0, int(n), 0, 0, time.UTC) }

func newRig(tb testing.TB) *rig {
	tb.Helper()
	dir, err := replay.Open(tb.Context(), "data", replay.Options{FS: vfs.NewMem()})
	must.Do(tb, err)
	master, err := dir.MasterKey("")
	must.Do(tb, err)
	r := &rig{t: tb, journal: dir.Journal}
	r.register = commands.NewRegister(r, dir.Views, commands.Config{
		Policy: commands.DefaultPolicy(), MasterKey: master, Now: func() time.Time { return minute(r.minutes.Load()) },
	})
	tb.Cleanup(func() {
		_ = r.register.Close() // some tests make it fail
		must.Do(tb, dir.Close())
	})
	log := slog.New(slog.NewTextHandler(&r.log, nil))
	reporter, metrics := faults.NewReporter(log), prometheus.NewRegistry()
	metrics.MustRegister(reporter)
	tree, err := dir.Tree(tb.Context(), master)
	must.Do(tb, err)
	r.handler = httpapi.New(httpapi.Config{
		Proofs:    httpapi.Proofs{Tree: tree},
		Analytics: httpapi.Analytics{PseudonymKey: []byte(key)},
		Register:  r.register, Queries: projections.NewQueries(r.register, dir.Index), Directory: dir, AdminToken: token,
		Gatherer: metrics, Ready: r.ready, Faults: reporter, Log: log, TokensChanged: func() {},
	})
	r.Client = &api.Client{URL: "http://127.0.0.1", Token: token, HTTP: &http.Client{Transport: r}}
	return r
}

func (r *rig) ready() error { return errors.Join(r.trouble, r.register.Err()) }

func (r *rig) Append(records []journal.Record) error {
	r.stall.RLock()
	defer r.stall.RUnlock()
	if r.diskFull.Load() {
		return errors.New("no space left on device")
	}
	return r.journal.Append(records)
}

func (r *rig) RoundTrip(req *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	r.handler.ServeHTTP(w, req)
	return w.Result(), nil
}

// curl sends a request with curl's default media type, and with further
// headers as pairs of name and value.
func (r *rig) curl(method, target, body string, headers ...string) *httptest.ResponseRecorder {
	req := httptest.NewRequest(method, "/", io.NopCloser(strings.NewReader(body)))
	req.URL.Path, req.URL.RawQuery, _ = strings.Cut(target, "?")
	req.Header.Set("Authorization", "Bearer "+token)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	r.handler.ServeHTTP(w, req)
	return w
}

func (r *rig) add(imsi subscriber.IMSI, msisdn subscriber.Number) {
	r.t.Helper()
	_, err := r.Create(r.t.Context(), imsi, api.Subscription{MSISDN: msisdn})
	must.Do(r.t, err)
}

// move registers a subscriber a minute after the previous move.
func (r *rig) move(c commands.UpdateLocation) {
	r.t.Helper()
	r.minutes.Add(1)
	_, err := r.register.UpdateLocation(r.t.Context(), events.Origin{Interface: events.MAP, Title: c.Node}, c, func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil })
	must.Do(r.t, err)
}

func same[T any](tb testing.TB, got, want T) {
	tb.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		tb.Errorf("(-want +got)\n%s", diff)
	}
}

func all[T any](tb testing.TB, list iter.Seq2[T, error]) (items []T) {
	tb.Helper()
	for item, err := range list {
		must.Do(tb, err)
		items = append(items, item)
	}
	return items
}

func statusOf(err error) int {
	if problem, ok := errors.AsType[*api.Problem](err); ok {
		return problem.Status
	}
	return 0
}

func (r *rig) Get(seq uint64) (journal.Record, error) { return r.journal.Get(seq) }
