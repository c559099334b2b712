package server

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

func (s *Server) hlrDuty() (duty, error) {
	if c := s.config.GSUP; c.Listen == "" && len(c.Peers) > 0 {
		return duty{}, errors.New("gsup-peer: there is no --gsup to listen on")
	}
	return duty{
		subsystems: []sccp.SSN{sccp.HLR}, serve: s.serveHLR, recover: s.afterLoss(s.register.Restart),
		jobs: map[string]func(context.Context) error{"the change of a shared profile": s.register.Resume},
	}, nil
}

func (s *Server) serveHLR(on stack) (commands.Courier, error) {
	numbered := maphlr.New(maphlr.Config{Number: s.config.GT, Register: s.register, Endpoint: on.endpoint, Provider: on.provider, Faults: s.faults})
	named, err := s.serveGSUP(on.pcap)
	return couriers{numbered, named}, err
}
