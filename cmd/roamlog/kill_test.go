package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	kills           = 50
	killSubscribers = 32
	killNodes       = 4 // in each life
)

// A killRig is a data directory, and the updates that its register acknowledged.
type killRig struct {
	*testing.T
	dir         string
	subscribers simulator.Range

	mu           sync.Mutex
	acknowledged map[killUpdate]int
}

// Each life has nodes of its own, so a later update cannot stand in for a lost one.
type killUpdate struct {
	imsi subscriber.IMSI
	node subscriber.Node
}

func TestKilledUnderLoadLosesNothing(t *testing.T) {
	testenv.Long(t)
	r := &killRig{T: t, dir: t.TempDir(), acknowledged: map[killUpdate]int{}}
	var err error
	r.subscribers, err = simulator.NewRange("001010000000001", killSubscribers)
	r.must(err)
	dice := rand.New(rand.NewPCG(1, 1))
	for life := range kills {
		process, at := r.serve()
		if life == 0 {
			_, err := r.subscribers.Provision(t.Context(), api.Client{URL: at.HTTP, Token: api.Secret(r.token())})
			r.must(err)
		}
		r.loadAndKill(process, at, life, 1+dice.Int64N(200))
	}

	recorded := r.checkJournal()
	process, at := r.serve()
	r.checkStream(at, recorded)
	r.must(process.Process.Signal(os.Interrupt))
	r.must(process.Wait())
	if out, err := exec.CommandContext(t.Context(), "roamlog", "verify", "--data", r.dir).CombinedOutput(); err != nil {
		t.Errorf("roamlog verify: %v\n%s", err, out)
	}
}

func (r *killRig) must(err error) {
	r.Helper()
	must.Do(r, err)
}

func (r *killRig) token() string {
	text, err := os.ReadFile(filepath.Join(r.dir, endpoints.AdminTokenFile))
	r.must(err)
	return strings.TrimSpace(string(text))
}

// serve runs the test binary, which TestMain has put on the path as roamlog.
func (r *killRig) serve() (process *exec.Cmd, at endpoints.Endpoints) {
	if err := os.Remove(filepath.Join(r.dir, "endpoints.json")); !errors.Is(err, fs.ErrNotExist) {
		r.must(err)
	}
	process = exec.CommandContext(r.Context(), "roamlog", "serve", "--data", r.dir, "--log-level", "error",
		"--http", "127.0.0.1:0", "--nats", "127.0.0.1:0", "--m3ua", "tcp://127.0.0.1:0")
	process.Stderr = r.Output()
	r.must(process.Start())
	r.Cleanup(func() { _ = process.Wait() }) // after a failure, which has killed it
	testenv.Eventually(r, func() (err error) {
		at, err = endpoints.Read(r.dir)
		return err
	})
	return process, at
}

// loadAndKill moves every subscriber about, and kills the register in the midst
// of it, when it has acknowledged so many updates.
func (r *killRig) loadAndKill(process *exec.Cmd, at endpoints.Endpoints, life int, updates int64) {
	ctx, stop := context.WithTimeout(r.Context(), time.Minute)
	defer stop()
	network, err := simulator.Dial(ctx, simulator.Config{URL: at.M3UA[0]})
	r.must(err)
	defer network.Close()
	var nodes [killNodes]*simulator.Node
	for i := range nodes {
		nodes[i], err = network.Add(simulator.NodeConfig{Number: subscriber.Number(fmt.Sprintf("99902%05d%02d", life, i)), SuperCharger: i%2 == 0})
		r.must(err)
	}
	var done atomic.Int64
	var phones sync.WaitGroup
	for i := range killSubscribers {
		phones.Go(func() {
			for imsi, move := r.subscribers.IMSI(i), i; ctx.Err() == nil; move++ {
				node := nodes[move%killNodes]
				if _, err := node.Update(ctx, imsi); err != nil {
					return
				}
				if done.Add(1) == updates {
					_ = process.Process.Kill() // its state is checked below
					stop()
				}
				r.mu.Lock()
				r.acknowledged[killUpdate{imsi, node.Name()}]++
				r.mu.Unlock()
			}
		})
	}
	if phones.Wait(); done.Load() < updates {
		r.Fatalf("life %d acknowledged only %d of %d updates", life, done.Load(), updates)
	}
	if err := process.Wait(); process.ProcessState.Exited() {
		r.Fatalf("life %d ended by itself: %v", life, err)
	}
}

// checkJournal reads the journal as the last kill left it, and returns its events.
func (r *killRig) checkJournal() (recorded [][]byte) {
	j, err := journal.Open(filepath.Join(r.dir, "journal"), journal.Options{ReadOnly: true})
	r.must(err)
	defer j.Close()
	for record, err := range j.Scan(1, j.Last()) {
		r.must(err)
		e, err := record.Decode()
		r.must(err)
		switch d := e.Data.(type) {
		case *events.LocationUpdated:
			r.acknowledged[killUpdate{e.IMSI, d.Node}]--
		case *events.RestartBegan, *events.ResetOrdered:
			r.Errorf("event %d is a %s, though nothing was lost", e.Seq, e.Type)
		}
		recorded = append(recorded, bytes.Clone(record.Event))
	}
	unanswered := 0
	for u, missing := range r.acknowledged {
		if unanswered -= missing; missing > 0 {
			r.Errorf("%d acknowledged updates of %s at %s are lost", missing, u.imsi, u.node)
		}
	}
	if unanswered == 0 {
		r.Error("no kill fell between an update's sync and its answer")
	}
	return recorded
}

// checkStream compares the stream with the journal of a register that nobody
// talks to.
func (r *killRig) checkStream(at endpoints.Endpoints, recorded [][]byte) {
	conn, err := nats.Connect(at.NATS, nats.Token(r.token()))
	r.must(err)
	defer conn.Close()
	var s *stream.Stream
	testenv.Eventually(r, func() error {
		if s, err = stream.Open(r.Context(), conn, at.Register); err != nil {
			return err
		}
		state, err := s.State(r.Context())
		if n := uint64(len(recorded)); err == nil && state != (stream.State{First: 1, Last: n, Messages: n}) {
			return fmt.Errorf("the stream is at %+v, and the journal has %d events", state, n)
		}
		return err
	})
	read := 0
	for m, err := range s.Messages(r.Context(), stream.Query{}) {
		r.must(err)
		if read == len(recorded) || !bytes.Equal(m.Payload, recorded[read]) {
			r.Fatalf("the stream and the journal differ in event %d", read+1)
		}
		read++
	}
	if read != len(recorded) {
		r.Errorf("the stream gave %d of %d events", read, len(recorded))
	}
}
