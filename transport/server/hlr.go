package server

import (
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

func (s *Server) hlrParts() roleParts {
	return roleParts{
		subsystems: []sccp.SSN{sccp.HLR}, serve: s.serveHLR, recover: s.afterLoss(s.register.Restart),
		jobs: map[string]func(context.Context) error{"the change of a shared profile": s.register.Resume},
	}
}

func (s *Server) serveHLR(on stack) (commands.OperationSender, error) {
	router, err := s.routeUSSD()
	if err != nil {
		return nil, err
	}
	if err := s.serveCTRL(); err != nil {
		return nil, err
	}
	onMAP := maphlr.New(maphlr.Config{Number: s.config.GT, Register: s.register, Endpoint: on.endpoint, Provider: on.provider, Faults: s.faults, USSD: router})
	onGSUP, err := s.serveGSUP(on.pcap, onMAP)
	if err != nil {
		return nil, err
	}
	onS6a, err := s.serveDiameter(on.pcap)
	return commands.ByProtocol{subscriber.MAP: onMAP, subscriber.GSUP: onGSUP, subscriber.Diameter: onS6a}, err
}
