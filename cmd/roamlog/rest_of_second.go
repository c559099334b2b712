package main

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A table leaves out fractions of a second, so a time that is copied from it lies just
// before the move that it shows. Reading it as the end of its second would change what
// scripts mean by it, and would still miss the first of two moves in one second. So the
// time is taken as it stands, and a note gives the exact ones.

var wholeSecond = regexp.MustCompile(`\d:\d\d:\d\d(?:[^.,\d]|$)`)

// A secondCheck is a question about a subject or else a node, whose answer ends at a time.
type secondCheck struct {
	subject api.Subject
	node    subscriber.Node
	typed   typedTime
	time    time.Time
}

// note tells of the stays that began or ended later in the second that was typed. It is
// a courtesy: if the register does not tell them, the answer stands without it.
func (c secondCheck) note(ctx context.Context, w io.Writer, register *api.Client, z zone) {
	const most = 3
	if !wholeSecond.MatchString(c.typed.text) {
		return
	}
	quiet, rest := *register, api.Period{From: c.time, To: c.time.Add(time.Second - 1)}
	quiet.OnExpired, quiet.OnUncertain, quiet.OnIncomplete = nil, nil, nil
	stays := quiet.Stays(ctx, c.subject, rest)
	if c.node != "" {
		stays = quiet.StaysAt(ctx, c.node, rest)
	}
	var moves []string
	add := func(t time.Time, s api.Stay, verb string) {
		if t.After(rest.From) && !t.After(rest.To) {
			moves = append(moves, fmt.Sprintf("  %s  %s %s %s\n", z.exact(t), s.IMSI, verb, tableCell(string(s.Node))))
		}
	}
	for s, err := range stays {
		if err != nil {
			break
		}
		add(s.From, s, "came to")
		if s.Ended != "moved" || c.node != "" { // else the next stay tells of it
			add(s.Until, s, "ended its stay at")
		}
	}
	if len(moves) == 0 {
		return
	}
	slices.Sort(moves)
	fmt.Fprintf(w, "Note: the answer stops at the very start of %s. To include what happened later in that second, give its exact time:\n", z.text(c.time))
	for _, move := range moves[:min(len(moves), most)] {
		fmt.Fprint(w, move)
	}
	fmt.Fprint(w, when(len(moves) > most, fmt.Sprintf("  and %d more\n", len(moves)-most)))
}
