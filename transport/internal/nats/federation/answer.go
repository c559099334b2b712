package federation

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// maxAnswering bounds the questions being answered. Further ones are refused.
	maxAnswering = 64
	// A request is good for maxSkew either side of its time, and once. Up to
	// maxRemembered are taken in twice that time.
	maxSkew       = time.Minute
	maxRemembered = 1 << 17
	// envelope is room for all that a reply has beside its answer.
	envelope = 256
)

var (
	errBusy     = errors.New("it has too many questions at once")
	errRepeated = errors.New("the request was seen before")
)

// A Handler answers the question of another register in at most room bytes.
type Handler func(ctx context.Context, from string, question []byte, room int) ([]byte, error)

// Serve has handler answer from now on.
func (m *Member) Serve(handler Handler) {
	m.mu.Lock()
	m.handler = handler
	m.mu.Unlock()
	m.listen()
}

// listen subscribes on the active node alone, so that NATS itself tells an asker
// at once when there is none.
func (m *Member) listen() {
	m.mu.Lock()
	defer m.mu.Unlock()
	var err error
	switch wanted, handler := m.handler != nil && m.Active(), m.handler; {
	case wanted && m.listening == nil:
		m.listening, err = m.conn.Subscribe(subject(m.Name), func(msg *nats.Msg) { m.take(msg, handler) })
		if err == nil && m.conn.IsConnected() {
			err = m.conn.FlushTimeout(directoryTimeout)
		}
	case !wanted && m.listening != nil:
		err, m.listening = m.listening.Unsubscribe(), nil
	}
	if err != nil {
		m.fault("connection", err)
	}
}

// take gives no reply to a stranger, nor to a copy of a request.
func (m *Member) take(msg *nats.Msg, handler Handler) {
	var r request
	if err := m.sealer.open(subject(m.Name), msg.Data, &r); err != nil {
		m.fault("bad_request", err)
		return
	}
	if !m.Active() {
		return
	}
	err := m.desk.admit(&r, time.Now())
	switch {
	case errors.Is(err, errRepeated):
		m.fault("repeated_request", err)
		return
	case err == nil && r.Question != nil:
		err = m.desk.start(func(ctx context.Context) {
			answer, err := handler(ctx, r.From, r.Question, int(m.conn.MaxPayload())-envelope)
			m.respond(msg, &r, answer, err)
		})
		if err == nil {
			return
		}
	}
	m.respond(msg, &r, nil, err)
}

func (m *Member) respond(msg *nats.Msg, r *request, answer []byte, refusal error) {
	out := reply{Answer: answer}
	if refusal != nil {
		out = reply{Error: refusal.Error()}
	}
	sealed, err := m.sealer.seal(r.purpose(), out)
	if err == nil {
		err = msg.Respond(sealed)
	}
	if err != nil {
		m.fault("connection", err)
	}
}

// A desk admits requests, and runs their answers.
type desk struct {
	ctx    context.Context
	cancel context.CancelFunc
	busy   chan struct{} // an item for each answer under way

	mu sync.Mutex
	// A request's ID stays in one of these for as long as the request is good.
	recent, older map[string]bool
	turned        time.Time
}

func (d *desk) open() {
	d.ctx, d.cancel = context.WithCancel(context.Background())
	d.busy = make(chan struct{}, maxAnswering)
}

// close takes every place, and so waits for those in use.
func (d *desk) close() {
	d.cancel()
	for range maxAnswering {
		d.busy <- struct{}{}
	}
}

// admit keeps whoever copies a request from filling the access log with it.
func (d *desk) admit(r *request, now time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if now.Sub(d.turned) > 2*maxSkew {
		d.recent, d.older, d.turned = map[string]bool{}, d.recent, now
	}
	switch skew := now.Sub(r.Sent).Abs(); {
	case skew > maxSkew:
		return fmt.Errorf("its clock differs from that of %s by %v, and %v is allowed", r.From, skew.Round(time.Second), maxSkew)
	case d.recent[r.ID] || d.older[r.ID]:
		return errRepeated
	case len(d.recent) >= maxRemembered:
		return errBusy
	}
	d.recent[r.ID] = true
	return nil
}

func (d *desk) start(answer func(context.Context)) error {
	select {
	case d.busy <- struct{}{}:
	default:
		return errBusy
	}
	go func() {
		defer func() { <-d.busy }()
		ctx, cancel := context.WithTimeout(d.ctx, askTimeout)
		defer cancel()
		answer(ctx)
	}()
	return nil
}
