package federation

import (
	"errors"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
)

func linkTo(t *testing.T, url string) *Link {
	t.Helper()
	l := &Link{conn: feedtest.Connect(t, url)}
	var sealErr, err error
	l.sealer, sealErr = newSealer(strings.Repeat("s", minSecret))
	l.js, err = jetstream.New(l.conn)
	must.Do(t, errors.Join(sealErr, err))
	return l
}

func TestWritersOfAReplicatedDirectoryLoseNoEntry(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	servers := feedtest.Cluster(t, bucketReplicas)
	north, south := linkTo(t, servers[0].ClientURL()), linkTo(t, servers[1].ClientURL())
	testenv.Eventually(t, func() error { return north.amend(t.Context(), func(d Directory) { d["first"] = Entry{} }) })
	overtaken := false
	must.Do(t, north.amend(t.Context(), func(d Directory) {
		if !overtaken {
			overtaken = true
			testenv.Eventually(t, func() error { return south.amend(t.Context(), func(d Directory) { d["south"] = Entry{} }) })
		}
		d["north"] = Entry{}
	}))
	if names := north.known.Load().Names(); len(names) != 3 {
		t.Errorf("the directory has %v", names)
	}
}

func TestTheBucketIsNotMadeWithFewerReplicasUnasked(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	l := linkTo(t, feedtest.Cluster(t, bucketReplicas-1)[0].ClientURL())
	if _, err := l.bucket(t.Context()); err == nil || !strings.Contains(err.Error(), "--replicas N") {
		t.Fatalf("got %v", err)
	}
	testenv.Eventually(t, func() error {
		_, err := l.js.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: bucket, Replicas: 2})
		return err
	})
	must.Do(t, l.amend(t.Context(), func(d Directory) { d["north"] = Entry{} }))
}
