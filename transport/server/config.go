package server

import (
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/stream"
)

type (
	// A PointCode names a signalling point.
	PointCode = m3ua.PointCode
	// A Peer is a node that may connect to an M3UA listener.
	Peer = m3ua.Peer
	// A Route sends the global titles that begin with a prefix to a point code.
	Route = sccp.StaticRoute
)

// Config describes a register. Start from [DefaultConfig]. Its fields are the
// flags of "roamlog serve", and any address may have port 0.
type Config struct {
	Role     Role
	Data     string
	KeyFile  string
	Register string
	HTTP     string

	GT          subscriber.Number
	PointCode   PointCode
	M3UA        []string
	M3UAConnect []string
	Peers       []Peer
	Routes      []Route
	// PeerPointCode is taken to be behind the only active association, until
	// that has shown its own.
	PeerPointCode PointCode
	// SS7Variant and NetworkIndicator hold for each peer and connection that has
	// none of its own.
	SS7Variant       SS7Variant
	NetworkIndicator NetworkIndicator
	Timers           Timers
	Pcap             string

	TLS      TLS
	GSUP     GSUP
	Diameter Diameter
	// CTRL is where to listen for scripts that were written for osmo-hlr, or empty.
	CTRL string
	// USSD routes what subscribers dial, beside *#100# and *#101#.
	USSD      []USSDRoute
	Proofs    Proofs
	Retention Retention
	Backup    Backup
	VLR       VLR
	CSS       CSS
	Ranges    Ranges

	Replication Replication

	NATS           string
	NATSURL        string
	NATSCreds      string
	StreamMaxBytes int64
	StreamMaxAge   time.Duration

	// An empty Policy.Home means the first five digits of GT.
	Policy commands.Policy
	Log    *slog.Logger
	// Now replaces the clock by which events are timed, and expire.
	Now func() time.Time
}

// DefaultConfig returns a register on loopback that lacks only Data.
func DefaultConfig() Config {
	return Config{
		Role:           HLRRole,
		Register:       stream.DefaultRegister,
		HTTP:           "127.0.0.1:8470",
		GT:             "999010000001",
		PointCode:      1,
		PeerPointCode:  2,
		M3UA:           []string{"tcp://127.0.0.1:2905"},
		NATS:           "127.0.0.1:4223",
		StreamMaxBytes: feed.DefaultMaxBytes,
		Policy:         commands.DefaultPolicy(),
	}
}

// homeDigits is the usual length of a country code and a national destination code.
const homeDigits = 5

func (c *Config) complete() (err error) {
	if c.Data == "" {
		return setting.Errorf("data", "no directory is named")
	}
	if !slices.Contains([]Role{HLRRole, VLRRole, CSSRole, MonitorRole}, c.Role) {
		return setting.Errorf("role", "%q is none of hlr, vlr, css and monitor", c.Role)
	}
	if c.GT, err = subscriber.ParseNumber(string(c.GT)); err != nil {
		return setting.Errorf("gt", "%w", err)
	}
	if len(c.Policy.Home) == 0 {
		c.Policy.Home = subscriber.Networks{c.GT[:min(len(c.GT), homeDigits)]}
	}
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	if err = stream.CheckRegister(c.Register); err != nil {
		err = setting.Errorf("register", "%w", err)
	}
	return errors.Join(c.Policy.Check(), err, c.Backup.check(c), c.Replication.check(c.NATSURL))
}
