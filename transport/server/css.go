package server

import (
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/visited"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// CSS holds the settings of that role.
type CSS = commands.CSSPolicy

func (s *Server) cssDuty() (duty, error) {
	if err := s.refuseGSUP(); err != nil {
		return duty{}, err
	}
	css, err := commands.NewCSS(s.register, s.config.CSS)
	if err != nil {
		return duty{}, err
	}
	s.css.CSS = css
	return duty{
		subsystems: []sccp.SSN{sccp.CSS},
		serve:      func(on stack) (commands.Courier, error) { return visited.NewCSS(s.visited(on), css), nil },
		recover:    s.afterLoss(css.Restart),
		jobs:       map[string]func(context.Context) error{"the expiry of empty subscriptions": css.ExpireEmpty},
	}, nil
}
