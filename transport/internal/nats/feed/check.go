package feed

import (
	"net"
	"strconv"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/setting"
)

// CheckConfig returns the mistake in the settings that [Start] would find, and opens no socket.
func CheckConfig(c Config) error {
	if err := c.complete(); err != nil {
		return err
	}
	if c.URL == "" {
		_, port, _ := net.SplitHostPort(c.Listen) // without a port, the next line fails too
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return setting.Errorf("nats", "expected ADDR:PORT with a port from 0 to 65535, such as 127.0.0.1:4223, not %q", c.Listen)
		}
		return nil
	}
	if c.CredsFile != "" {
		if err := endpoints.NATSCredentials(c.CredsFile)(new(nats.Options)); err != nil {
			return setting.Errorf("nats-creds", "%w", err)
		}
	}
	_, err := withoutCredentials(c.URL)
	return err
}
