package feed

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/stream"
)

const authStream = "roamlog-hlr"

// A authRig is an embedded server whose tokens are named after their secrets.
// Its journal repeats four events, of which consumers may see only the first.
type authRig struct {
	*testing.T
	*Feed
	config Config
}

func authTokens(roles map[string]events.Role) projections.Tokens {
	tokens := projections.Tokens{}
	for name, role := range roles {
		tokens[events.HashToken(name)] = projections.Token{Name: events.TokenName(name), Role: role}
	}
	return tokens
}

func newAuthRig(t *testing.T, roles map[string]events.Role) *authRig {
	t.Helper()
	t.Parallel()
	r := &authRig{T: t, config: Config{
		Journal: feedtest.Journal(t, 0), Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token, Tokens: authTokens(roles),
	}}
	r.record()
	r.restart()
	t.Cleanup(func() { kill(r.Feed) })
	return r
}

func (r *authRig) restart() {
	if r.Feed != nil {
		r.Close(r.Context())
	}
	var err error
	r.Feed, err = Start(r.config)
	must.Do(r, err)
}

func (r *authRig) record() {
	var sealed events.SealedKeys
	copy(sealed[:], "SECRET")
	for _, data := range []events.Data{
		&events.SubscriberWithdrawn{}, &events.KeysChanged{Sealed: sealed}, &events.TokenIssued{Hash: "SECRET"}, &events.TokenRevoked{Name: "SECRET"},
	} {
		seq := r.config.Journal.Last() + 1
		encoded, err := events.Append(nil, &events.Event{Header: events.Header{Seq: seq, Time: feedtest.Time(seq), Type: events.TypeOf(data)}, Data: data})
		must.Do(r, err)
		must.Do(r, r.config.Journal.Append([]journal.Record{{Seq: seq, Event: encoded}}))
	}
}

// A authClient is a stock client that notes the server's refusals.
type authClient struct {
	*nats.Conn
	js      jetstream.JetStream
	stream  jetstream.Stream
	refused chan error
}

func (r *authRig) client(token string) *authClient {
	r.Helper()
	c := &authClient{refused: make(chan error, 64)}
	var err error
	c.Conn, err = nats.Connect(r.URL(), nats.Token(token), nats.NoReconnect(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.refused <- err }))
	must.Do(r, err)
	r.Cleanup(c.Close)
	c.js, err = jetstream.New(c.Conn)
	must.Do(r, err)
	r.awaitEnd(c)
	return c
}

func (r *authRig) awaitEnd(c *authClient) {
	r.Helper()
	await(r, "the journal's end", func() bool {
		var err error
		c.stream, err = c.js.Stream(r.Context(), authStream)
		return err == nil && c.stream.CachedInfo().State.LastSeq == r.config.Journal.Last()
	})
}

// public fails unless a message is what a consumer may see of an event.
func (r *authRig) public(seq uint64, subject string, data []byte) {
	r.Helper()
	want := withheld
	if seq%4 == 1 {
		want = "SubscriberWithdrawn"
	}
	e, err := events.Decode(data)
	if err != nil || e.Seq != seq || e.Type != want || subject != stream.Subject("hlr", want) || bytes.Contains(data, []byte("SECRET")) {
		r.Errorf("message %d is %q on %s (%v)", seq, data, subject, err)
	}
}

func TestConsumersReadEveryWayButNoSecret(t *testing.T) {
	r := newAuthRig(t, map[string]events.Role{"a.b": events.Consumer, "root": events.Admin})
	ctx, c := t.Context(), r.client("a.b")
	if msg, err := r.client("root").stream.GetMsg(ctx, 2); err != nil || !bytes.Contains(msg.Data, []byte("SECRET")) {
		t.Fatal("an admin does not get the keys:", err)
	}
	live, err := c.SubscribeSync("roamlog.>")
	must.Do(t, errors.Join(err, c.Flush()))
	r.record()
	r.awaitEnd(c)
	ordered, err := c.stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{})
	must.Do(t, err)
	messages, err := ordered.Messages()
	must.Do(t, err)
	defer messages.Stop()
	for seq := uint64(1); seq <= 8; seq++ {
		pulled, err := messages.Next(jetstream.NextContext(ctx))
		must.Do(t, err)
		r.public(seq, pulled.Subject(), pulled.Data())
		got, err := c.stream.GetMsg(ctx, seq)
		must.Do(t, err)
		r.public(seq, got.Subject, got.Data)
		if seq > 4 {
			heard, err := live.NextMsgWithContext(ctx)
			must.Do(t, err)
			r.public(seq, heard.Subject, heard.Data)
		}
	}
	for _, secret := range []events.Type{"KeysChanged", "TokenIssued", "TokenRevoked"} {
		subject := stream.Subject("hlr", secret)
		filtered, err := c.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{FilterSubject: subject})
		must.Do(t, err)
		if _, err := c.stream.GetLastMsgForSubject(ctx, subject); !errors.Is(err, jetstream.ErrMsgNotFound) || filtered.CachedInfo().NumPending > 0 {
			t.Errorf("a consumer finds %s: %v", secret, err)
		}
	}
}

