package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/salvage"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/stream"
)

type restoreCmd struct {
	From   []string `required:"" sep:"none" help:"A back-up, a NATS URL, or the nats folder of a data directory. Give it twice for a back-up and the stream's tail." placeholder:"SOURCE"`
	Data   string   `required:"" help:"The data directory to make." placeholder:"NEW"`
	Until  cutoff   `help:"Keep only the commands that had ended by this sequence number or time." placeholder:"SEQ|TIME" xor:"until"`
	DryRun bool     `help:"Check everything and report, but write nothing."`

	NothingLost bool `help:"The register recorded nothing after the sources' end: send no Reset." xor:"until,tail"`
	TailLost    bool `help:"It did, although the stream ends at a clean stop." xor:"tail"`

	KeyFile  string `group:"Master key" help:"The master key, which is copied to NEW/master.key." placeholder:"FILE"`
	LeaveKey bool   `group:"Master key" help:"Only check it; serve then needs --key-file too." xor:"key"`
	LostKey  bool   `group:"Master key" help:"Do without it. Every SIM's keys must then be provisioned again." xor:"key"`

	Register  string     `group:"Stream" help:"The register's name." default:"${register}" placeholder:"NAME"`
	Token     api.Secret `group:"Stream" help:"Token for NATS; an admin's on an embedded server." placeholder:"TOKEN"`
	NATSCreds string     `group:"Stream" name:"nats-creds" help:"Credentials file for an external NATS." placeholder:"FILE"`
	NATSCert  string     `group:"Stream" name:"nats-cert" and:"client" help:"Client certificate for it." placeholder:"FILE"`
	NATSKey   string     `group:"Stream" name:"nats-key" and:"client" help:"Its private key." placeholder:"FILE"`
	CA        string     `group:"Stream" name:"ca" help:"Certificates (PEM) to trust for TLS. Default: the system's." placeholder:"FILE"`
}

// A cutoff is a position that names an event, which 0 does not.
type cutoff struct{ position }

func (c *cutoff) UnmarshalText(text []byte) error {
	if seq, err := strconv.ParseUint(string(text), 10, 64); err == nil && seq == 0 {
		return errors.New("the first event is number 1")
	}
	return c.position.UnmarshalText(text)
}

func (c *restoreCmd) Run(ctx context.Context, app *kong.Context) error {
	r := replay.Restoration{
		UntilSeq: c.Until.seq, UntilTime: c.Until.at.time, DryRun: c.DryRun,
		KeyFile: c.KeyFile, LeaveKey: c.LeaveKey, ForgetKey: c.LostKey,
	}
	switch {
	case c.NothingLost:
		r.Tail = replay.TailWhole
	case c.TailLost:
		r.Tail = replay.TailLost
	}
	for _, from := range c.From {
		source, release, err := c.open(ctx, from)
		if err != nil {
			return err
		}
		defer release()
		r.Sources = append(r.Sources, source)
		held := fmt.Sprintf("events %d to %d", source.First, source.Last)
		fmt.Fprintf(app.Stdout, "The %s holds %s%s.\n", source.Name,
			cmp.Or(when(source.First <= source.Last, held), "no events"), when(source.Final, ", and ends at a clean stop"))
	}
	show, finish := eventProgress(app.Stderr, "restoring")
	restored, err := replay.Restore(ctx, c.Data, r, replay.Options{Progress: show})
	finish()
	if errors.Is(err, replay.ErrNoKey) {
		return fmt.Errorf("%w: name its file with --key-file, or see --lost-key", err)
	}
	if err == nil {
		c.report(app.Stdout, restored)
	}
	return err
}

// open tells the kinds of source apart by what they look like.
func (c *restoreCmd) open(ctx context.Context, from string) (_ backup.Source, release func(), _ error) {
	if strings.Contains(from, "://") {
		tail := tailCmd{NATSURL: from, NATSCreds: c.NATSCreds, NATSCert: c.NATSCert, NATSKey: c.NATSKey}
		tail.Token, tail.CA = c.Token, c.CA
		conn, err := tail.connect(endpoints.Endpoints{ExternalNATS: true})
		if err != nil {
			return backup.Source{}, nil, err
		}
		return c.openStream(ctx, conn, conn.Close)
	}
	if within(c.Data, from) {
		return backup.Source{}, nil, fmt.Errorf("--data: %s is inside the source %s", c.Data, from)
	}
	if salvage.IsStore(from) {
		store, err := salvage.OpenStore(from)
		if err != nil {
			return backup.Source{}, nil, err
		}
		return c.openStream(ctx, store.Conn, func() { _ = store.Close() }) // at worst a temporary folder stays
	}
	source, err := backup.Open(from)
	if _, statErr := os.Stat(filepath.Join(from, "journal")); errors.Is(err, backup.ErrNotExist) && statErr == nil {
		err = fmt.Errorf("%s is a data directory: back it up with roamlog backup --data, or name its nats folder", from)
	}
	return source, func() {}, err
}

func (c *restoreCmd) openStream(ctx context.Context, conn *nats.Conn, release func()) (backup.Source, func(), error) {
	source, err := salvage.Stream(ctx, conn, cmp.Or(c.Register, stream.DefaultRegister))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = fmt.Errorf("%w: give the register's name with --register", err)
	}
	if err != nil {
		release()
	}
	return source, release, err
}

func within(path, dir string) bool {
	path, pathErr := filepath.Abs(path)
	dir, dirErr := filepath.Abs(dir)
	rel, err := filepath.Rel(dir, path)
	return cmp.Or(pathErr, dirErr, err) == nil && filepath.IsLocal(rel)
}

func (c *restoreCmd) report(out io.Writer, r replay.Restored) {
	say := func(condition bool, format string, args ...any) {
		if condition {
			fmt.Fprintf(out, format+"\n", args...)
		}
	}
	say(true, "%s %d events%s: %d subscribers, %d operations owed.", cmp.Or(when(c.DryRun, "Would restore"), "Restored"),
		r.Last, when(r.Last > 0, ", up to "+r.Time.Format(time.RFC3339Nano)), r.Subscribers, r.Owed)
	say(r.Dropped > 0, "Left out: %d events, %d to %d.", r.Dropped, r.Last+1, r.Last+r.Dropped)
	say(r.Parted, "Whatever followed event %d is lost, so a new generation begins%s.", r.Last, when(!c.DryRun, ": "+r.Identity.Generation))
	say(!r.Parted, "Nothing is lost.")
	monitor := server.Role(r.Identity.Role) == server.MonitorRole
	restartDue := r.Identity.Loss != nil && !monitor
	say(!r.Parted && restartDue, "The restart after an earlier loss is still due.")
	say(restartDue, "The next start sends Reset to the VLRs and SGSNs (TS 23.007).")
	say(r.Parted && restartDue, "If it joins a replicated register (--replicas), the log supplies the rest instead: nothing is lost, and no Reset is sent.")
	say(c.LostKey, "The SIM keys are lost with the master key: provision them again.")
	say(c.DryRun && !r.KeyChecked && r.Identity.MasterKey != "", "The master key was not checked: name it with --key-file.")
	say(c.DryRun, "Nothing was written.")
	say(!c.DryRun, "Start it with: roamlog serve --data %s%s%s%s", c.Data, when(monitor, " --role monitor"),
		when(c.Register != stream.DefaultRegister, " --register "+c.Register), when(c.LeaveKey && c.KeyFile != "", " --key-file "+c.KeyFile))
}
