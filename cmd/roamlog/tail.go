package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"

	"github.com/alecthomas/kong"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/spelling"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	defaultNATSURL = "nats://127.0.0.1:4223"
	// Without --from, tail shows tailLength events. With a filter it looks for
	// them among the newest tailSearch.
	tailLength = 10
	tailSearch = 100_000
)

type tailCmd struct {
	From     position      `help:"Start at this sequence number or time. Default: the last 10 events." placeholder:"SEQ|TIME"`
	Type     []events.Type `help:"Only events of these types, such as LocationUpdated." placeholder:"TYPE"`
	IMSI     imsiArg       `help:"Only this subscriber's events." placeholder:"IMSI"`
	NoFollow bool          `help:"Stop at the current end."`
	outputFlags
	NATSURL   string `group:"Connection" name:"nats-url" help:"Where NATS is. Default: the data directory's, or else nats://127.0.0.1:4223." placeholder:"URL"`
	NATSCreds string `group:"Connection" name:"nats-creds" help:"Credentials file for an external NATS." placeholder:"FILE"`
	NATSCert  string `group:"Connection" name:"nats-cert" and:"client" help:"Client certificate for an external NATS." placeholder:"FILE"`
	NATSKey   string `group:"Connection" name:"nats-key" and:"client" help:"Its private key." placeholder:"FILE"`
	Register  string `group:"Connection" help:"The register's name. Default: the data directory's, or else hlr." placeholder:"NAME"`
	connectFlags
}

func (c *tailCmd) Run(ctx context.Context, app *kong.Context) error {
	for i, name := range c.Type {
		var err error
		if c.Type[i], err = spelling.OneOf(string(name), events.Types()); err != nil {
			return fmt.Errorf("--type: %w", err)
		}
	}
	if c.NATSURL == "" {
		c.awaitRegister("", func(e endpoints.Endpoints) string { return cmp.Or(e.HTTP, e.NATS) })
	}
	found, err := c.endpoints("--nats-url")
	if err != nil && c.NATSURL == "" {
		return err
	}
	conn, err := c.connect(found)
	if err != nil {
		return err
	}
	defer conn.Close()
	source, err := stream.Open(ctx, conn, cmp.Or(c.Register, found.Register, stream.DefaultRegister))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("%w: give the register's name with --register", err)
	}
	if err != nil {
		return err
	}
	if l := source.Lineage(); len(l) > 0 {
		fmt.Fprintf(app.Stderr, "roamlog: note: this is generation %s, restored after event %d\n", l.Current(), l[len(l)-1].After)
	}
	out := newPrinter(app.Stdout, c.Format, eventColumns(c.TZ))
	if err = c.show(ctx, app, source, found, out); ctx.Err() != nil && !c.NoFollow {
		err = nil // an interrupt is how following ends
	} else if errors.Is(conn.LastError(), nats.ErrAuthorization) || errors.Is(conn.LastError(), nats.ErrAuthExpired) {
		err = errors.New("NATS no longer takes the credentials: the token may have expired, or been revoked")
	}
	return cmp.Or(err, out.flush())
}

// connect offers the admin token only to the register's own server.
func (c *tailCmd) connect(found endpoints.Endpoints) (*nats.Conn, error) {
	own := cmp.Or(found.NATS, defaultNATSURL)
	address := cmp.Or(c.NATSURL, own)
	options := []nats.Option{nats.Name("roamlog tail"), nats.MaxReconnects(-1), nats.ReconnectWait(nats.DefaultReconnectWait / 4)}
	if c.CA != "" {
		trust, err := c.trust()
		if err != nil {
			return nil, err
		}
		options = append(options, nats.Secure(trust))
	}
	if c.NATSCert != "" {
		options = append(options, nats.ClientCert(c.NATSCert, c.NATSKey))
	}
	if c.NATSCreds != "" {
		options = append(options, endpoints.NATSCredentials(c.NATSCreds))
	} else if c.Token != "" || address == own && !found.ExternalNATS {
		token, err := c.token()
		if err != nil {
			return nil, err
		}
		options = append(options, nats.Token(token))
	}
	conn, err := nats.Connect(address, options...)
	if malformed, ok := errors.AsType[*url.Error](err); ok && malformed.Op == "parse" {
		return nil, errors.New("--nats-url: expected nats://[USER:PASSWORD@]HOST[:PORT]") // err would show the password
	}
	switch {
	case errors.Is(err, nats.ErrAuthorization):
		return nil, errors.New("NATS refused the credentials, which are wrong or have expired: give the right ones with --token (an admin's or a consumer's), --data, --nats-url or --nats-creds")
	case errors.Is(err, nats.ErrNoServers):
		return nil, errors.New("NATS is not running: start the register with roamlog serve, or give --nats-url")
	case err != nil:
		return nil, fmt.Errorf("connect to NATS: %w", explainTLS(err, "--nats-url"))
	}
	return conn, nil
}

