package server_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	natsd "github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

// A sharedNATS is a NATS server for registers that divide the IMSIs.
type sharedNATS struct {
	*testing.T
	nats       *natsd.Server
	secretFile string
}

// newSharedNATS has a register shorten any part of more than a few events.
func newSharedNATS(t *testing.T) *sharedNATS {
	t.Helper()
	return estateWith(t, 4096)
}

func estateWith(t *testing.T, maxPayload int32) *sharedNATS {
	t.Helper()
	t.Parallel()
	e := &sharedNATS{T: t, secretFile: filepath.Join(t.TempDir(), "secret")}
	e.must(os.WriteFile(e.secretFile, []byte(strings.Repeat("s", 32)), 0o600))
	var err error
	e.nats, err = natsd.NewServer(&natsd.Options{
		Host: "127.0.0.1", Port: natsd.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), MaxPayload: maxPayload, NoSigs: true,
	})
	e.must(err)
	e.nats.Start()
	t.Cleanup(func() {
		e.nats.Shutdown()
		e.nats.WaitForShutdown()
	})
	e.same(e.nats.ReadyForConnections(time.Minute), true)
	return e
}

func (e *sharedNATS) start(name string, ranges ...string) *wiretest.Register {
	e.Helper()
	return wiretest.Start(e.T, func(c *server.Config) {
		c.Register, c.NATSURL, c.StreamMaxBytes = name, e.nats.ClientURL(), 16<<20
		c.Ranges = server.Ranges{IMSIs: ranges, SecretFile: e.secretFile}
	})
}

// stop returns once NATS knows that the register has gone.
func (e *sharedNATS) stop(r *wiretest.Register) {
	e.Helper()
	e.must(r.Close())
	e.until(func() bool {
		return !e.nats.GlobalAccount().SubscriptionInterest("roamlog." + r.Config.Register + ".questions")
	})
}

func (e *sharedNATS) until(met func() bool) {
	e.Helper()
	testenv.Await(e, "a condition", met)
}

func (e *sharedNATS) must(err error) {
	e.Helper()
	must.Do(e, err)
}

func (e *sharedNATS) same(got, want any) {
	e.Helper()
	if diff := gocmp.Diff(want, got); diff != "" {
		e.Fatal(diff)
	}
}

func (e *sharedNATS) refused(err error, status int, words string) {
	e.Helper()
	if problem, ok := errors.AsType[*api.Problem](err); !ok || problem.Status != status || !strings.Contains(problem.Detail, words) {
		e.Fatalf("got %#v, want %d and %q", err, status, words)
	}
}

// call decodes an answer into out, or returns its problem.
func (e *sharedNATS) call(r *wiretest.Register, method, target, body string, out any) error {
	e.Helper()
	req, err := http.NewRequestWithContext(e.Context(), method, r.API.URL+target, strings.NewReader(body))
	e.must(err)
	req.Header.Set("Authorization", "Bearer "+string(r.API.Token))
	resp, err := http.DefaultClient.Do(req)
	e.must(err)
	defer resp.Body.Close()
	if resp.StatusCode == http.StatusOK {
		return json.NewDecoder(resp.Body).Decode(out)
	}
	problem := new(api.Problem)
	return cmp.Or(json.NewDecoder(resp.Body).Decode(problem), error(problem))
}

func gathered[T any](list iter.Seq2[T, error]) (items []T, _ error) {
	for item, err := range list {
		if err != nil {
			return items, err
		}
		items = append(items, item)
	}
	return items, nil
}
