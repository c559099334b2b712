package main

import (
	"context"
	"net"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/roamlog/roamlog/internal/setting"
)

type pprofFlags struct {
	Pprof string `group:"Log" help:"Serve Go's profiles under /debug/pprof/ on this loopback address, without a token (off)." placeholder:"ADDR:PORT"`
}

// profilesAddress returns nil if profiles are off.
func (f *pprofFlags) profilesAddress() (*net.TCPAddr, error) {
	if f.Pprof == "" {
		return nil, nil
	}
	address, err := net.ResolveTCPAddr("tcp", f.Pprof)
	if err != nil || !address.IP.IsLoopback() {
		return nil, setting.Errorf("pprof", "%q is not a loopback address with a port", f.Pprof)
	}
	return address, nil
}

// serveProfiles serves until ctx ends. It leaves out the command line, which may
// hold a secret.
func (f *pprofFlags) serveProfiles(ctx context.Context) error {
	address, err := f.profilesAddress()
	if address == nil {
		return err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return badFlag("pprof", "%w", err)
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /debug/pprof/", pprof.Index)
	routes.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	routes.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { server.Close() })
	go func() { _ = server.Serve(listener) }() // it ends with ErrServerClosed
	return nil
}
