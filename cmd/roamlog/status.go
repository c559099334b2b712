package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/transport/api"
)

type clusterCommands struct {
	Status   statusCmd   `cmd:"" help:"Show the register's counts, its machines and their lag, and its signalling links."`
	Handover handoverCmd `cmd:"" help:"Make a standby the active member, as before an upgrade."`
}

type statusCmd struct {
	outputFlags
	connectFlags
}

func (c *statusCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		status, err := register.Status(ctx)
		if err != nil {
			return err
		}
		return printStatus(app.Stdout, c.Format, c.TZ, status)
	})
}

type handoverCmd struct {
	Node string `arg:"" optional:"" help:"The standby, as roamlog status names it. Default: the one that is furthest on."`
	outputFlags
	connectFlags
}

func (c *handoverCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		status, err := register.Handover(ctx, api.Handover{To: c.Node})
		if err != nil {
			return err
		}
		return printStatus(app.Stdout, c.Format, c.TZ, status)
	})
}

func printStatus(w io.Writer, f format, z zone, s *api.Status) error {
	if f == jsonFormat {
		return printOne(w, f, nil, s)
	}
	if f == tableFormat {
		fmt.Fprintf(w, "Register %s (%s), %s: %s, %s pending, %s to publish.\n", s.Register, s.Role,
			cmp.Or(when(s.Replicas > 0, fmt.Sprintf("on a log with %s", plural.Count(s.Replicas, "replica"))), "on a single machine"),
			plural.Count(s.Subscribers, "subscriber"), plural.Count(s.Owed, "operation"), plural.Count(s.Unpublished, "event"))
		printWarnings(w, z, s)
		fmt.Fprint(w, when(s.StreamTrouble != "", "Publishing is held up: "+tableCell(s.StreamTrouble)+"\n"))
		printStorage(w, s.Storage)
		fmt.Fprintln(w, when(s.SpooledAccesses > 0, plural.Of(s.SpooledAccesses, "reading has", "readings have")+" yet to enter the access log.\n"))
	}
	err := printList(w, f, []column[api.Member]{
		{name: "node", cell: func(m api.Member) string { return m.Name }},
		{name: "state", cell: func(m api.Member) string { return string(m.State) }},
		{name: "epoch", cell: func(m api.Member) string { return strconv.FormatUint(m.Epoch, 10) }},
		{name: "events", cell: func(m api.Member) string { return strconv.FormatUint(m.Events, 10) }},
		{name: "behind", cell: func(m api.Member) string { return strconv.FormatUint(m.Behind, 10) }},
		{name: "heard", cell: func(m api.Member) string { return z.cells(f)(m.Heard) }},
		{name: "url", cell: func(m api.Member) string { return m.URL }},
		{name: "trouble", cell: memberTrouble},
	}, statsRows(s.Members))
	if err != nil || f != tableFormat {
		return err
	}
	return printLinks(w, s)
}

func printWarnings(w io.Writer, z zone, s *api.Status) {
	for _, job := range s.FailedJobs {
		fmt.Fprintf(w, "A job keeps failing since %s: %s: %s\n", z.text(job.Since), tableCell(job.Name), tableCell(job.Error))
	}
	for _, c := range s.OvertakenConsumers {
		fmt.Fprintf(w, "Consumer %s has missed %s, which the stream discarded before it got them.\n", tableCell(c.Name), plural.Count(c.Missed, "event"))
	}
	if step := s.ClockStep; step != nil {
		fmt.Fprintf(w, "The clock went from %s to %s%s. Check that it is right.\n", z.text(step.From), z.text(step.To), when(step.Stopped, " while the register was stopped"))
	}
	printExpiryWait(w, z, s.ExpiryWaitsUntil)
}

func memberTrouble(m api.Member) string {
	troubles := []string{
		m.Trouble,
		when(m.Isolated, "it cannot reach the signalling network"),
		when(m.Differs != "", "it has another --"+strings.ReplaceAll(m.Differs, ",", ", --")),
	}
	return strings.Join(slices.DeleteFunc(troubles, func(text string) bool { return text == "" }), "; ")
}

// A lagWatch notes what a standby says of its lag, in the last answer that passes.
type lagWatch struct {
	http.RoundTripper
	header atomic.Pointer[http.Header]
}

func (l *lagWatch) RoundTrip(r *http.Request) (*http.Response, error) {
	answer, err := l.RoundTripper.RoundTrip(r)
	if err == nil && answer.Header.Get(api.BehindHeader) != "" && r.Method == http.MethodGet && r.URL.Path != "/v1/status" {
		l.header.Store(&answer.Header)
	}
	return answer, err
}

func (l *lagWatch) tell(w io.Writer, z zone) {
	if h := l.header.Load(); h != nil {
		behind, _ := strconv.ParseUint(h.Get(api.BehindHeader), 10, 64) // a register writes nothing else there
		current := "has not caught up with an active member since it started"
		if asOf, err := time.Parse(time.RFC3339Nano, h.Get(api.AsOfHeader)); err == nil {
			current = "was last up to date at " + z.text(asOf)
		}
		fmt.Fprintf(w, "Note: a standby answered. It is %s behind, and %s.\n", plural.Count(behind, "event"), current)
	}
}
