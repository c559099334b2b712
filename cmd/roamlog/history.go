package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

type historyCmd struct {
	subjectArgs
	periodFlags
	Type  []events.Type `help:"Only events of these types, such as LocationUpdated." placeholder:"TYPE"`
	Limit int           `help:"Stop after this many events. Default: all." placeholder:"N"`
	answerFlags
}

func (c *historyCmd) Run(ctx context.Context, app *kong.Context) error {
	if c.Limit < 0 {
		return errors.New("--limit cannot be negative")
	}
	subject, err := c.subject()
	if err != nil {
		return err
	}
	return c.answer(app.Stdout, func(w io.Writer, register *api.Client) error {
		defer secondCheck{subject: subject, typed: c.To.typedTime, time: c.To.time}.note(ctx, app.Stderr, register, c.TZ)
		var incomplete error // which a list that --limit ends would not get to
		register.OnIncomplete = func(err *api.IncompleteError) { incomplete = err }
		history := register.SourcedHistoryOf(ctx, subject, api.HistoryFilter{From: c.From.time, To: c.To.time, Types: c.Type})
		source := func(e api.SourcedEvent) string { return e.Register }
		return cmp.Or(printSourced(w, c.Format, historyColumns(c.TZ), source, firstOf(history, c.Limit)), incomplete)
	})
}

// historyColumns end each summary with what the event's node was called.
func historyColumns(z zone) (columns []column[api.SourcedEvent]) {
	for _, c := range eventColumns(z) {
		columns = append(columns, column[api.SourcedEvent]{c.name, c.width, func(e api.SourcedEvent) string { return c.cell(&e.Event) }})
	}
	last := &columns[len(columns)-1]
	summary := last.cell
	last.cell = func(e api.SourcedEvent) string {
		return summary(e) + when(e.Label != events.NodeLabel{}, " ["+e.Label.String()+"]")
	}
	return columns
}

// firstOf ends a list after n items, unless n is 0.
func firstOf[T any](list iter.Seq2[T, error], n int) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		count := 0
		for item, err := range list {
			if count++; !yield(item, err) || count == n {
				return
			}
		}
	}
}
