package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/stream"
)

type restoreCmd struct {
	From   []string `required:"" sep:"none" help:"A back-up, a NATS URL, a data directory (even a damaged one), a tar of one, or its nats folder. Repeat it to combine them." placeholder:"SOURCE"`
	Data   string   `required:"" help:"The data directory to make." placeholder:"NEW"`
	Until  cutoff   `help:"Keep only the commands that had ended by this sequence number or time." placeholder:"SEQ|TIME" xor:"until"`
	DryRun bool     `help:"Check everything and report, but write nothing."`
	zoneFlags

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

func (c *cutoff) read(now time.Time, z zone) error {
	if seq, err := strconv.ParseUint(c.text, 10, 64); err == nil && seq == 0 {
		return errors.New("the first event is number 1")
	}
	return c.position.read(now, z)
}

func (c *restoreCmd) Run(ctx context.Context, app *kong.Context) error {
	if err := checkOwnerOf(c.Data, c.Data); err != nil && !c.DryRun {
		return err
	}
	r := replay.Restoration{UntilSeq: c.Until.seq, UntilTime: c.Until.time, DryRun: c.DryRun, LeaveKey: c.LeaveKey, ForgetKey: c.LostKey}
	switch {
	case c.NothingLost:
		r.Tail = replay.TailWhole
	case c.TailLost:
		r.Tail = replay.TailLost
	}
	for _, from := range c.From {
		sources, release, err := c.open(ctx, from)
		if err != nil {
			return err
		}
		defer release()
		r.Sources = append(r.Sources, sources...)
		fmt.Fprintln(app.Stdout, describeSources(sources))
	}
	r.KeyFile = c.KeyFile // which a source may have given
	show, finish := eventProgress(app.Stderr, "restoring")
	restored, err := replay.Restore(ctx, c.Data, r, replay.Options{Progress: show})
	finish()
	if errors.Is(err, replay.ErrNoKey) {
		return fmt.Errorf("%w: name its file with --key-file, or see --lost-key", err)
	}
	if gap, ok := errors.AsType[*replay.GapError](err); ok && gap.Seq > 1 {
		return fmt.Errorf("%w\nAdd a source that has event %d, or give up all that follows with --until %d", err, gap.Seq, gap.Seq-1)
	}
	if err == nil {
		c.report(app.Stdout, restored)
	}
	return err
}

// describeSources tells what one --from holds, which may be several ranges.
func describeSources(sources []backup.Source) string {
	var ranges []string
	for _, s := range sources {
		if s.First <= s.Last {
			ranges = append(ranges, fmt.Sprintf("%d to %d", s.First, s.Last))
		}
	}
	last := sources[len(sources)-1]
	return fmt.Sprintf("The %s holds %s%s%s.", last.Name, cmp.Or(when(ranges != nil, "events "+strings.Join(ranges, ", ")), "no events"),
		when(last.Final, ", and ends at a clean stop"), when(last.Reached > last.Last, fmt.Sprint(", but had reached event ", last.Reached)))
}

func (c *restoreCmd) report(out io.Writer, r replay.Restored) {
	say := func(condition bool, format string, args ...any) {
		if condition {
			fmt.Fprintf(out, format+"\n", args...)
		}
	}
	say(true, "%s %s%s: %s, %s pending.", cmp.Or(when(c.DryRun, "Would restore"), "Restored"),
		plural.Count(r.Last, "event"), when(r.Last > 0, ", up to "+c.TZ.exact(r.Time)), plural.Count(r.Subscribers, "subscriber"), plural.Count(r.Owed, "operation"))
	say(r.Dropped > 0, "Left out: %s, %d to %d.", plural.Count(r.Dropped, "event"), r.Last+1, r.Last+r.Dropped)
	say(r.Parted, "Whatever followed event %d is lost, so a new generation begins%s.", r.Last, when(!c.DryRun, ": "+r.Identity.Generation))
	say(!r.Parted, "Nothing is lost.")
	for _, err := range r.Unreadable {
		say(true, "Passed over: %v.", err)
	}
	if loss := r.Identity.Loss; loss != nil {
		say(!loss.Seen.IsZero(), "The lost time goes on at least until %s.", c.TZ.exact(loss.Seen))
		carried := cmp.Or(loss.Carried, new(journal.Carried))
		for _, hold := range carried.Holds {
			say(true, "Carried over: the hold on %s (%s).", hold.Subscriber, tableCell(string(hold.Reason)))
		}
		for _, name := range carried.Revoked {
			say(true, "Carried over: the revocation of the token %s.", tableCell(string(name)))
		}
		say(true, "Any hold that was placed, or token revoked, in the lost time may be undone: check both before old events expire.")
	}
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
