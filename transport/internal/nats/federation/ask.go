package federation

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/transport/stream"
)

// askTimeout is how long a register has for its answer.
const askTimeout = 10 * time.Second

// subject is where a register takes questions. It tells nothing of them.
func subject(register string) string { return "roamlog." + register + ".questions" }

// A request is sealed for its subject, so it cannot be turned to another register.
type request struct {
	ID   string    `json:"id"`
	From string    `json:"from"`
	Sent time.Time `json:"sent"`
	// Question is empty in a ping.
	Question json.RawMessage `json:"question,omitempty"`
}

// purpose ties a reply to its request, so that no older one can stand in.
func (r *request) purpose() string { return "reply " + r.ID }

type reply struct {
	Answer json.RawMessage `json:"answer,omitempty"`
	Error  string          `json:"error,omitempty"`
}

// Ask returns what another register's [Handler] makes of a question. Both are JSON.
func (l *Link) Ask(ctx context.Context, register string, question []byte) ([]byte, error) {
	if err := stream.CheckRegister(register); err != nil {
		return nil, err
	}
	if !l.conn.IsConnected() {
		return nil, errNotConnected
	}
	r := request{ID: rand.Text(), From: l.Name, Sent: time.Now(), Question: question}
	sealed, err := l.sealer.seal(subject(register), r)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	msg, err := l.conn.RequestWithContext(ctx, subject(register), sealed)
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, errors.New("it is down, or cut off from NATS")
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("it was silent for %v", askTimeout)
	case err != nil:
		return nil, err
	}
	var got reply
	if err := l.sealer.open(r.purpose(), msg.Data, &got); err != nil {
		l.fault("bad_reply", err)
		return nil, fmt.Errorf("its reply: %w", err)
	}
	if got.Error != "" {
		return nil, errors.New(got.Error)
	}
	return got.Answer, nil
}

// Ping returns why a register would not answer a question, or nil.
func (l *Link) Ping(ctx context.Context, register string) error {
	if register == l.Name {
		return nil
	}
	_, err := l.Ask(ctx, register, nil)
	return err
}
