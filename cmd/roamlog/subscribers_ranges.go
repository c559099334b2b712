package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxRange bounds the IMSIs that one command changes.
const maxRange = 10_000_000

// twoEnds tells a range of short IMSIs from one IMSI whose digits are grouped.
var twoEnds = regexp.MustCompile(`^\d{6,}-\d{6,}$`)

// A rangeArg is an IMSI or FIRST-LAST on the command line.
type rangeArg struct{ api.Range }

func (a *rangeArg) UnmarshalText(text []byte) (err error) {
	if imsi, err := idtext.IMSI(string(text)); err == nil && !twoEnds.Match(text) {
		a.First, a.Last = imsi, imsi
		return nil
	}
	a.Range, err = api.ParseRange(string(text))
	return err
}

// counted returns the range, or count IMSIs from its only one on.
func (a rangeArg) counted(count *int) (api.Range, error) {
	switch {
	case count == nil:
		return a.Range, nil
	case a.First == "" || a.First != a.Last:
		return a.Range, errors.New("--count goes with one IMSI, the first")
	case *count < 1:
		return a.Range, errors.New("--count is at least 1")
	}
	if a.Last = api.Offset(a.First, *count-1); a.Last == "" {
		return a.Range, fmt.Errorf("%d IMSIs from %s on do not fit in %d digits", *count, a.First, len(a.First))
	}
	return a.Range, nil
}

// selectionArgs name the subscribers to read.
type selectionArgs struct {
	IMSI  rangeArg `arg:"" optional:"" help:"An IMSI, or a range FIRST-LAST. Default: everyone."`
	Count *int     `help:"So many IMSIs from the one given on." placeholder:"N" env:"-"`
}

// rangeArgs name the subscribers to change.
type rangeArgs struct {
	IMSI   rangeArg `arg:"" help:"An IMSI, or a range FIRST-LAST."`
	Count  *int     `help:"So many IMSIs from the one given on." placeholder:"N" env:"-"`
	DryRun bool     `help:"Tell what would happen, and change nothing."`
	outputFlags
	connectFlags
}

// single reports whether the command is a plain one for one subscriber.
func (a *rangeArgs) single() bool { return a.IMSI.First == a.IMSI.Last && a.Count == nil && !a.DryRun }

// apply makes a change to each IMSI in the range, with consecutive numbers, once
// the register has found no fault with any.
func (a *rangeArgs) apply(ctx context.Context, app *kong.Context, action api.Action, change api.Change) error {
	imsis, err := a.IMSI.counted(a.Count)
	if err != nil {
		return err
	}
	bulk, err := bulkOf(imsis, change)
	if err != nil {
		return err
	}
	return a.ask(func(register *api.Client) error {
		var tally api.Tally
		pass := func(what string, dryRun bool) error {
			return withProgress(app, what, bulk.Count, func(progress func(int)) (err error) {
				bulk.Action, bulk.DryRun, bulk.Progress = action, dryRun, progress
				tally, err = register.Apply(ctx, bulk)
				return cmp.Or(err, tally.Err())
			})
		}
		if err := pass("checking", true); err != nil {
			return fmt.Errorf("nothing was changed:\n%w", err)
		}
		if !a.DryRun {
			if err := pass("changing", false); err != nil {
				fmt.Fprintln(app.Stderr, "Part of the range may be done. Run the command again for the rest.")
				return err
			}
		}
		return printTally(app, a.Format, action, a.DryRun, tally)
	})
}

func bulkOf(imsis api.Range, change api.Change) (bulk api.Bulk, err error) {
	if bulk.Count = imsis.Len(); bulk.Count > maxRange {
		return bulk, fmt.Errorf("a range has at most %d IMSIs, not %d", maxRange, bulk.Count)
	}
	if change.ICCID != nil && *change.ICCID != "" && bulk.Count > 1 {
		return bulk, errors.New("--iccid is for one subscriber: import a file to give each its own")
	}
	var first subscriber.Number
	if change.MSISDN != nil && *change.MSISDN != "" {
		if first, err = subscriber.ParseMSISDNOrExtension(string(*change.MSISDN)); err != nil {
			return bulk, fmt.Errorf("msisdn: %w", err)
		}
		if api.Offset(first, bulk.Count-1) == "" {
			return bulk, fmt.Errorf("%d numbers from %s on do not fit in %d digits", bulk.Count, first, len(first))
		}
	}
	bulk.Change = func(i int) api.Change {
		c := change
		if c.IMSI = api.Offset(imsis.First, i); first != "" {
			c.MSISDN = new(api.Offset(first, i))
		}
		return c
	}
	return bulk, nil
}

func withProgress(app *kong.Context, what string, total int, job func(progress func(int)) error) error {
	bar := newProgress(app.Stderr, what, int64(total))
	defer bar.finish()
	return job(func(more int) { bar.add(int64(more)) })
}

// printTally shows the counts that an action can give.
func printTally(app *kong.Context, f format, action api.Action, dryRun bool, tally api.Tally) error {
	count := func(name string, n int) column[api.Tally] {
		return column[api.Tally]{name: name, cell: func(api.Tally) string { return strconv.Itoa(n) }}
	}
	created, changed, unchanged := count("created", tally.Created), count("changed", tally.Changed), count("unchanged", tally.Unchanged)
	skipped := count("skipped", tally.Skipped)
	if dryRun {
		fmt.Fprintln(app.Stderr, "This is a dry run: nothing was changed.")
	}
	return printOne(app.Stdout, f, map[api.Action][]column[api.Tally]{
		api.CreateOrUpdate: {created, changed, unchanged},
		api.CreateOnly:     {created, skipped},
		api.UpdateOnly:     {changed, unchanged, skipped},
		api.Withdraw:       {count("withdrawn", tally.Withdrawn), skipped},
	}[action], tally)
}
