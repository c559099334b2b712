package server

import (
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

func (s *Server) startAnalytics() error {
	s.analytics = httpapi.Analytics{Atlas: s.config.Policy.Atlas(), Captured: s.config.Role == MonitorRole}
	s.analytics.Lapse = s.dir.Lapse
	s.analytics.Counter = s.dir.Counter(s.analytics.Atlas, s.analytics.Lapse)
	s.background("the count of flows and refusals", s.analytics.Counter.Follow)
	return nil
}
