package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/capture"
)

type ingestCmd struct {
	Files []string `arg:"" name:"file" help:"Captures in pcap or pcapng, gzipped or not, in any order. - is standard input."`
	outputFlags
	connectFlags
}

func (c *ingestCmd) Run(ctx context.Context, app *kong.Context) error {
	var sources []capture.Source
	for i, name := range c.Files {
		if slices.Contains(c.Files[:i], name) {
			continue
		}
		if name == "-" {
			var live io.Reader
			ctx, live = drained(ctx, os.Stdin)
			sources = append(sources, capture.Source{Name: "standard input", Reader: live})
			continue
		}
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		sources = append(sources, capture.Source{Name: name, Reader: file})
	}
	return c.ask(func(register *api.Client) error {
		in := ingestion{Events: map[events.Type]int{}, register: register}
		err := in.read(ctx, sources)
		for _, warning := range in.Warnings {
			fmt.Fprintln(app.Stderr, "roamlog: warning:", warning)
		}
		if err != nil && in.Packets == 0 {
			return err
		}
		if len(in.Events) == 0 {
			fmt.Fprintln(app.Stderr, "roamlog: warning: no event was found:", in.whyNothing())
		}
		return errors.Join(err, in.print(app.Stdout, c.Format))
	})
}

// drainTime is how long a live capture may go on after an interrupt. Ctrl-C
// reaches the program that captures too, which then writes its last packets.
const drainTime = 3 * time.Second

var errIngestInterrupted = errors.New("interrupted before the end of the capture; what was read is recorded")

// drained returns a context and a reader that end drainTime after ctx, even while
// live is silent.
func drained(ctx context.Context, live io.Reader) (context.Context, io.Reader) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	r, w := io.Pipe()
	go func() {
		_, err := io.Copy(w, live)
		w.CloseWithError(err)
	}()
	context.AfterFunc(ctx, func() {
		time.Sleep(drainTime)
		cancel()
		w.Close()
	})
	return later, r
}

// An ingestion is one run of ingest, and its report.
type ingestion struct {
	capture.Report
	Events map[events.Type]int `json:"events"`
	api.Ingested

	register *api.Client
	batch    []*events.Event
	sent     time.Time
}

func (in *ingestion) read(ctx context.Context, sources []capture.Source) (err error) {
	// An empty batch finds out at once whether the register is a monitor.
	if err := in.send(ctx); err != nil {
		return err
	}
	sending := context.WithoutCancel(ctx) // what was read is not dropped
	in.Report, err = capture.Read(ctx, sources, func(e *events.Event) error {
		in.Events[e.Type]++
		// A live capture may take long to fill a batch.
		if in.batch = append(in.batch, e); len(in.batch) < api.MaxObservations && time.Since(in.sent) < time.Second {
			return nil
		}
		return in.send(sending)
	})
	switch {
	case errors.Is(err, context.Canceled):
		return cmp.Or(in.send(sending), errIngestInterrupted)
	case err != nil:
		return err
	}
	return in.send(sending)
}

func (in *ingestion) send(ctx context.Context) error {
	done, err := in.register.Observe(ctx, in.batch)
	if err != nil {
		return err
	}
	in.Recorded += done.Recorded
	in.Known += done.Known
	in.batch, in.sent = in.batch[:0], time.Now()
	return nil
}

// whyNothing gives the commonest reasons for which a capture's contents were skipped.
func (in *ingestion) whyNothing() string {
	const named = 3
	reasons := slices.SortedFunc(maps.Keys(in.Skipped), func(a, b capture.Reason) int {
		return cmp.Or(cmp.Compare(in.Skipped[b], in.Skipped[a]), cmp.Compare(a, b))
	})
	parts := []string{"the capture has " + plural.Count(in.Packets, "packet")}
	for _, why := range reasons[:min(len(reasons), named)] {
		parts = append(parts, fmt.Sprintf("%d %s", in.Skipped[why], why))
	}
	return strings.Join(parts, "; ")
}

func (in *ingestion) print(w io.Writer, f format) error {
	if f == jsonFormat {
		return json.NewEncoder(w).Encode(in)
	}
	type row = [3]any
	rows := []row{{"read", in.Packets, "packets"}, {"read", in.Messages, "TCAP messages"}}
	if in.GSUPMessages > 0 {
		rows = append(rows, row{"read", in.GSUPMessages, "GSUP messages"})
	}
	if in.DiameterMessages > 0 {
		rows = append(rows, row{"read", in.DiameterMessages, "Diameter messages"})
	}
	for _, t := range slices.Sorted(maps.Keys(in.Events)) {
		rows = append(rows, row{"found", in.Events[t], t})
	}
	rows = append(rows, row{"recorded", in.Recorded, "new events"}, row{"skipped", in.Known, "events that were recorded already"})
	for _, why := range slices.Sorted(maps.Keys(in.Skipped)) {
		rows = append(rows, row{"skipped", in.Skipped[why], why})
	}
	var columns []column[row]
	for i, name := range strings.Fields("outcome count what") {
		columns = append(columns, column[row]{name, 0, func(r row) string { return fmt.Sprint(r[i]) }})
	}
	return printList(w, f, columns, func(yield func(row, error) bool) {
		for i := 0; i < len(rows) && yield(rows[i], nil); {
			i++
		}
	})
}