func (c *tailCmd) show(ctx context.Context, app *kong.Context, source *stream.Stream, found endpoints.Endpoints, out *printer[*events.Event]) (err error) {
	query := stream.Query{Seq: c.From.seq, Time: c.From.time, Follow: !c.NoFollow}
	if c.From == (position{}) {
		query.Types = c.Type // not with --from: a filter in NATS would hide what it discards meanwhile
		if query.Seq, err = c.recent(ctx, source); err != nil {
			return err
		}
	}
	next := query.Seq
	explain := sync.OnceFunc(func() {
		fmt.Fprintln(app.Stderr, "roamlog: note: the numbers have gaps, since consumers are not shown events about SIM keys, tokens, legal holds or the access log")
	})
	show := func(e *events.Event) error {
		if c.hides(e) && !c.filters() {
			explain()
		}
		if next = e.Seq + 1; !c.wants(e) {
			return nil
		}
		if err := out.print(e); err != nil || !query.Follow {
			return err
		}
		return out.flush()
	}
	for e, err := range source.Events(ctx, query) {
		if gap, ok := errors.AsType[*stream.DiscardedError](err); ok {
			missing := api.EventFilter{First: next, Last: gap.Next - 1, Recorded: true, HistoryFilter: api.HistoryFilter{From: query.Time, Types: c.Type}}
			if cmp.Or(c.URL, found.HTTP) == "" {
				fmt.Fprintf(app.Stderr, "roamlog: warning: %v; an admin gets them with --url\n", gap)
			} else if err := c.fromJournal(ctx, app, source, missing, show); err != nil && ctx.Err() == nil {
				fmt.Fprintf(app.Stderr, "roamlog: warning: %v, and the journal did not give them: %v\n", gap, err)
			}
			next = gap.Next
			continue
		}
		if err == nil {
			err = show(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fromJournal shows events that the stream has discarded, through the API.
func (c *tailCmd) fromJournal(ctx context.Context, app *kong.Context, source *stream.Stream, missing api.EventFilter, show func(*events.Event) error) error {
	accept := func(first *api.EventList) error {
		if first.Journal != source.Metadata(stream.MetadataJournal) {
			return errors.New("the API is another register's: give the right one with --url")
		}
		warnOfExpiredEvents(app, c.TZ, first)
		return nil
	}
	return c.ask(func(register *api.Client) error {
		for e, err := range register.Events(ctx, missing, accept) {
			if err == nil {
				err = show(e)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *tailCmd) wants(e *events.Event) bool {
	return (c.IMSI.imsi == "" || e.IMSI == c.IMSI.imsi) && (len(c.Type) == 0 || slices.Contains(c.Type, e.Type)) && !c.hides(e)
}

func (c *tailCmd) filters() bool { return c.IMSI.imsi != "" || len(c.Type) > 0 }

// hides keeps the places of withheld events out of a first look at the stream. A program,
// or whoever names a start, gets every number.
func (c *tailCmd) hides(e *events.Event) bool {
	return e.Type == "Withheld" && c.Format == tableFormat && c.From == (position{})
}

// recent returns the number from which the last few wanted events follow.
func (c *tailCmd) recent(ctx context.Context, source *stream.Stream) (uint64, error) {
	state, err := source.State(ctx)
	if err != nil {
		return 0, err
	}
	newest := func(n uint64) uint64 { return state.Last + 1 - min(n, state.Messages) }
	var matches []uint64
	for _, depth := range []uint64{tailLength, tailSearch} {
		matches = nil
		for e, err := range source.Events(ctx, stream.Query{Seq: newest(depth), Types: c.Type}) {
			if _, discarded := errors.AsType[*stream.DiscardedError](err); err != nil && !discarded {
				return 0, err
			}
			if err == nil && c.wants(e) {
				matches = append(matches, e.Seq)
			}
		}
		if len(matches) >= tailLength || depth >= state.Messages {
			break
		}
	}
	if len(matches) == 0 {
		return state.Last + 1, nil
	}
	return matches[max(0, len(matches)-tailLength)], nil
}
