package feed

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"
)

const (
	// maxConnections bounds the clients. Further ones are refused.
	maxConnections = 4096
	serverMemory   = 64 << 20 // for streams that clients keep in memory
	// serverStore leaves the bound to the stream. The server's default follows
	// the free disk space, and would refuse a stream that it once accepted.
	serverStore = 1 << 60
)

func startServer(cfg Config) (*server.Server, error) {
	if cfg.Token == "" || cfg.StoreDir == "" {
		return nil, errors.New("it needs a token and a store directory")
	}
	host, portText, err := net.SplitHostPort(cfg.Listen)
	if err != nil {
		return nil, err
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, fmt.Errorf("port %q: want 0 to 65535", portText)
	}
	options := &server.Options{
		ServerName:                 "roamlog-" + cfg.Register,
		Host:                       host,
		Port:                       int(port),
		Authorization:              cfg.Token,
		CustomClientAuthentication: cfg.auth,
		TLSConfig:                  cfg.TLS,
		MaxConn:                    maxConnections,
		NoSigs:                     true,
		JetStream:                  true,
		StoreDir:                   cfg.StoreDir,
		JetStreamMaxMemory:         serverMemory,
		JetStreamMaxStore:          serverStore,
	}
	if port == 0 {
		options.Port = server.RANDOM_PORT
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	log := newServerLog(cfg.Log)
	s.SetLogger(log, false, false)
	s.Start() // returns once it listens, or has logged why it cannot
	select {
	case err = <-log.fatal:
	default:
		if s.ReadyForConnections(requestTimeout) {
			return s, nil
		}
		err = errors.New("it did not become ready")
	}
	s.Shutdown()
	s.WaitForShutdown()
	return nil, err
}

// serverLog passes the server's log to slog. The server reports a failure to
// start only by logging it as fatal, so the first such line is kept.
type serverLog struct {
	log   *slog.Logger
	fatal chan error
	// limit keeps clients with wrong credentials from flooding the log.
	limit *rate.Limiter
}

func newServerLog(log *slog.Logger) serverLog {
	return serverLog{log.With("component", "nats"), make(chan error, 1), rate.NewLimiter(rate.Every(logInterval), 10)}
}

func (l serverLog) Tracef(format string, v ...any)  { l.write(slog.LevelDebug, format, v) }
func (l serverLog) Debugf(format string, v ...any)  { l.write(slog.LevelDebug, format, v) }
func (l serverLog) Noticef(format string, v ...any) { l.write(slog.LevelDebug, format, v) }
func (l serverLog) Warnf(format string, v ...any)   { l.write(slog.LevelWarn, format, v) }
func (l serverLog) Errorf(format string, v ...any)  { l.write(slog.LevelError, format, v) }

func (l serverLog) Fatalf(format string, v ...any) {
	l.write(slog.LevelError, format, v)
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}

func (l serverLog) write(level slog.Level, format string, v []any) {
	if ctx := context.Background(); l.log.Enabled(ctx, level) && (level == slog.LevelDebug || l.limit.Allow()) {
		l.log.Log(ctx, level, fmt.Sprintf(format, v...))
	}
}
