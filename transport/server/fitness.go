package server

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
)

// traces are what a register leaves in its data directory beside the journal. The
// master key and the admin token are not among them: an operator may put those there.
var traces = []string{"views", natsFolder, spoolFolder, "endpoints.json"}

// A fitnessState carries out the verdicts that come while the register runs.
type fitnessState struct {
	// local is the evidence that is not on NATS, as it was at the start.
	local fitness.Evidence
	// wait is why the network is kept away until settled ends, or nil.
	wait    error
	settled context.Context
	settle  context.CancelFunc
	// refused ends, with the reason as its cause, when the journal proves unfit.
	refused context.Context
	refuse  context.CancelCauseFunc
	// compared is set once the stream has had nothing against the journal, and
	// diverged once a member has had to stop following the log.
	compared, diverged atomic.Bool
}

func (f *fitnessState) refusal() error { return context.Cause(f.refused) }

// err returns why the register should get no traffic, or nil.
func (f *fitnessState) err() error {
	if f.settled.Err() == nil {
		return cmp.Or(f.refusal(), f.wait)
	}
	return f.refusal()
}

// openFitDirectory opens the data directory, unless it must not serve. Where there
// is no journal it decides first, so that a refusal leaves nothing behind.
func (s *Server) openFitDirectory(ctx context.Context) error {
	c := &s.config
	s.fitness.settled, s.fitness.settle = context.WithCancel(context.Background())
	s.fitness.refused, s.fitness.refuse = context.WithCancelCause(context.Background())
	s.fitness.local = fitness.Evidence{Embedded: c.NATSURL == "", Copies: s.copies(), Intent: fitness.Intent{FoundAt: c.Replication.FoundLog}}
	conn, err := s.dialNATS()
	if err != nil {
		return err
	}
	if conn != nil && c.Replication.Replicas > 0 {
		s.onClose(func() error { conn.Close(); return nil })
	} else if conn != nil {
		defer conn.Close()
	}
	if files, _ := os.ReadDir(filepath.Join(c.Data, "journal")); len(files) == 0 { // Opening reports any other fault.
		e, err := s.gather(ctx, conn, nil)
		e.Traces = slices.DeleteFunc(slices.Clone(traces), func(name string) bool { return !s.dataHas(name) })
		if verdict := fitness.Decide(e); err != nil || verdict.Action == fitness.Refuse {
			return cmp.Or(err, verdict.Err())
		}
	}
	if err := s.openDirectory(ctx); err != nil {
		return err
	}
	// An earlier release kept no standing, but gave each member a folder for readings.
	_, recorded, err := s.dir.Journal.Standing()
	if err == nil && !recorded {
		err = s.dir.Journal.SetStanding(journal.Standing{Member: s.dataHas(spoolFolder)})
	}
	switch {
	case err != nil:
		return err
	case c.Replication.Replicas > 0:
		return s.join(ctx, conn)
	}
	return s.standAlone(ctx, conn)
}

func (s *Server) dataHas(name string) bool {
	_, err := os.Stat(filepath.Join(s.config.Data, name))
	return err == nil
}

// gather takes a nil connection before the embedded server runs, and a nil
// journal where there is none.
func (s *Server) gather(ctx context.Context, conn *nats.Conn, j *journal.Journal) (e fitness.Evidence, err error) {
	if conn != nil {
		return cluster.Gather(ctx, s.clusterConfig(conn, j))
	}
	if e = s.fitness.local; j != nil {
		e.Journal, err = fitness.Describe(j)
	}
	return e, err
}

