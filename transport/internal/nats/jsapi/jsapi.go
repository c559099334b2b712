// Package jsapi asks JetStream the questions whose answers nats.go gives too
// lightly: it may take them from a replica that lags, from a server that has lost
// its leader, or from one so old that it ignores a part of the request.
package jsapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// replicaSilence is how long a replica counts towards the quorum after its
// leader last heard it, which is at least once a second.
const replicaSilence = 3 * time.Second

// ErrTooOld reports a server that lacks a [Feature].
var ErrTooOld = errors.New("the NATS server is too old")

// A Feature is something that roamlog needs, and that came with nats-server 2.Minor.
type Feature struct {
	Purpose string
	Minor   int
}

var (
	// Streams need metadata and a first sequence number.
	Streams = Feature{"a register's stream", 10}
	// Replication reads the log with direct gets in batches.
	Replication = Feature{"a cluster", 11}
	// SettingAside turns a mirror into a stream of its own.
	SettingAside = Feature{"setting aside the messages of an earlier generation", 12}
)

// Check returns [ErrTooOld] if the connected server lacks the feature.
func (f Feature) Check(conn *nats.Conn) error {
	var major, minor int
	version := conn.ConnectedServerVersion()
	if n, _ := fmt.Sscanf(version, "%d.%d", &major, &minor); n < 2 || major > 2 || major == 2 && minor >= f.Minor {
		return nil // That includes a connection that is down, and so has no version.
	}
	return fmt.Errorf("%w: it is version %s, and %s needs 2.%d or later", ErrTooOld, version, f.Purpose, f.Minor)
}

// Stream returns a stream as its leader describes it. Without a leader, a replica
// answers from its own state, which is an error here.
func Stream(ctx context.Context, js jetstream.JetStream, name string) (jetstream.Stream, error) {
	s, err := js.Stream(ctx, name)
	if err == nil && s.CachedInfo().Cluster != nil && s.CachedInfo().Cluster.Leader == "" {
		return nil, errors.New("the stream has no leader")
	}
	return s, err
}

// Quorate reports whether the leader that answered has lately heard a quorum.
// One that has not may have been replaced, and so be behind.
func Quorate(info *jetstream.StreamInfo) bool {
	heard := 1
	if info.Cluster != nil {
		for _, replica := range info.Cluster.Replicas {
			if !replica.Offline && 0 < replica.Active && replica.Active < replicaSilence {
				heard++
			}
		}
	}
	return 2*heard > info.Config.Replicas
}

// Payload returns the data of a message as the stream's leader has it, or
// [jetstream.ErrMsgNotFound]. GetMsg of nats.go asks the nearest replica instead,
// whenever a stream allows direct gets.
func Payload(ctx context.Context, conn *nats.Conn, stream string, seq uint64) ([]byte, error) {
	reply, err := conn.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"STREAM.MSG.GET."+stream, fmt.Appendf(nil, `{"seq":%d}`, seq))
	if err != nil {
		return nil, err
	}
	var answer struct {
		Error   *jetstream.APIError    `json:"error"`
		Message *struct{ Data []byte } `json:"message"`
	}
	switch err := json.Unmarshal(reply.Data, &answer); {
	case answer.Error != nil && answer.Error.ErrorCode == jetstream.JSErrCodeMessageNotFound:
		return nil, jetstream.ErrMsgNotFound
	case answer.Error != nil:
		return nil, answer.Error
	case err != nil || answer.Message == nil:
		return nil, jetstream.ErrInvalidJetStreamResponse
	}
	return answer.Message.Data, nil
}

// NotClustered reports whether err is a single server's refusal of replicas.
func NotClustered(err error) bool {
	const replicasNotSupported jetstream.ErrorCode = 10074
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.ErrorCode == replicasNotSupported
}
