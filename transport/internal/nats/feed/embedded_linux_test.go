package feed

import (
	"syscall"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
)

// A limit on the size of files stands in for the full disk. It binds the whole
// process, so this test runs beside no other.
func TestEmbeddedStreamResumesAfterAFullDisk(t *testing.T) {
	testenv.Long(t)
	r := &authRig{T: t, config: Config{
		Journal: feedtest.Journal(t, 10), Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token,
		Tokens: authTokens(map[string]events.Role{"billing": events.Consumer}),
	}}
	r.restart()
	defer kill(r.Feed)
	billing := r.client("billing")
	r.awaitEnd(billing)
	_, err := billing.stream.CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "billing"})
	must.Do(t, err)

	var ample syscall.Rlimit
	must.Do(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &ample))
	free := func() { must.Do(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &ample)) }
	defer free()
	must.Do(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: ample.Max}))
	must.Do(t, feedtest.Append(r.config.Journal, 8000))
	await(t, "the failure", func() bool {
		must.Do(t, feedtest.Append(r.config.Journal, 1))
		return r.Err() != nil
	})
	free()

	await(t, "the stream to resume", func() bool { return r.Err() == nil && r.Lag() == 0 })
	billing = r.client("billing")
	r.awaitEnd(billing)
	if state := billing.stream.CachedInfo().State; state.Msgs != r.config.Journal.Last() || state.Consumers != 1 {
		t.Errorf("the consumers' stream has %+v", state)
	}
}
