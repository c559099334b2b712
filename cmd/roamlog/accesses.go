package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

type accessesCmd struct {
	subjectArgs
	periodFlags
	ForCase events.CaseReference `help:"Only the readings that were made for this case." placeholder:"REF"`
	ByToken events.TokenName     `help:"Only the readings by the token of this name, and its changes to the subscriber if you name one." placeholder:"NAME"`
	answerFlags
}

func (c *accessesCmd) Run(ctx context.Context, app *kong.Context) error {
	subject, err := c.subject()
	if err != nil && c.subjectArgs != (subjectArgs{}) { // none asks for the whole access log
		return err
	}
	if c.ForCase == "" && slices.ContainsFunc(app.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == "case" }) {
		fmt.Fprintln(app.Stderr, "Note: --case is recorded as the reason for this reading, and selects nothing. To see one case's readings, give --for-case.")
	}
	filter := api.AccessFilter{Period: c.period(), Case: c.ForCase, Token: c.ByToken}
	found := false
	err = c.answer(app.Stdout, func(w io.Writer, register *api.Client) error {
		return printList(w, c.Format, accessColumns(c.TZ, c.Format), func(yield func(*events.Event, error) bool) {
			for e, err := range register.AccessesBy(ctx, subject, filter) {
				if found = true; !yield(e, err) {
					return
				}
			}
		})
	})
	if err == nil && !found && (c.ForCase != "" || c.ByToken != "") {
		fmt.Fprintln(app.Stderr, "Note: no entry matches. A case or a token's name must be given whole: check it against the list without --for-case and --by-token.")
	}
	if errors.Is(err, errTokenRefused) && c.Token != "" {
		return fmt.Errorf("%w; to see what a token did, give its name with --by-token", err)
	}
	return err
}

func accessColumns(z zone, f format) []column[*events.Event] {
	timeCell := z.cells(f)
	return []column[*events.Event]{
		{name: "seq", cell: func(e *events.Event) string { return strconv.FormatUint(e.Seq, 10) }},
		{name: "time", cell: func(e *events.Event) string { return timeCell(e.At()) }},
		{name: "action", cell: actionCell},
		{name: "interface", cell: func(e *events.Event) string { return string(e.Origin.Interface) }},
		{name: "by", cell: func(e *events.Event) string { return cmp.Or(string(e.Origin.Token), string(e.Origin.Title)) }},
		{name: "case", cell: caseCell},
		{name: "summary", cell: z.summary},
	}
}

func actionCell(e *events.Event) string {
	switch e.Data.(type) {
	case *events.Accessed:
		return "read"
	case *events.EnquiryAnswered, *events.EnquiryRefused:
		return "asked"
	case *events.ScreeningHit:
		return "screened"
	}
	return "changed"
}

func caseCell(e *events.Event) string {
	if access, ok := e.Data.(*events.Accessed); ok {
		return string(access.Case)
	}
	return ""
}
