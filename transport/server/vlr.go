package server

import (
	"context"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/mapvlr"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// VLR holds the settings of that role. The zero value works.
type VLR struct {
	// Its Number is the register's global title.
	vlr.VLRPolicy
	// TrustDevices turns authentication off. Unless this or Authenticate is set, it
	// is on when any address of the register is beyond loopback.
	TrustDevices bool
	// Aliases are further titles that reach it, besides its own and its MSC's.
	Aliases []subscriber.Number
	// Unsupported names the services that the MSCs lack.
	Unsupported []subscriber.ServiceName
}

func (c VLR) check(number subscriber.Number) error {
	if _, err := (subscriber.Profile{Required: c.Unsupported}).Complete(); err != nil {
		return setting.Errorf("unsupported-service", "%w", err)
	}
	c.Number = number
	return c.Check()
}

func (s *Server) vlrParts() (roleParts, error) {
	c := s.config.VLR
	c.Number = s.config.GT
	c.Authenticate = c.Authenticate || !c.TrustDevices && s.config.exposed()
	register, err := vlr.New(s.register, c.VLRPolicy)
	if err != nil {
		return roleParts{}, err
	}
	s.vlr.Register = register
	s.config.Log.Info("serving as a VLR", "authenticate", c.Authenticate)
	return roleParts{
		subsystems: []sccp.SSN{sccp.VLR},
		serve: func(on stack) (commands.OperationSender, error) {
			titles := []string{string(register.MSC)}
			for _, alias := range c.Aliases {
				titles = append(titles, string(alias))
			}
			on.endpoint.ReturnMisrouted(titles...)
			face := mapvlr.New(s.onMAP(on), register, c.Unsupported)
			register.Peers = face
			return face, nil
		},
		beforeLead: register.Forget,
		recover:    s.afterLoss(register.Restart),
		jobs:       map[string]func(context.Context) error{"the visitors' timers": register.RunTimers, "the restoration of visitors": register.RestoreData},
	}, nil
}

func (s *Server) onMAP(on stack) mapnode.Config {
	return mapnode.Config{Number: s.config.GT, Endpoint: on.endpoint, Provider: on.provider, Faults: s.faults}
}

// exposed reports whether the API or any signalling is beyond loopback.
func (c *Config) exposed() bool {
	return beyondLoopback(c.HTTP) || slices.ContainsFunc(slices.Concat(c.M3UA, c.M3UAConnect), func(url string) bool {
		_, site, _ := strings.Cut(url, "://")
		site, _, _ = strings.Cut(site, "?")
		hosts := site[:max(strings.LastIndexByte(site, ':'), 0)]
		return slices.ContainsFunc(strings.Split(hosts, ","), func(host string) bool { return beyondLoopback(host + ":0") })
	})
}
