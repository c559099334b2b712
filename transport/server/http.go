package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/web/httpapi"
)

// maxConnections bounds the HTTP connections. Further ones wait to be accepted.
const maxConnections = 4096

func (s *Server) startAPI() error {
	log := s.config.Log
	secure, err := s.config.TLS.listening(log)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", s.config.HTTP)
	if err != nil {
		return setting.Errorf("http", "%w", err)
	}
	address, scheme := dialable(listener.Addr().(*net.TCPAddr)), "http://"
	if secure != nil {
		scheme = "https://"
	}
	s.introduce(scheme, listener.Addr().(*net.TCPAddr))
	s.warnOfClearText("HTTP", listener.Addr().String())
	listener = netutil.LimitListener(listener, maxConnections)
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	server := &http.Server{
		Handler: httpapi.New(httpapi.Config{
			Register: s.register, Queries: s.queries, Directory: s.dir,
			Proofs: s.proofs, Retention: s.retention, Analytics: s.analytics, Monitor: s.monitor,
			VLR: s.vlr, CSS: s.css, Ranges: s.ranges,
			AdminToken: s.token, Now: s.config.Now,
			Gatherer: s.metrics, TokensChanged: s.tokensToStream(), Faults: s.faults, Log: log,
			Ready: s.ready, Cluster: httpapi.Cluster{Member: s.member, Status: s.status},
		}),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server has stopped", "error", err)
		}
	}()
	s.onCloseWithin(func(ctx context.Context) {
		if server.Shutdown(ctx) != nil {
			log.Warn("cut off the HTTP requests that were still running", "error", server.Close())
		}
	})
	s.endpoints.HTTP = scheme + address
	return nil
}

// dialable turns "every address" into one that a local client can use.
func dialable(a *net.TCPAddr) string {
	if a.IP.IsUnspecified() {
		a = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: a.Port}
	}
	return a.String()
}
