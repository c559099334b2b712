package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/alecthomas/kong"
	"github.com/dustin/go-humanize"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/server"
)

type serveCmd struct {
	Data     string      `help:"Data directory (${default})." default:"${data}" placeholder:"DIR"`
	Config   configFile  `help:"YAML file that gives any of these flags, and peers and routes." placeholder:"FILE"`
	Check    bool        `help:"Check the settings and exit, without serving or opening the data directory." env:"-"`
	Role     server.Role `help:"What to be: ${enum}." enum:"hlr,vlr,css,monitor" default:"hlr"`
	Register string      `help:"Name of the register in NATS subjects." default:"${register}"`
	KeyFile  string      `help:"Master key that seals SIM keys (DIR/master.key)." placeholder:"FILE"`
	HTTP     string      `help:"Address of the API, health checks and metrics." default:"${http}"`

	GT            subscriber.Number `group:"Signalling" help:"Our global title and HLR number." default:"${gt}"`
	PointCode     pointCodeFlag     `group:"Signalling" help:"Our point code, as a number, 3-8-3, or ansi:8-8-8." default:"${point_code}"`
	M3UA          []string          `group:"Signalling" name:"m3ua" env:"ROAMLOG_M3UA" sep:" " help:"Listen on tcp://ADDR:PORT or sctp://ADDR[,ADDR]:PORT; repeatable, or off." default:"${m3ua}" placeholder:"${m3ua}"`
	M3UAConnect   []string          `group:"Signalling" name:"m3ua-connect" env:"ROAMLOG_M3UA_CONNECT" sep:" " help:"Attach to an STP or a peer as an ASP; repeatable." placeholder:"URL"`
	PeerPointCode pointCodeFlag     `group:"Signalling" help:"Point code assumed for the only association, until a message from it names one." default:"${peer_point_code}"`
	Pcap          string            `group:"Signalling" help:"Write a trace that Wireshark opens." placeholder:"FILE"`

	NATS           string        `group:"Stream" help:"Address of the embedded NATS server." default:"${nats}"`
	NATSURL        string        `group:"Stream" name:"nats-url" help:"Use external NATS servers in place of the embedded one." placeholder:"URL"`
	NATSCreds      string        `group:"Stream" name:"nats-creds" help:"Credentials file for the external servers." placeholder:"FILE"`
	StreamMaxBytes byteSize      `group:"Stream" help:"Size beyond which the oldest messages are discarded." default:"${stream_max_bytes}"`
	StreamMaxAge   time.Duration `group:"Stream" help:"Age beyond which messages are discarded (never)." placeholder:"DURATION"`

	HomeNetwork    []string           `group:"Policy" help:"First digits of the home network's node numbers; repeatable (the first five of --gt)." placeholder:"PREFIX"`
	DefaultAPN     subscriber.APNName `group:"Policy" name:"default-apn" help:"On LTE, the default APN of a subscription whose only APN is the wildcard." default:"internet" placeholder:"internet"`
	SuperCharger   bool               `group:"Policy" help:"Spare cancels and downloads for nodes with Super-Charger (on)." default:"true" negatable:""`
	RoamingHistory int                `group:"Policy" help:"Nodes of each domain in a Roaming History List." default:"${roaming_history}"`
	Attempts       int                `group:"Policy" help:"Attempts at a pending operation, such as Cancel Location." default:"${attempts}"`
	RetryAfter     time.Duration      `group:"Policy" help:"Pause after the first attempt; each further one doubles." default:"${retry_after}"`
	ResetInterval  time.Duration      `group:"Policy" help:"Least time between two Resets." default:"${reset_interval}"`

	linkFlags
	screeningFlags
	tlsFlags
	gsupFlags
	diameterFlags
	pprofFlags
	proofFlags
	retentionFlags
	backupFlags
	vlrFlags
	cssFlags
	rangesFlags
	replicationFlags

	LogLevel  slog.Level `group:"Log" help:"debug, info, warn or error." default:"info"`
	LogFormat string     `group:"Log" help:"text or json." enum:"text,json" default:"text"`

	tables configTables
}

