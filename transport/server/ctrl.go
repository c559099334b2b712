package server

import (
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/face/ctrlhlr"
)

// CTRLAddress returns where the register listens for CTRL, or "".
func (s *Server) CTRLAddress() string { return s.config.CTRL }

// checkOsmocom checks what the register takes over from osmo-hlr, beside GSUP itself.
func (c *Config) checkOsmocom() error {
	switch {
	case c.Policy.Unknown.OnDemand.Access != nil && c.GSUP.Listen == "":
		return setting.Errorf("create-on-demand", "only requests on GSUP create subscribers, and there is no --gsup to listen on")
	case c.CTRL == "":
		return nil
	case c.Role != HLRRole:
		return setting.Errorf("ctrl", "only an HLR speaks CTRL, and the role is %s", c.Role)
	}
	if _, err := ctrlhlr.ListenAddress(c.CTRL); err != nil {
		return setting.Errorf("ctrl", "%w", err)
	}
	return nil
}

func (s *Server) serveCTRL() error {
	if s.config.CTRL == "" {
		return nil
	}
	ctrl, err := ctrlhlr.Listen(s.config.CTRL, ctrlhlr.Config{Register: s.register, Queries: s.queries, Faults: s.faults})
	if err != nil {
		return setting.Errorf("ctrl", "%w", err)
	}
	s.onCloseWithin(ctrl.Shutdown)
	s.config.CTRL = ctrl.Address()
	s.config.Log.Info("listening for CTRL", "address", s.config.CTRL)
	return nil
}
