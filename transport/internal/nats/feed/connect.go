package feed

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/setting"
)

func (f *Feed) connect() (err error) {
	options := []nats.Option{
		nats.DisconnectErrHandler(func(*nats.Conn, error) {
			if cancel := f.interrupt.Load(); cancel != nil {
				(*cancel)()
			}
		}),
	}
	if f.embedded != nil {
		options = append(options, nats.InProcessServer(f.embedded), nats.Token(f.cfg.Token))
	} else if f.cfg.TLS != nil {
		options = append(options, nats.Secure(f.cfg.TLS))
	}
	if f.conn, err = dial(f.cfg.Config, f.url, options...); err != nil {
		return err
	}
	f.js, err = jetstream.New(f.conn)
	return err
}

// Dial opens a connection like a feed's to the external servers of cfg, for
// traffic that must not queue behind the feed's.
func Dial(cfg Config) (*nats.Conn, error) {
	shown, err := withoutCredentials(cfg.URL)
	if err != nil {
		return nil, err
	}
	if cfg.TLS != nil {
		return dial(cfg, shown, nats.Secure(cfg.TLS))
	}
	return dial(cfg, shown)
}

// dial opens a connection that never gives up.
func dial(cfg Config, shownURL string, options ...nats.Option) (*nats.Conn, error) {
	options = append(options,
		nats.Name("roamlog "+cfg.Register),
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(retryPause),
		nats.IgnoreAuthErrorAbort(),
		// Nothing may be sent to a server before its stream has been checked.
		nats.ReconnectBufSize(-1),
		nats.FlusherTimeout(requestTimeout),
		nats.ReconnectOnFlusherError(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			cfg.Log.Debug("NATS connection", "error", err) // its user reports what follows from it
		}),
	)
	if cfg.Replicas > 0 {
		// A server that has stalled is left for another within three seconds.
		options = append(options, nats.PingInterval(time.Second), nats.MaxPingsOutstanding(2))
	}
	if cfg.CredsFile != "" {
		options = append(options, endpoints.NATSCredentials(cfg.CredsFile))
	}
	conn, err := nats.Connect(cfg.URL, options...)
	if err != nil {
		return nil, fmt.Errorf("connect to NATS at %s: %w", shownURL, err)
	}
	return conn, nil
}

func (f *Feed) disconnect() {
	if f.conn != nil {
		f.conn.Close()
	}
	if f.ownsServer() {
		f.embedded.stop()
	}
}

// checkConnected explains a connection that is down.
func checkConnected(conn *nats.Conn) error {
	if conn.IsConnected() {
		return nil
	}
	if cause := conn.LastError(); cause != nil {
		return fmt.Errorf("not connected to NATS: %w", cause)
	}
	return errors.New("not connected to NATS")
}

// withoutCredentials returns a list of URLs in a form that may be shown. Its
// error quotes nothing, since a malformed URL can hold a secret anywhere.
func withoutCredentials(list string) (string, error) {
	var shown []string
	for text := range strings.SplitSeq(list, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", setting.Errorf("nats-url", "NATS URL number %d: want nats://[USER:PASSWORD@]HOST[:PORT], with special characters percent-encoded", len(shown)+1)
		}
		shown = append(shown, u.Scheme+"://"+u.Host)
	}
	return strings.Join(shown, ","), nil
}
