// Package server runs a whole register: storage, signalling, stream and API.
//
// It only assembles. [Start] opens the data directory, decides whether its journal may
// serve, and starts the parts in order; [Server.Close] stops them in reverse, so that the
// ways in go first and the stream gets every event. A role adds the operations that it
// serves and its jobs, which a supervisor keeps running. In a cluster, the jobs that give
// commands run only while the member is the active one.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/build"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

// grace is how long each part may take over its unfinished work at shutdown.
const grace = 5 * time.Second

// Endpoints are the addresses of a register, with the ports that it really got.
type Endpoints = endpoints.Endpoints

// A Server is a running register.
type Server struct {
	config    Config
	endpoints Endpoints
	token     string
	metrics   *prometheus.Registry
	faults    *faults.Reporter
	jobs      *supervisor

	dir      *replay.Directory
	key      *events.MasterKey
	register *commands.Register
	queries  *projections.Queries
	feed     *feed.Feed
	role     roleParts
	fitness  fitnessState

	// These are for one member of a replicated register.
	member           *cluster.Member
	stopMember       func()
	sealedAdminToken string // the active member's admin token, sealed, if this one has just joined
	activeJobs       map[string]func(context.Context) error
	listeners        []func(active bool)
	publishing       atomic.Bool
	failed           chan error

	proofs    httpapi.Proofs
	retention httpapi.Retention
	expiry    *expiry
	analytics httpapi.Analytics
	monitor   httpapi.Monitor
	vlr       httpapi.VLR
	css       httpapi.CSS
	ranges    httpapi.Ranges

	backupTrouble atomic.Pointer[string] // why the latest addition to the back-up failed

	ss7   *stack // nil in a role without signalling
	links []linkSet

	stops []func() error // in the order of starting
}

// Start returns once the register is serving, or standing by. ctx can interrupt the start only.
func Start(ctx context.Context, config Config) (*Server, error) {
	if err := cmp.Or(config.Check(), config.complete()); err != nil {
		return nil, err
	}
	s := &Server{
		config:     config,
		endpoints:  Endpoints{Register: config.Register},
		metrics:    prometheus.NewRegistry(),
		faults:     faults.NewReporter(config.Log),
		activeJobs: map[string]func(context.Context) error{},
		stopMember: func() {},
		failed:     make(chan error, 1),
	}
	s.jobs = newSupervisor(config.Log, s.metrics)
	s.metrics.MustRegister(s.faults, build.Metric(), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	s.onClose(s.closeDirectory)
	err := s.openFitDirectory(ctx)
	// Parts stop in reverse: first the ways in, then the writer, and then the
	// stream, which so gets every event.
	for _, start := range []func() error{
		s.loadKey, s.keepRole, s.loadToken,
		s.startIndex, s.startStream, s.startRegister, s.assembleRole, s.startClock,
		func() error { return s.startRole(ctx) },
		s.startProofs, s.startRetention, s.startAnalytics, s.startRanges, s.startAPI, s.runMember, s.watchFitness, s.announce,
	} {
		if err == nil {
			err = start()
		}
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Endpoints returns where the register listens.
func (s *Server) Endpoints() Endpoints { return s.endpoints }

// AdminToken returns the token for the API and the embedded NATS server.
func (s *Server) AdminToken() string { return s.token }

// Close finishes the dialogues and requests under way, and stops the register.
func (s *Server) Close() error {
	var errs []error
	for _, stop := range slices.Backward(s.stops) {
		errs = append(errs, stop())
	}
	s.stops = nil
	return errors.Join(errs...)
}

func (s *Server) onClose(stop func() error) { s.stops = append(s.stops, stop) }

// onCloseWithin gives stop a context that ends after the grace period.
func (s *Server) onCloseWithin(stop func(context.Context)) {
	s.onClose(func() error {
		within(grace, stop)
		return nil
	})
}

func (s *Server) openDirectory(ctx context.Context) (err error) {
	log := s.config.Log
	s.dir, err = replay.Open(ctx, s.config.Data, replay.Options{Log: log, Progress: logProgress(log)})
	return err
}

func (s *Server) closeDirectory() error {
	if s.dir == nil {
		return nil
	}
	return s.dir.Close()
}

func (s *Server) startIndex() error {
	s.background("indexing", s.dir.Index.Follow)
	return nil
}

func (s *Server) loadKey() (err error) {
	if s.key, err = s.dir.MasterKey(s.config.KeyFile); err != nil && s.config.KeyFile != "" {
		return setting.Errorf("key-file", "%w", err)
	}
	return err
}

func (s *Server) startRegister() error {
	config := commands.Config{
		Policy: s.config.Policy, MasterKey: s.key, Writable: s.writable, Committed: s.observeCommits(),
		Now: s.config.Now, Logger: s.config.Log,
	}
	ranges, err := s.config.Ranges.parse()
	if err != nil {
		return err
	}
	if len(ranges) > 0 {
		config.Owns = ranges.Contain
	}
	if s.member == nil {
		s.register = commands.NewRegister(s.dir.Journal, s.dir.Views, config)
	} else {
		s.register = commands.NewStandby(s.member, s.dir.Views, config)
		s.dir.Views = nil // a reload frees them
	}
	s.keepStorage()
	s.onClose(func() error {
		s.stopMember()
		return s.register.Close()
	})
	s.queries = projections.NewQueries(s.register, s.dir.Index)
	s.observeViews()
	return nil
}

func (s *Server) startRole(ctx context.Context) error {
	if s.role.recover != nil && s.member == nil { // a member does this as it takes over
		if err := s.role.recover(ctx); err != nil {
			return err
		}
	}
	if err := s.startSignalling(); err != nil {
		return err
	}
	for name, job := range s.role.jobs {
		s.whileActive(name, job)
	}
	return nil
}

func (s *Server) announce() error {
	if err := s.endpoints.Write(s.config.Data); err != nil {
		return fmt.Errorf("write endpoints: %w", err)
	}
	e := s.endpoints
	s.config.Log.Info("ready", "http", e.HTTP, "m3ua", e.M3UA, "nats", e.NATS, "gt", s.config.GT, "events", s.dir.Journal.Last())
	return nil
}
