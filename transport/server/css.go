package server

import (
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/css"
	"github.com/roamlog/roamlog/transport/internal/face/mapcss"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// CSS holds the settings of that role.
type CSS = css.Policy

func (s *Server) cssParts() (roleParts, error) {
	register, err := css.New(s.register, s.config.CSS)
	if err != nil {
		return roleParts{}, err
	}
	s.css.Register = register
	return roleParts{
		subsystems: []sccp.SSN{sccp.CSS},
		serve:      func(on stack) (commands.OperationSender, error) { return mapcss.New(s.onMAP(on), register), nil },
		recover:    s.afterLoss(register.Restart),
		jobs:       map[string]func(context.Context) error{"the expiry of empty subscriptions": register.ExpireEmpty},
	}, nil
}
