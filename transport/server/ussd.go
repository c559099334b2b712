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

func (c *Config) ussdRouter() (*ussd.Router, error) {
	if c.GSUP.Listen == "" && slices.ContainsFunc(c.USSD, func(r USSDRoute) bool { return r.Peer() != "" }) {
		return nil, setting.Errorf("ussd", "a route leads to a GSUP peer, and there is no --gsup to listen on")
	}
	router, err := ussd.NewRouter(c.USSD)
	if err != nil {
		return nil, setting.Errorf("ussd", "%w", err)
	}
	return router, nil
}

func (c *Config) checkUSSD() error {
	router, err := c.ussdRouter()
	if err == nil {
		router.Close()
	}
	return err
}

func (s *Server) routeUSSD() (*ussd.Router, error) {
	router, err := s.config.ussdRouter()
	if err != nil {
		return nil, err
	}
	s.onCloseWithin(func(context.Context) { router.Close() })
	return router, nil
}
