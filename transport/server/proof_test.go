package server_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/stream"
)

const provenIMSI = "001010000000001"

func TestCheckpointsReachAdminsAndConsumers(t *testing.T) {
	r := wiretest.Start(t, func(c *server.Config) { c.Proofs.Interval = 100 * time.Millisecond })
	witness, err := r.API.IssueToken(t.Context(), api.Grant{Name: "witness", Role: events.Consumer})
	must.Do(t, err)
	for _, token := range []api.Secret{r.API.Token, witness.Secret} {
		client := api.Client{URL: r.API.URL, Token: token}
		key, err := client.PublicKey(t.Context())
		must.Do(t, err)
		conn, err := nats.Connect(r.Endpoints().NATS, nats.Token(string(token)))
		must.Do(t, err)
		defer conn.Close()
		checkpoints, err := conn.SubscribeSync(stream.CheckpointSubject(stream.DefaultRegister))
		must.Do(t, err)
		var held proof.Checkpoint
		for held.Size == 0 {
			msg, err := checkpoints.NextMsg(20 * time.Second)
			must.Do(t, err)
			held, err = proof.ReadCheckpoint(bytes.NewReader(msg.Data), key)
			must.Do(t, err)
		}
		r.Put(provenIMSI, api.Subscription{})
		head, err := client.Head(t.Context(), held.Size)
		must.Do(t, err)
		must.Do(t, head.Continues(held, key))
	}
}

func TestAnAuditorsExtractNeedsACase(t *testing.T) {
	r := wiretest.Start(t)
	r.Put(provenIMSI, api.Subscription{})
	token, err := r.API.IssueToken(t.Context(), api.Grant{Name: "court", Role: events.Auditor})
	must.Do(t, err)
	auditor := api.Client{URL: r.API.URL, Token: token.Secret}
	_, err = auditor.Extract(t.Context(), provenIMSI, time.Time{}, time.Time{})
	if problem, ok := errors.AsType[*api.Problem](err); !ok || problem.Status != http.StatusUnprocessableEntity {
		t.Fatalf("without a case: %v", err)
	}
	auditor.Case = "7/26"
	x, err := auditor.Extract(t.Context(), provenIMSI, time.Time{}, time.Time{})
	must.Do(t, err)
	key, err := auditor.PublicKey(t.Context())
	must.Do(t, err)
	text, err := json.Marshal(x)
	must.Do(t, err)
	if x, err = proof.ReadExtract(bytes.NewReader(text), key); err != nil || x.Case != "7/26" {
		t.Errorf("got %+v, %v", x, err)
	}
}

// The operator copies the journal with one number changed, keeps its identity and
// its master key, and so has the register sign the forgery.
func TestARewrittenJournalIsDetected(t *testing.T) {
	r := wiretest.Start(t)
	r.Put(provenIMSI, api.Subscription{MSISDN: "999011000001"})
	r.Put("001010000000002", api.Subscription{})
	key, err := r.API.PublicKey(t.Context())
	must.Do(t, err)
	head, err := r.API.Head(t.Context())
	must.Do(t, err)
	held := head.Checkpoint
	must.Do(t, r.Close())
	must.Do(t, replay.VerifyCheckpoints(t.Context(), r.Config.Data, "", replay.Options{}, held))

	forged, keyFile := t.TempDir(), filepath.Join(r.Config.Data, "master.key")
	forgeJournal(t, r.Config.Data, forged, "999011000001", "999011000009")
	if err := replay.VerifyCheckpoints(t.Context(), forged, keyFile, replay.Options{}, held); !errors.Is(err, proof.ErrRewritten) {
		t.Errorf("from the events: %v", err)
	}
	r = wiretest.Start(t, func(c *server.Config) { c.Data, c.KeyFile = forged, keyFile })
	if got := r.Subscriber(provenIMSI).MSISDN; got != "999011000009" {
		t.Fatalf("the forgery has the number %s", got)
	}
	head, err = r.API.Head(t.Context(), held.Size)
	must.Do(t, err)
	must.Do(t, head.Checkpoint.Verify(key))
	if err := head.Continues(held, key); !errors.Is(err, proof.ErrRewritten) {
		t.Errorf("by a proof: %v", err)
	}
}

func forgeJournal(t *testing.T, from, to, old, replacement string) {
	t.Helper()
	original, err := journal.Open(filepath.Join(from, "journal"), journal.Options{ReadOnly: true})
	must.Do(t, err)
	forgery, err := journal.Open(filepath.Join(to, "journal"), journal.Options{Create: true})
	must.Do(t, err)
	for record, err := range original.Scan(1, original.Last()) {
		must.Do(t, err)
		record.Event = bytes.ReplaceAll(record.Event, []byte(old), []byte(replacement))
		must.Do(t, forgery.Append([]journal.Record{record}))
	}
	must.Do(t, errors.Join(forgery.EndRestore(original.Identity()), forgery.Close(), original.Close()))
}
