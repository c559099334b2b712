package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	// startGrace is how long a register that was launched just now may take to open its journal.
	startGrace = 2 * time.Second
	// longestStart is how long a client waits for one that has opened it, but does not listen yet.
	longestStart = time.Minute
)

// awaitRegister waits for a register that is starting, as after "roamlog serve &". given is
// the address on the command line, and listed picks the one that applies without it. It
// reports no failure, since what the caller does next meets that and explains it.
func (f credentialFlags) awaitRegister(given string, listed func(endpoints.Endpoints) string) {
	if given != "" && !isLocal(given) {
		return
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	up := func() bool {
		found, _ := endpoints.Read(f.Data) // it is written last, and until then is missing or the previous run's
		address := cmp.Or(given, listed(found))
		if address == "" && f.Token != "" && f.Data == defaultDataDir && !endpoints.InUse(f.Data) {
			_, err := os.Stat(f.Data)
			return err != nil // a register elsewhere, at the default address
		}
		return address != "" && !refusesConnections(ctx, address)
	}
	began, told := time.Now(), false
	_ = pace.Until(ctx, longestStart, func() error {
		switch {
		case up():
			return nil
		case time.Since(began) < startGrace:
		case given != "" || !endpoints.InUse(f.Data):
			return nil
		case !told:
			fmt.Fprintf(os.Stderr, "Waiting for the register in %s to start.\n", f.Data)
			told = true
		}
		return errors.New("it is not up yet")
	})
}

// hostOf returns the host and port of a URL, which may lack its scheme.
func hostOf(address string) string {
	if u, err := url.Parse(address); err == nil && u.Host != "" {
		return u.Host
	}
	return address
}

func isLocal(address string) bool {
	host, _, _ := net.SplitHostPort(hostOf(address)) // a bad address has no host
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

func refusesConnections(ctx context.Context, address string) bool {
	conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "tcp", hostOf(address))
	if err == nil {
		_ = conn.Close() // nothing was written
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}
