package server

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
)

// A USSDRoute sends what subscribers dial with a prefix to an application. As text it is
// PREFIX=TARGET, where the target is an HTTP URL, gsup:NAME, own-number or own-imsi.
type USSDRoute = ussd.Route

func (s *Server) routeUSSD() (*ussd.Router, error) {
	if s.config.GSUP.Listen == "" && slices.ContainsFunc(s.config.USSD, func(r USSDRoute) bool { return r.Peer() != "" }) {
		return nil, setting.Errorf("ussd", "a route leads to a GSUP peer, and there is no --gsup to listen on")
	}
	router, err := ussd.NewRouter(s.config.USSD)
	if err != nil {
		return nil, setting.Errorf("ussd", "%w", err)
	}
	s.onCloseWithin(func(context.Context) { router.Close() })
	return router, nil
}
