package main

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/transport/api"
)

// zoneFlags choose the zone in which a subcommand reads and prints times.
type zoneFlags struct {
	TZ zone `name:"tz" help:"Read and print times in this zone, such as Europe/Paris, +05:30 or local. Default: UTC, which JSON always has." placeholder:"ZONE"`
}

// AfterApply is called by kong once every flag has its value. Only then can the
// times be read, since --tz may follow them.
func (f *zoneFlags) AfterApply(ctx *kong.Context) error {
	now := time.Now()
	for _, flag := range ctx.Flags() {
		if value, ok := reflect.TypeAssert[timeValue](flag.Target.Addr()); ok {
			if err := value.read(now, f.TZ); err != nil {
				return fmt.Errorf("--%s: %w", flag.Name, err)
			}
		}
	}
	return nil
}

// A zone is a time zone on the command line. The zero zone is UTC.
type zone struct{ chosen *time.Location }

// Decode is called by kong.
func (z *zone) Decode(ctx *kong.DecodeContext) error {
	name, err := popSigned(ctx.Scan, "zone")
	switch {
	case err != nil:
	case strings.EqualFold(name, "local"):
		z.chosen = time.Local
	default:
		z.chosen, err = timetext.Zone(name)
	}
	return err
}

// popSigned takes a flag's value, even one such as -03:00 that kong would take for a flag.
func popSigned(scan *kong.Scanner, what string) (text string, err error) {
	if next := scan.Peek().String(); len(next) > 1 && next[0] == '-' && '0' <= next[1] && next[1] <= '9' {
		return scan.Pop().String(), nil
	}
	err = scan.PopValueInto(what, &text)
	return text, err
}

func (z zone) location() *time.Location { return cmp.Or(z.chosen, time.UTC) }

// text shows a time to the second, as one word that any flag reads back.
func (z zone) text(t time.Time) string {
	return when(!t.IsZero(), t.In(z.location()).Format(time.RFC3339))
}

// exact shows all the precision of an event, so that --at can name that very event.
func (z zone) exact(t time.Time) string {
	return when(!t.IsZero(), t.In(z.location()).Format("2006-01-02T15:04:05.000000Z07:00"))
}

// retell moves the times in one of the register's sentences to the zone.
func (z zone) retell(sentence string) string { return timetext.Retell(sentence, z.location()) }

// A timeFormat turns a time into a cell, which is empty for the zero time.
type timeFormat func(time.Time) string

// cells leaves fractions of a second out of a table, which is for people.
func (z zone) cells(f format) timeFormat {
	if f == tableFormat {
		return z.text
	}
	return z.exact
}

// A timeValue is the value of a flag that takes a time. Its command must have [zoneFlags].
type timeValue interface {
	read(now time.Time, z zone) error
}

// A typedTime is a time as it was typed, until its zone is known.
type typedTime struct {
	text  string
	given bool
}

// Decode also takes the words that follow, if the time was typed without quotes.
func (t *typedTime) Decode(ctx *kong.DecodeContext) (err error) {
	if t.text, err = popSigned(ctx.Scan, "time"); err != nil {
		return err
	}
	words := []string{t.text}
	for _, token := range ctx.Scan.PeekAll() {
		words = append(words, token.String())
	}
	for range timetext.Words(words) - 1 {
		t.text += " " + ctx.Scan.Pop().String()
	}
	t.given = true
	return nil
}

func (t *typedTime) span(now time.Time, z zone) (timetext.Span, error) {
	if !t.given {
		return timetext.Span{}, nil
	}
	return timetext.ParseIn(t.text, now, z.location())
}

// An instant is a time on the command line. A date is its first moment.
type instant struct {
	typedTime
	time time.Time
}

func (i *instant) read(now time.Time, z zone) error {
	span, err := i.span(now, z)
	i.time = span.First
	return err
}

// A periodEnd is an instant that ends a period, and so includes all of a date.
type periodEnd struct {
	typedTime
	time time.Time
}

func (e *periodEnd) read(now time.Time, z zone) error {
	span, err := e.span(now, z)
	e.time = span.Last
	return err
}

// A deadline is an instant, or a length of time that counts from now.
type deadline struct{ instant }

func (d *deadline) read(now time.Time, z zone) error {
	if t, isLength := timetext.After(d.text, now); isLength {
		d.time = t
	} else if err := d.instant.read(now, z); err != nil {
		if errors.Is(err, timetext.ErrUnreadable) { // whose examples lie in the past
			return errors.New("expected a length such as 8h, 30d or 6mo, or a time such as 2030-03-01; without this flag, a token never expires")
		}
		return err
	}
	return nil
}

// A position is a sequence number or a time on the command line.
type position struct {
	instant
	seq uint64
}

func (p *position) read(now time.Time, z zone) error {
	if seq, err := strconv.ParseUint(p.text, 10, 64); err == nil {
		p.seq = max(seq, 1)
	} else if err := p.instant.read(now, z); err != nil {
		return fmt.Errorf("expected a sequence number or a time: %w", err)
	}
	return nil
}

// periodFlags select a period. The zero time leaves an end open.
type periodFlags struct {
	From instant   `help:"The start, such as '2026-03-01 14:30', yesterday or '3h ago'. Without a zone, that of --tz." placeholder:"TIME"`
	To   periodEnd `help:"The end, which is included: a date means all of that day." placeholder:"TIME"`
}

func (f periodFlags) period() api.Period { return api.Period{From: f.From.time, To: f.To.time} }
