package server

import (
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

func (s *Server) startAnalytics() (err error) {
	s.analytics = httpapi.Analytics{Locator: s.config.Policy.Atlas(), Captured: s.config.Role == MonitorRole}
	if s.analytics.PseudonymKey, err = s.key.Derive("pseudonyms for analysts"); err != nil {
		return err
	}
	s.analytics.Expired = s.dir.ExpiryCutoff
	s.analytics.Counter = s.dir.Counter(s.analytics.Locator, s.analytics.Expired)
	s.background("the count of flows and refusals", s.analytics.Counter.Follow)
	return nil
}