// standAlone decides on a single machine's journal at its start.
func (s *Server) standAlone(ctx context.Context, conn *nats.Conn) error {
	j := s.dir.Journal
	e, err := s.gather(ctx, conn, j)
	if err != nil {
		return err
	}
	e.Intent.Leave = s.config.Replication.Leave
	switch verdict := fitness.Decide(e); verdict.Action {
	case fitness.Wait:
		s.config.Log.Warn("not serving the network yet", "cause", verdict.Reason)
		s.fitness.wait = verdict.Err()
		return nil
	case fitness.Leave, fitness.LeaveWithLoss:
		id := j.Identity().Part(j.Last(), s.config.Now().UTC())
		if verdict.Action == fitness.Leave {
			id.Loss = j.Identity().Loss
		}
		s.config.Log.Warn("leaving the cluster", "generation", id.Generation, "events_may_be_lost", id.Loss != nil)
		if err := j.EndRestore(id); err != nil {
			return err
		}
		return cmp.Or(j.SetStanding(journal.Standing{}), s.reopenDirectory(ctx))
	case fitness.Serve:
		return j.SetStanding(journal.Standing{})
	default:
		return errors.Join(verdict.Err(), s.remember(e))
	}
}

// remember keeps what an external stream has against a single machine's journal.
func (s *Server) remember(e fitness.Evidence) error {
	if standing := e.Standing(); !e.Intent.Replicated && standing != e.Journal.Standing {
		return s.dir.Journal.SetStanding(standing)
	}
	return nil
}

// reopenDirectory is for a journal that has been given another identity.
func (s *Server) reopenDirectory(ctx context.Context) error {
	err := s.dir.Close()
	if s.dir = nil; err != nil {
		return err
	}
	return s.openDirectory(ctx)
}

// checkFitness decides again, for a feed that has reached NATS anew or has met a conflict.
func (s *Server) checkFitness(ctx context.Context, conn *nats.Conn) error {
	f := &s.fitness
	if err := f.refusal(); err != nil {
		return err
	}
	e, err := s.gather(ctx, conn, s.dir.Journal)
	if err = cmp.Or(err, e.StreamUnknown); err != nil {
		return err
	}
	verdict := fitness.Decide(e)
	if verdict.Action == fitness.Refuse {
		f.refuse(verdict.Err())
		err = s.remember(e)
	} else if verdict.Action != fitness.Wait {
		f.compared.Store(true)
	}
	f.settle()
	return errors.Join(verdict.Err(), err)
}

// watchFitness comes once the listeners exist, since it opens and closes them.
func (s *Server) watchFitness() error {
	s.keepServedNote()
	s.background("watching the journal's fitness", func(ctx context.Context) error {
		f := &s.fitness
		if f.wait != nil {
			defer context.AfterFunc(ctx, f.settle)()
			j := s.dir.Journal // Either its first subscriber or a verdict ends the wait.
			for seq := uint64(1); j.Wait(f.settled, seq) == nil && fitness.Unused(j, seq, seq); {
				seq++
			}
			f.settle()
			s.setListeners(ctx.Err() == nil && s.active())
		}
		select {
		case <-f.refused.Done():
			s.setListeners(false)
			s.fail(f.refusal())
		case <-ctx.Done():
		}
		return nil
	})
	if s.member == nil && s.dataHas(spoolFolder) {
		if err := cluster.RecordSpool(context.Background(), filepath.Join(s.config.Data, spoolFolder), s.dir.Journal, s.register.RecordAccesses); err != nil {
			s.config.Log.Warn("readings from this machine's time in a cluster are not in the access log yet", "error", err)
		}
	}
	return nil
}

func (s *Server) setListeners(active bool) {
	for _, set := range s.listeners {
		set(active)
	}
}

// fail reports the first reason why the register must be closed.
func (s *Server) fail(err error) {
	if errors.Is(err, cluster.ErrDiverged) {
		s.fitness.diverged.Store(true)
	}
	select {
	case s.failed <- err:
	default:
	}
}

// doubt returns why the journal may hold events that are not the register's, or nil.
func (s *Server) doubt() error {
	switch f := &s.fitness; {
	case f.refusal() != nil || f.diverged.Load():
		return fitness.ErrUnfit
	case s.member != nil && !s.member.Joined(), s.member == nil && s.config.NATSURL != "" && !f.compared.Load():
		return errors.New("the journal has yet to be compared with the stream on NATS")
	}
	return nil
}

// writable returns why nothing may be recorded, or nil.
func (s *Server) writable() error { return cmp.Or(s.fitness.refusal(), s.dir.Writable()) }
