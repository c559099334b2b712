package server

import (
	"cmp"
	"log/slog"
	"net"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/face/gsuphlr"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Check returns the first mistake in the settings. It reads the certificates and
// secrets that they name, but opens neither the data directory nor a socket, so it
// can run beside a register that serves. [Start] begins with it.
func (c Config) Check() error {
	c.Log = slog.New(slog.DiscardHandler) // Start gives the warnings
	if err := c.complete(); err != nil {
		return err
	}
	_, badCertificate := c.TLS.listening(c.Log)
	return cmp.Or(badCertificate, c.checkHTTP(), c.checkStream(), c.checkRole(), c.checkOsmocom(), c.checkUSSD(), c.checkSignalling(), c.checkDiameter(),
		c.checkRanges(), c.Proofs.check(), c.Retention.check())
}

func (c *Config) checkHTTP() error {
	if _, _, err := net.SplitHostPort(c.HTTP); err != nil && c.HTTP != "" {
		return setting.Errorf("http", "expected ADDR:PORT, such as 127.0.0.1:8470, not %q", c.HTTP)
	}
	if _, err := net.ResolveTCPAddr("tcp", c.HTTP); err != nil {
		return setting.Errorf("http", "%w", err)
	}
	return nil
}

func (c *Config) checkStream() error {
	_, badCertificate := c.streamTLS()
	return cmp.Or(badCertificate, feed.CheckConfig(feed.Config{
		Register: c.Register, Listen: c.NATS, URL: c.NATSURL, CredsFile: c.NATSCreds, MaxBytes: c.StreamMaxBytes, MaxAge: c.StreamMaxAge,
	}))
}

func (c *Config) checkRole() error {
	switch gsup := c.GSUP; {
	case c.Role != HLRRole && (gsup.Listen != "" || len(gsup.Peers) > 0):
		return setting.Errorf("gsup", "only an HLR speaks GSUP, and the role is %s", c.Role)
	case c.Role != HLRRole && len(c.USSD) > 0:
		return setting.Errorf("ussd", "only an HLR has USSD applications, and the role is %s", c.Role)
	case c.Role == VLRRole:
		return c.VLR.check(c.GT)
	case c.Role == CSSRole:
		return c.CSS.Check()
	case gsup.Listen == "" && len(gsup.Peers) > 0:
		return setting.Errorf("gsup-peer", "there is no --gsup to listen on")
	case gsup.Listen != "":
		if _, err := gsuphlr.ListenAddress(gsup.Listen, gsup.Peers); err != nil {
			return setting.Errorf("gsup", "%w", err)
		}
	}
	return nil
}

// checkSignalling makes an endpoint, which does nothing until it is started.
func (c *Config) checkSignalling() error {
	if c.Role == MonitorRole {
		return nil
	}
	_, err := sccp.NewEndpoint(c.endpoint([]sccp.SSN{sccp.HLR}))
	return err
}
