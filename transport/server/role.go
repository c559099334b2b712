package server

import (
	"context"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/monitor"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// A Role is what a register is to the network.
type Role string

// The roles.
const (
	HLRRole Role = "hlr"
	VLRRole Role = "vlr"
	// CSSRole is the CSG Subscriber Server of a visited network.
	CSSRole Role = "css"
	// MonitorRole keeps the history of another HLR's traffic, and sends nothing.
	MonitorRole Role = "monitor"
)

// roleParts are what a role does beside keeping its journal. Any field may be unset.
type roleParts struct {
	// subsystems are those that it answers for on SCCP. Without any, it has no signalling.
	subsystems []sccp.SSN
	// serve offers its operations, and returns who delivers the pending operations.
	serve func(stack) (commands.OperationSender, error)
	// beforeLead drops what a member must not carry into a new term as the active one.
	beforeLead func()
	// recover finishes what must be done before any command is taken.
	recover func(context.Context) error
	// jobs give commands of their own, by name, for as long as the register takes any.
	jobs map[string]func(context.Context) error
}

// A stack is the signalling on which a role serves.
type stack struct {
	endpoint *sccp.Endpoint
	provider *dialogue.Provider
	pcap     *trace.File
}

// assembleRole runs once the register exists.
func (s *Server) assembleRole() (err error) {
	switch s.config.Role {
	case HLRRole:
		s.role = s.hlrParts()
	case VLRRole:
		s.role, err = s.vlrParts()
	case CSSRole:
		s.role, err = s.cssParts()
	case MonitorRole:
		s.monitor.Observer = monitor.New(s.register)
		s.role.recover = s.afterLoss(s.monitor.Restart)
	}
	return err
}

// keepRole refuses a directory of another role: an HLR must not serve
// subscribers that were only observed, nor a monitor overwrite real ones.
// The role is part of the journal's identity, so back-ups and streams carry it.
func (s *Server) keepRole() error {
	switch role := Role(s.dir.Journal.Identity().Role); role {
	case s.config.Role:
		return nil
	case "":
		return s.dir.Journal.BindRole(string(s.config.Role))
	default:
		return setting.Errorf("role", "%s belongs to the role %s, and cannot be served as %s: give each role a data directory of its own", s.config.Data, role, s.config.Role)
	}
}

// afterLoss returns a role's recover, which runs restart if events may have been lost.
func (s *Server) afterLoss(restart func(context.Context, commands.Loss) error) func(context.Context) error {
	return func(ctx context.Context) error {
		id := s.dir.Journal.Identity()
		if id.Loss == nil {
			return nil
		}
		s.config.Log.Warn("events may have been lost: restarting as TS 23.007 prescribes", "after", id.Loss.After, "generation", id.Generation)
		if err := restart(ctx, commands.Loss{After: id.Loss.After, Generation: id.Generation}); err != nil {
			return fmt.Errorf("restart: %w", err)
		}
		if err := s.carryOver(ctx, id.Loss.Carried); err != nil {
			return err
		}
		return s.dir.Journal.ClearLoss()
	}
}