// serveDefaults gives the flags the defaults of package server.
func serveDefaults() kong.Vars {
	c := server.DefaultConfig()
	return kong.Vars{
		"register": c.Register, "http": c.HTTP, "nats": c.NATS, "m3ua": c.M3UA[0],
		"gt": string(c.GT), "point_code": fmt.Sprint(c.PointCode), "peer_point_code": fmt.Sprint(c.PeerPointCode),
		"stream_max_bytes": humanize.IBytes(uint64(c.StreamMaxBytes)),
		"roaming_history":  strconv.Itoa(c.Policy.RoamingHistory),
		"attempts":         strconv.Itoa(c.Policy.Attempts),
		"reset_interval":   c.Policy.ResetInterval.String(),
		"retry_after":      c.Policy.RetryAfter.String(),
	}
}

// config returns the settings, once they are free of mistakes.
func (c *serveCmd) config() (server.Config, error) {
	policy, err := c.policy()
	if err != nil {
		return server.Config{}, err
	}
	config := server.Config{
		Role: c.Role, Data: c.Data, KeyFile: c.KeyFile, Register: c.Register, HTTP: c.HTTP,
		GT: c.GT, PointCode: c.PointCode.PointCode, PeerPointCode: c.PeerPointCode.PointCode, Pcap: c.Pcap,
		M3UA:        slices.DeleteFunc(c.M3UA, func(url string) bool { return url == "off" || url == "" }),
		M3UAConnect: c.M3UAConnect, Peers: c.tables.Peers, Routes: c.tables.Routes,
		NATS: c.NATS, NATSURL: c.NATSURL, NATSCreds: c.NATSCreds,
		StreamMaxBytes: int64(c.StreamMaxBytes), StreamMaxAge: c.StreamMaxAge,
		Policy: policy, Log: c.logger(),
	}
	c.linkFlags.apply(&config)
	c.tlsFlags.apply(&config)
	c.gsupFlags.apply(&config)
	c.diameterFlags.apply(&config)
	c.proofFlags.apply(&config)
	c.backupFlags.apply(&config)
	c.replicationFlags.apply(&config)
	if err := errors.Join(c.checkPointCodeForms(), c.screeningFlags.apply(&config), c.retentionFlags.apply(&config),
		c.vlrFlags.apply(&config), c.cssFlags.apply(&config), c.rangesFlags.apply(&config)); err != nil {
		return server.Config{}, err
	}
	_, err = c.profilesAddress()
	return config, cmp.Or(err, config.Check())
}

func (c *serveCmd) Run(ctx context.Context, app *kong.Context) error {
	config, err := c.config()
	if err != nil {
		return c.asMistake(err)
	}
	if c.Check {
		_, err := fmt.Fprintln(app.Stdout, "No mistake was found in the settings.")
		return err
	}
	if err := c.serveProfiles(ctx); err != nil {
		return err
	}
	s, err := server.Start(ctx, config)
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return c.explainStart(err)
	}
	fmt.Fprintf(app.Stdout, "Console:     %s/\nAdmin token: %s\n", s.Endpoints().HTTP, filepath.Join(c.Data, endpoints.AdminTokenFile))
	select {
	case <-ctx.Done():
	case err = <-s.Failed():
	}
	config.Log.Info("shutting down")
	return errors.Join(err, s.Close())
}

func (c *serveCmd) policy() (commands.Policy, error) {
	p := commands.DefaultPolicy()
	p.Attempts, p.RetryAfter, p.RoamingHistory = c.Attempts, c.RetryAfter, c.RoamingHistory
	p.ResetInterval, p.DefaultAPN = c.ResetInterval, c.DefaultAPN
	if !c.SuperCharger {
		p.RoamingHistory = 0
	}
	for _, text := range c.HomeNetwork {
		prefix, err := subscriber.ParseNumber(text)
		if err != nil {
			return p, badFlag("home-network", "%w", &setting.ValueError{Value: text, Err: err})
		}
		p.Home = append(p.Home, prefix)
	}
	return p, nil
}

func (c *serveCmd) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

// A byteSize is a flag such as 500MB or 2GiB.
type byteSize int64

func (b *byteSize) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	if err != nil || int64(n) <= 0 {
		return fmt.Errorf("%q is not a size such as 500MB or 2GiB", text)
	}
	*b = byteSize(n)
	return nil
}