func TestConsumersMayNotWrite(t *testing.T) {
	r := newAuthRig(t, map[string]events.Role{"a": events.Consumer})
	c := r.client("a")
	subjects := []string{stream.Subject("hlr", "MSPurged"), "_INBOX.other", "$SYS.REQ.SERVER.PING", "$JS.API.STREAM.CREATE.sourced"}
	for verb := range strings.FieldsSeq("DIRECT.GET STREAM.SNAPSHOT STREAM.RESTORE STREAM.CREATE STREAM.UPDATE STREAM.DELETE STREAM.PURGE STREAM.MSG.DELETE") {
		subjects = append(subjects, "$JS.API."+verb+"."+authStream)
	}
	for _, subject := range subjects {
		must.Do(t, c.PublishRequest(subject, nats.NewInbox(), []byte("{}")))
		if err := <-c.refused; !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("%s: %v", subject, err)
		}
	}
	// Nor may it have the server send in its place: by a push consumer, or as a reply.
	for _, target := range []string{stream.Subject("hlr", "MSPurged"), "$JS.API.STREAM.PURGE." + authStream} {
		if _, err := c.stream.CreatePushConsumer(t.Context(), jetstream.ConsumerConfig{DeliverSubject: target}); err == nil {
			t.Errorf("a push consumer delivers to %s", target)
		}
	}
	must.Do(t, c.PublishRequest("$JS.API.INFO", stream.Subject("hlr", "MSPurged"), nil))
	must.Do(t, c.Flush())
	r.record()
	for _, c := range []*authClient{c, r.client(feedtest.Token)} {
		r.awaitEnd(c)
		if msg, err := c.stream.GetMsg(t.Context(), 5); err != nil || msg.Subject != stream.Subject("hlr", "SubscriberWithdrawn") {
			t.Errorf("the stream has changed: %v, %v", msg, err)
		}
	}
}

func TestConsumersHearNobodyElse(t *testing.T) {
	r := newAuthRig(t, map[string]events.Role{"a": events.Consumer, "b": events.Consumer})
	a := r.client("a")
	all, err := a.SubscribeSync(">")
	must.Do(t, errors.Join(err, a.Flush()))
	for _, token := range []string{"b", feedtest.Token} {
		_, err := r.client(token).stream.GetMsg(t.Context(), 2)
		must.Do(t, err)
	}
	r.record()
	for seq := uint64(5); seq <= 8; seq++ {
		msg, err := all.NextMsgWithContext(t.Context())
		must.Do(t, err)
		r.public(seq, msg.Subject, msg.Data)
	}
}

func TestDurableConsumerOutlastsRestartAndItsToken(t *testing.T) {
	r := newAuthRig(t, map[string]events.Role{"old": events.Consumer})
	next := func(token string, seq uint64) {
		t.Helper()
		durable, err := r.client(token).stream.CreateOrUpdateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "billing", MaxAckPending: 1})
		must.Do(t, err)
		msg, err := durable.Next()
		must.Do(t, err)
		r.public(seq, msg.Subject(), msg.Data())
		must.Do(t, msg.DoubleAck(t.Context()))
	}
	next("old", 1)
	r.restart()
	next("old", 2)
	must.Do(t, r.Admit(nil))
	must.Do(t, r.Admit(authTokens(map[string]events.Role{"new": events.Consumer})))
	next("new", 3)
}

func TestAdmission(t *testing.T) {
	roles := map[string]events.Role{"root": events.Admin, "auditor": events.Auditor, "provisioner": events.Provisioner}
	r := newAuthRig(t, roles)
	refused := func(tokens ...string) {
		t.Helper()
		for _, token := range tokens {
			if _, err := nats.Connect(r.URL(), nats.Token(token)); !errors.Is(err, nats.ErrAuthorization) {
				t.Errorf("token %q: %v", token, err)
			}
		}
	}
	refused("", "a", "auditor", "provisioner", string(events.HashToken("root")))
	if _, err := r.embedded.current.Load().LookupAccount(consumersAccount); err == nil || r.consumers.Load() != nil {
		t.Error("the consumers' stream exists before their first token")
	}
	roles["a"], roles["b"] = events.Consumer, events.Consumer
	must.Do(t, r.Admit(authTokens(roles)))
	root, a, again, b := r.client("root"), r.client("a"), r.client("a"), r.client("b")
	must.Do(t, r.Admit(authTokens(map[string]events.Role{"b": events.Consumer})))
	await(t, "the revoked to be disconnected", func() bool { return root.IsClosed() && a.IsClosed() && again.IsClosed() })
	refused("root", "a")
	r.record()
	r.awaitEnd(b)
}

func TestAnExpiredTokenIsCutOffAndRefused(t *testing.T) {
	testenv.Long(t)
	r := newAuthRig(t, nil)
	for _, role := range []events.Role{events.Admin, events.Consumer} {
		// On a loaded machine a token may expire before its holder gets in.
		var conn *nats.Conn
		var secret string
		for life := 200 * time.Millisecond; conn == nil; life *= 2 {
			if life > time.Minute {
				t.Fatalf("a %s was never admitted", role)
			}
			secret = string(role) + life.String()
			must.Do(t, r.Admit(projections.Tokens{events.HashToken(secret): {Name: "brief", Role: role, Expires: time.Now().Add(life)}}))
			conn, _ = nats.Connect(r.URL(), nats.Token(secret), nats.NoReconnect(), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
		}
		t.Cleanup(conn.Close)
		testenv.Await(t, "the end of the connection", conn.IsClosed)
		if _, err := nats.Connect(r.URL(), nats.Token(secret)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("an expired %s: %v", role, err)
		}
	}
}
