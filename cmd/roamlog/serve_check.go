package main

import (
	"errors"
	"net"
	"slices"
	"syscall"

	"github.com/roamlog/roamlog/internal/setting"
)

// asMistake gives an error the status after which systemd does not start the register
// again, unless its cause may pass by itself.
func (c *serveCmd) asMistake(err error) error {
	if err == nil || mayPass(err) {
		return err
	}
	return usageError{c.tables.source.locate(err)}
}

// mayPass reports whether a right setting could have failed like this: a name may
// resolve, an address come free or appear, and a disk get room.
func mayPass(err error) bool {
	_, lookup := errors.AsType[*net.DNSError](err)
	errno, _ := errors.AsType[syscall.Errno](err)
	return lookup || slices.Contains([]syscall.Errno{syscall.EADDRINUSE, syscall.EADDRNOTAVAIL, syscall.ENOSPC, syscall.EIO, syscall.EROFS, syscall.EMFILE}, errno)
}

// explainStart is [serveCmd.asMistake] for what is found only by starting, such as a
// data directory of another role. The embedded NATS server does not tell why it
// cannot listen, so that counts as a cause that may pass.
func (c *serveCmd) explainStart(err error) error {
	if mistake, ok := errors.AsType[*setting.Error](err); ok && mistake.Name != "nats" {
		return c.asMistake(err)
	}
	return err
}
