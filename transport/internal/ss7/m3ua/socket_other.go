//go:build !linux

package m3ua

import (
	"context"
	"syscall"
)

func probeSCTP(*Timers) error                                             { return errNoSCTP }
func listenSCTP(endpoint, *Timers) (listener, error)                      { return nil, errNoSCTP }
func dialSCTP(context.Context, endpoint, endpoint, *Timers) (conn, error) { return nil, errNoSCTP }

// reuseAddress leaves the socket as it is: the option means something else
// on each of the other systems.
func reuseAddress(_, _ string, _ syscall.RawConn) error { return nil }
