//go:build !linux

package socket

import (
	"context"
	"syscall"
)

func probeSCTP(*SCTPOptions) error                                             { return ErrNoSCTP }
func listenSCTP(Endpoint, *SCTPOptions) (Listener, error)                      { return nil, ErrNoSCTP }
func dialSCTP(context.Context, Endpoint, Endpoint, *SCTPOptions) (Conn, error) { return nil, ErrNoSCTP }

// reuseAddress leaves the socket as it is: the option means something else
// on each of the other systems.
func reuseAddress(_, _ string, _ syscall.RawConn) error { return nil }
