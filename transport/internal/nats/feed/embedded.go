package feed

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/projections"
)

const (
	// probeBytes must fit on the disk before the embedded server is restarted.
	probeBytes = 4 << 20
	// maxRestartPause is the longest pause between restarts that do not help.
	maxRestartPause = 5 * time.Minute
)

// An embeddedServer is the NATS server in this process. After one failed write,
// as on a disk that was full for a moment, JetStream takes no more until it is
// restarted. So the server can be replaced under the feeds that connect to it.
type embeddedServer struct {
	current atomic.Pointer[server.Server]

	mu     sync.Mutex // held while tokens are admitted, or the server is replaced
	config Config
	auth   *authenticator
	tokens projections.Tokens
}

// InProcessConn implements nats.InProcessConnProvider.
func (e *embeddedServer) InProcessConn() (net.Conn, error) { return e.current.Load().InProcessConn() }

// start leaves the holders of named tokens waiting until e.auth.opened is closed.
func (e *embeddedServer) start() error {
	auth := newAuthenticator(e.config.Token)
	e.config.auth = auth
	s, err := startServer(e.config)
	if err != nil {
		close(auth.opened)
		return err
	}
	host, _, _ := net.SplitHostPort(e.config.Listen) // The server has accepted it.
	e.config.Listen = net.JoinHostPort(host, strconv.Itoa(s.Addr().(*net.TCPAddr).Port))
	e.auth, auth.server = auth, s
	e.current.Store(s)
	return nil
}

func (e *embeddedServer) stop() {
	if s := e.current.Load(); s != nil {
		s.Shutdown()
		s.WaitForShutdown()
	}
}

func (e *embeddedServer) healthy() bool {
	s := e.current.Load()
	return s.Running() && s.JetStreamEnabled() && s.Healthz(nil).Error == ""
}

// hasRoom tries a write, which also meets quotas and a disk that has gone read-only.
func hasRoom(dir string) bool {
	path := filepath.Join(dir, "probe")
	return errors.Join(os.WriteFile(path, make([]byte, probeBytes), 0o600), os.Remove(path)) == nil
}

// superviseServer restarts an embedded server that holds up publishing, once its
// disk takes writes again. What the restart loses, the journal refills.
func (f *Feed) superviseServer(ctx context.Context) {
	for pause := checkInterval; pace.Pause(ctx, pause); {
		second := f.consumers.Load()
		if f.Err() == nil && (second == nil || second.Err() == nil) || f.embedded.healthy() {
			pause = checkInterval
		} else if hasRoom(f.cfg.StoreDir) {
			f.cfg.Log.Warn("restarting the embedded NATS server, which has stopped taking writes")
			if err := f.restartServer(ctx); err != nil {
				f.cfg.Log.Error("cannot restart the embedded NATS server", "error", err)
			}
			pause = min(2*pause, maxRestartPause)
		}
	}
}

func (f *Feed) restartServer(ctx context.Context) error {
	e := f.embedded
	e.mu.Lock()
	defer e.mu.Unlock()
	ended, end := context.WithCancel(ctx)
	end()
	f.closeConsumers(ended)
	e.stop()
	if err := e.start(); err != nil {
		return err
	}
	defer close(e.auth.opened)
	return f.admitTokens()
}
