package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	// appendTimeout is how long the active member waits for a quorum before it
	// steps down, and requestTimeout how long anyone waits for one answer.
	appendTimeout  = 3 * time.Second
	requestTimeout = time.Second
	retryPause     = 50 * time.Millisecond
	// One reading takes at most so many messages, and little more than so many bytes.
	readMessages = 512
	readBytes    = 4 << 20
)

var (
	errFenced   = errors.New("another member has taken over")
	errNoQuorum = errors.New("the NATS servers have no quorum, or are out of reach")
)

// LogName returns the name of a register's log. No register has a name with a
// tilde, so this is no other register's stream.
func LogName(register string) string { return stream.Name(register) + "~log" }

func subject(register, topic string) string { return "roamlog." + register + ".cluster." + topic }

// A log is the JetStream stream that the members of a register share.
type log struct {
	conn          *nats.Conn
	js            jetstream.JetStream
	name, subject string
}

func newLog(conn *nats.Conn, register string) (*log, error) {
	js, err := jetstream.New(conn)
	return &log{conn: conn, js: js, name: LogName(register), subject: subject(register, "log")}, err
}

// unreachable explains a request that failed.
func (l *log) unreachable(err error) error {
	if !l.conn.IsConnected() {
		if err = l.conn.LastError(); err == nil {
			err = errors.New("not connected")
		}
	}
	return fmt.Errorf("%w (%v)", errNoQuorum, err) //nolint:errorlint // a time-out in there is not the caller's
}

// look asks the leader of a stream about it.
func (l *log) look(ctx context.Context, name string) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	s, err := jsapi.Stream(ctx, l.js, name)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return nil, err
	case err != nil:
		return nil, l.unreachable(err)
	}
	return s, nil
}

// room returns how many bytes of records fit in one message.
func (l *log) room() int {
	const forHeads = 2 << 10
	return max(int(min(l.conn.MaxPayload(), 1<<20))-forHeads, forHeads)
}

// write stores m at its own number or not at all, and returns nil only if a quorum
// has it. It may be repeated or arrive late, so after [errNoQuorum] only a later
// reading can tell.
func (l *log) write(m *message) error {
	msg := &nats.Msg{Subject: l.subject, Data: m.seal(), Header: nats.Header{
		jetstream.ExpectedLastSeqHeader: {strconv.FormatUint(m.seq-1, 10)},
	}}
	ctx, cancel := context.WithTimeout(context.Background(), appendTimeout)
	defer cancel()
	for {
		err := l.publish(ctx, msg, m.seq)
		if err == nil {
			return nil
		}
		// A replica shows only what a quorum has, so whatever is at that number stays.
		if there, failed := l.get(ctx, m.seq); failed == nil {
			if there.seq == m.seq && there.sum == m.sum {
				return nil
			}
			return fmt.Errorf("%w: %s", errFenced, there.Member)
		}
		if !pace.Pause(ctx, retryPause) {
			return l.unreachable(err)
		}
	}
}

func (l *log) publish(ctx context.Context, msg *nats.Msg, seq uint64) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	ack, err := l.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	if err == nil && ack.Sequence != seq {
		err = fmt.Errorf("message %d was stored as %d", seq, ack.Sequence)
	}
	return err
}

// read returns messages from a number on, as far as the nearest replica has them.
// It uses direct gets, since a consumer would have to be made anew, by a quorum,
// after each failure of a server.
func (l *log) read(ctx context.Context, from uint64, limit int) (messages []message, _ error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := jsapi.Replication.Check(l.conn); err != nil {
		return nil, l.unreachable(err) // Another server of the cluster may be newer.
	}
	replies, err := l.conn.SubscribeSync(l.conn.NewInbox())
	if err != nil {
		return nil, l.unreachable(err)
	}
	defer replies.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
	request := fmt.Appendf(nil, `{"seq":%d,"batch":%d,"max_bytes":%d}`, from, limit, readBytes)
	err = l.conn.PublishRequest(jetstream.DefaultAPIPrefix+"DIRECT.GET."+l.name, replies.Subject, request)
	for err == nil && len(messages) < limit {
		var reply *nats.Msg
		if reply, err = replies.NextMsgWithContext(ctx); err != nil {
			break
		}
		switch status := reply.Header.Get("Status"); status {
		case "":
		case "204", "404": // the end of the batch, or nothing at all
			return messages, nil
		default:
			return nil, l.unreachable(fmt.Errorf("%s %s", status, reply.Header.Get("Description")))
		}
		seq, _ := strconv.ParseUint(reply.Header.Get(jetstream.SequenceHeader), 10, 64) // 0 follows no message
		m, err := parseMessage(seq, reply.Data)
		if err != nil {
			return nil, err
		}
		messages = append(messages, m)
	}
	if len(messages) == 0 {
		return nil, l.unreachable(err)
	}
	return messages, nil
}

// get returns a message, or the log's first if that one has been discarded.
func (l *log) get(ctx context.Context, seq uint64) (message, error) {
	found, err := l.read(ctx, seq, 1)
	if err != nil {
		return message{}, err
	}
	if len(found) == 0 {
		return message{}, fmt.Errorf("the nearest NATS server has yet to get message %d of the log", seq)
	}
	return found[0], nil
}

// search returns the number of the first message that has only events after
// the given one, or of the message to come if there is none.
func (l *log) search(ctx context.Context, state jetstream.StreamState, event uint64) (uint64, error) {
	low, high := max(state.FirstSeq, 1), state.LastSeq+1
	for low < high {
		middle := low + (high-low)/2
		m, err := l.get(ctx, middle)
		if err != nil {
			return 0, err
		}
		if m.seq == middle && m.After >= event {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low, nil
}
