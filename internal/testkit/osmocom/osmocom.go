// Package osmocom runs Osmocom's daemons on loopback, for tests and the benchmark.
package osmocom

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// The ports of osmo-hlr, which cannot be changed.
const (
	GSUPPort       = "4222"
	HLRConsolePort = "4258"
)

// Loopback returns an address that keeps a daemon's fixed ports apart from another's.
func Loopback() string {
	return fmt.Sprintf("127.%d.%d.%d", 1+rand.N(254), rand.N(256), 1+rand.N(254))
}

// A Daemon is a running program.
type Daemon struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// Start runs a program in dir with its console and control interface on host,
// followed by config. It returns once the TCP port is open there.
func Start(ctx context.Context, program, dir, host, port, config string, log io.Writer) (*Daemon, error) {
	config = fmt.Sprintf(`log stderr
 logging filter all 1
 logging color 0
 logging level set-all error
line vty
 no login
 bind %[1]s
ctrl
 bind %[1]s
`, host) + config
	if err := os.WriteFile(filepath.Join(dir, "daemon.cfg"), []byte(config), 0o600); err != nil {
		return nil, err
	}
	d := &Daemon{exec.CommandContext(ctx, program, "--config-file", "daemon.cfg"), make(chan struct{})}
	d.cmd.Dir, d.cmd.Stdout, d.cmd.Stderr = dir, log, log
	if err := d.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = d.cmd.Wait() // a signal ends it
		close(d.exited)
	}()
	for deadline := time.After(time.Minute); ; {
		if conn, err := net.Dial("tcp", net.JoinHostPort(host, port)); err == nil {
			return d, conn.Close()
		}
		select {
		case <-d.exited:
			return nil, fmt.Errorf("%s ended with this configuration:\n%s", program, config)
		case <-deadline:
			d.Stop()
			return nil, fmt.Errorf("%s does not open port %s", program, port)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// StartHLR runs osmo-hlr on dir/hlr.db, which it creates if need be.
func StartHLR(ctx context.Context, dir, host string, log io.Writer) (*Daemon, error) {
	return Start(ctx, "osmo-hlr", dir, host, GSUPPort, "hlr\n database hlr.db\n gsup\n  bind ip "+host+"\n", log)
}

// Stop ends the program, by force if it takes more than ten seconds.
func (d *Daemon) Stop() {
	_ = d.cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
	defer time.AfterFunc(10*time.Second, func() { _ = d.cmd.Process.Kill() }).Stop()
	<-d.exited
}
