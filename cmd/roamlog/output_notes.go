package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/roamlog/roamlog/transport/api"
)

// answerFlags are the flags of a question whose answer is a list. Its JSON is a bare
// array, on which programs rely, and which has no room for what the answer cannot vouch for.
type answerFlags struct {
	outputFlags
	WithNotes bool `help:"With --format json: print an object that has the list as items, and the notes, such as never_seen, as uncertain and expired_before."`
	connectFlags
}

// answer is ask for a function that prints a list.
func (f answerFlags) answer(w io.Writer, printAnswer func(io.Writer, *api.Client) error) error {
	if f.WithNotes && f.Format != jsonFormat {
		return errors.New("--with-notes goes with --format json; other formats have their notes on standard error")
	}
	return f.ask(func(register *api.Client) error {
		if !f.WithNotes {
			return printAnswer(w, register)
		}
		notes := struct {
			Uncertain     []api.Uncertainty `json:"uncertain"`
			ExpiredBefore time.Time         `json:"expired_before,omitzero"`
		}{Uncertain: []api.Uncertainty{}}
		onUncertain, onExpired := register.OnUncertain, register.OnExpired
		register.OnExpired = func(before time.Time) { onExpired(before); notes.ExpiredBefore = before }
		register.OnUncertain = func(u api.Uncertainty) {
			if onUncertain(u); !slices.ContainsFunc(notes.Uncertain, func(known api.Uncertainty) bool { return known.String() == u.String() }) {
				notes.Uncertain = append(notes.Uncertain, u)
			}
		}
		// Like the array, the object is left open if the list fails.
		_, err := io.WriteString(w, `{"items":`)
		if err := cmp.Or(err, printAnswer(w, register)); err != nil {
			return err
		}
		text, err := json.Marshal(notes)
		if err == nil {
			_, err = fmt.Fprintf(w, ",%s\n", text[1:])
		}
		return err
	})
}
