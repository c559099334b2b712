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
func (l *Link) Serve(handler Handler) {
	l.mu.Lock()
	l.handler = handler
	l.mu.Unlock()
	l.listen()
}

// listen subscribes on the active member alone, so that NATS itself tells an asker
// at once when there is none.
func (l *Link) listen() {
	l.mu.Lock()
	defer l.mu.Unlock()
	var err error
	switch wanted, handler := l.handler != nil && l.Active(), l.handler; {
	case wanted && l.listening == nil:
		l.listening, err = l.conn.Subscribe(subject(l.Name), func(msg *nats.Msg) { l.take(msg, handler) })
		if err == nil && l.conn.IsConnected() {
			err = l.conn.FlushTimeout(directoryTimeout)
		}
	case !wanted && l.listening != nil:
		err, l.listening = l.listening.Unsubscribe(), nil
	}
	if err != nil {
		l.fault("connection", err)
	}
}

// take gives no reply to a stranger, nor to a copy of a request.
func (l *Link) take(msg *nats.Msg, handler Handler) {
	var r request
	if err := l.sealer.open(subject(l.Name), msg.Data, &r); err != nil {
		l.fault("bad_request", err)
		return
	}
	if !l.Active() {
		return
	}
	err := l.responder.admit(&r, time.Now())
	switch {
	case errors.Is(err, errRepeated):
		l.fault("repeated_request", err)
		return
	case err == nil && r.Question != nil:
		err = l.responder.start(func(ctx context.Context) {
			answer, err := handler(ctx, r.From, r.Question, int(l.conn.MaxPayload())-envelope)
			l.respond(msg, &r, answer, err)
		})
		if err == nil {
			return
		}
	}
	l.respond(msg, &r, nil, err)
}

func (l *Link) respond(msg *nats.Msg, r *request, answer []byte, refusal error) {
	out := reply{Answer: answer}
	if refusal != nil {
		out = reply{Error: refusal.Error()}
	}
	sealed, err := l.sealer.seal(r.purpose(), out)
	if err == nil {
		err = msg.Respond(sealed)
	}
	if err != nil {
		l.fault("connection", err)
	}
}

// A responder admits requests, and runs their answers.
type responder struct {
	ctx    context.Context
	cancel context.CancelFunc
	busy   chan struct{} // an item for each answer under way

	mu sync.Mutex
	// A request's ID stays in one of these for as long as the request is good.
	recent, older map[string]bool
	turned        time.Time
}

func (s *responder) open() {
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.busy = make(chan struct{}, maxAnswering)
}

// close takes every place, and so waits for those in use.
func (s *responder) close() {
	s.cancel()
	for range maxAnswering {
		s.busy <- struct{}{}
	}
}

// admit keeps whoever copies a request from filling the access log with it.
func (s *responder) admit(r *request, now time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if now.Sub(s.turned) > 2*maxSkew {
		s.recent, s.older, s.turned = map[string]bool{}, s.recent, now
	}
	switch skew := now.Sub(r.Sent).Abs(); {
	case skew > maxSkew:
		return fmt.Errorf("its clock differs from that of %s by %v, and %v is allowed", r.From, skew.Round(time.Second), maxSkew)
	case s.recent[r.ID] || s.older[r.ID]:
		return errRepeated
	case len(s.recent) >= maxRemembered:
		return errBusy
	}
	s.recent[r.ID] = true
	return nil
}

func (s *responder) start(answer func(context.Context)) error {
	select {
	case s.busy <- struct{}{}:
	default:
		return errBusy
	}
	go func() {
		defer func() { <-s.busy }()
		ctx, cancel := context.WithTimeout(s.ctx, askTimeout)
		defer cancel()
		answer(ctx)
	}()
	return nil
}
