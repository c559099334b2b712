// Package sandbox runs a register on free loopback ports with its clients at
// hand, for demonstrations, tests and benchmarks.
package sandbox

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/stream"
)

// Config returns the defaults of a register in dir, with free ports.
func Config(dir string) server.Config {
	c := server.DefaultConfig()
	c.Data, c.HTTP, c.NATS, c.M3UA = dir, "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	return c
}

// A Register is a running register, and ways to ask it.
type Register struct {
	*server.Server
	API  api.Client
	nats *nats.Conn
}

// Start starts a register that has an embedded NATS server.
func Start(ctx context.Context, config server.Config) (*Register, error) {
	s, err := server.Start(ctx, config)
	if err != nil {
		return nil, err
	}
	conn, err := nats.Connect(s.Endpoints().NATS, nats.Token(s.AdminToken()))
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return &Register{Server: s, API: api.Client{URL: s.Endpoints().HTTP, Token: api.Secret(s.AdminToken())}, nats: conn}, nil
}

// Close stops the register, and leaves its directory.
func (r *Register) Close() error {
	r.nats.Close()
	return r.Server.Close()
}

// Stream opens the register's stream, once it exists.
func (r *Register) Stream(ctx context.Context) (s *stream.Stream, err error) {
	err = pace.Until(ctx, time.Minute, func() error {
		s, err = stream.Open(ctx, r.nats, r.Endpoints().Register)
		return err
	})
	return s, err
}

// Settle waits until the outcome of every Cancel Location is durable and the
// stream has caught up, and returns the number of events in the journal.
func (r *Register) Settle(ctx context.Context) (journal uint64, err error) {
	s, err := r.Stream(ctx)
	if err != nil {
		return 0, err
	}
	err = pace.Until(ctx, time.Minute, func() error {
		if err := r.checkCancels(ctx); err != nil {
			return err
		}
		if journal, err = r.journalLength(ctx); err != nil {
			return err
		}
		state, err := s.State(ctx)
		if err == nil && state.Last != journal {
			return fmt.Errorf("the stream is at %d and the journal at %d", state.Last, journal)
		}
		return err
	})
	return journal, err
}

func (r *Register) checkCancels(ctx context.Context) error {
	for node, err := range r.API.Nodes(ctx) {
		if err != nil {
			return err
		}
		if node.CancelPending > 0 {
			return fmt.Errorf("%s is owed %d cancels", node.Node, node.CancelPending)
		}
	}
	return nil
}

func (r *Register) journalLength(ctx context.Context) (uint64, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, r.API.URL+"/metrics", nil)
	if err != nil {
		return 0, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	lines := bufio.NewScanner(resp.Body)
	for lines.Scan() {
		if value, ok := strings.CutPrefix(lines.Text(), "roamlog_journal_seq "); ok {
			seq, err := strconv.ParseFloat(value, 64)
			return uint64(seq), err
		}
	}
	return 0, cmp.Or(lines.Err(), errors.New("/metrics lacks roamlog_journal_seq"))
}
