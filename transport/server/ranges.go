package server

import (
	"cmp"
	"context"
	"fmt"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/nats/federation"
)

// Ranges holds the settings of a register that has some of the IMSIs, and shares
// its NATS servers with the registers that have the others.
type Ranges struct {
	// IMSIs lists prefixes and FIRST-LAST. Without any, the register stands alone.
	IMSIs []string
	// SecretFile holds the secret by which the registers know each other.
	SecretFile string
}

// Check names a range that is malformed. [Start] does so too, but only after the
// journal has been replayed.
func (r Ranges) Check() error {
	_, err := r.parse()
	return err
}

func (r Ranges) parse() (federation.Ranges, error) {
	ranges, err := federation.ParseRanges(r.IMSIs)
	if err != nil {
		return nil, setting.Errorf("imsi-range", "%w", err)
	}
	return ranges, nil
}

func (c *Config) checkRanges() error {
	ranges, err := c.Ranges.parse()
	switch {
	case err != nil:
		return err
	case len(ranges) == 0 && c.Ranges.SecretFile == "":
		return nil
	case len(ranges) == 0:
		return setting.Errorf("registers-secret-file", "it goes with --imsi-range")
	case c.Role != HLRRole:
		return setting.Errorf("imsi-range", "only an HLR has ranges, and this is a %s", c.Role)
	case c.NATSURL == "":
		return setting.Errorf("imsi-range", "registers find each other on NATS servers that they share: give --nats-url")
	case c.Ranges.SecretFile == "":
		return setting.Errorf("imsi-range", "give --registers-secret-file, with the same secret on every register, such as one from: openssl rand -hex 32")
	}
	_, err = c.Ranges.secret()
	return err
}

func (r Ranges) secret() (string, error) {
	secret, err := secretfile.Read(vfs.Default, r.SecretFile)
	if err := cmp.Or(err, federation.CheckSecret(secret)); err != nil {
		return "", setting.Errorf("registers-secret-file", "%w", err)
	}
	return secret, nil
}

func (s *Server) startRanges() error {
	c := &s.config
	ranges, err := c.Ranges.parse()
	if err != nil || len(ranges) == 0 {
		return err
	}
	secret, err := c.Ranges.secret()
	if err != nil {
		return err
	}
	secure, err := c.TLS.dialling(c.Log)
	if err != nil {
		return err
	}
	link, err := federation.Join(context.Background(), federation.Config{
		Name: c.Register, Ranges: ranges, Secret: secret,
		URL: c.NATSURL, CredsFile: c.NATSCreds, TLS: secure,
		Queries: s.queries, Active: s.active, Faults: s.faults, Log: c.Log,
	})
	if err != nil {
		return fmt.Errorf("join the other registers: %w", err)
	}
	s.onCloseWithin(func(context.Context) { link.Close() })
	s.background("the link to the other registers", link.Run)
	s.ranges.Link = link
	return nil
}
