package server

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/hlr"
	"github.com/roamlog/roamlog/transport/internal/sccp"
)

func (s *Server) hlrDuty() (duty, error) {
	if c := s.config.GSUP; c.Listen == "" && len(c.Peers) > 0 {
		return duty{}, errors.New("gsup-peer: there is no --gsup to listen on")
	}
	return duty{
		subsystems: []sccp.SSN{sccp.HLR}, serve: s.serveHLR, recover: s.restartAfterLoss,
		jobs: map[string]func(context.Context) error{"the change of a shared profile": s.register.Resume},
	}, nil
}

func (s *Server) serveHLR(on stack) (commands.Courier, error) {
	numbered := hlr.New(hlr.Config{Number: s.config.GT, Register: s.register, Endpoint: on.endpoint, Provider: on.provider, Faults: s.faults})
	named, err := s.serveGSUP(on.pcap)
	return couriers{numbered, named}, err
}

func (s *Server) restartAfterLoss(ctx context.Context) error {
	id := s.dir.Journal.Identity()
	if id.Loss == nil {
		return nil
	}
	s.config.Log.Warn("events may have been lost: restarting as TS 23.007 prescribes", "after", id.Loss.After, "generation", id.Generation)
	if err := s.register.Restart(ctx, commands.Loss{After: id.Loss.After, Generation: id.Generation}); err != nil {
		return fmt.Errorf("restart: %w", err)
	}
	return s.dir.Journal.ClearLoss()
}
