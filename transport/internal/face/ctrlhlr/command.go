package ctrlhlr

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
)

// A refusal is an error in osmo-hlr's own words, which scripts compare.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errNotFound     refusal = "Command not found"
	errNotPresent   refusal = "Command not present."
	errReadOnly     refusal = "Read Only attribute"
	errWriteOnly    refusal = "Write Only attribute"
	errUnverified   refusal = "Value failed verification."
	errNoSubscriber refusal = "No such subscriber."
)

// maxName bounds the id and the variable of a command, which its reply repeats.
const maxName = 256

// A command is "GET ID VARIABLE" or "SET ID VARIABLE VALUE".
type command struct{ verb, id, variable, value string }

// parse leaves the id "err" in a command that has no valid one.
func parse(text string) (c command, _ error) {
	next := func(ends string) (word string) {
		text = strings.TrimLeft(text, ends)
		if i := strings.IndexAny(text, ends); i >= 0 {
			word, text = text[:i], text[i+1:]
		} else {
			word, text = text, ""
		}
		return word
	}
	text, _, _ = strings.Cut(text, "\x00")
	c.verb, c.id = strings.ToUpper(next(" ")), "err"
	switch id := next(" "); {
	case c.verb == "":
		return c, refusal("Request malformed")
	case c.verb != "GET" && c.verb != "SET":
		return c, refusal("Request type unknown")
	case id == "":
		return c, refusal("Missing ID")
	case !onlyDigits(id) || len(id) > maxName:
		return c, refusal("Invalid message ID number")
	default:
		c.id = id
	}
	if c.variable = next(" \n"); c.verb == "SET" {
		c.value = next("\n")
	}
	switch {
	case c.variable == "" || c.verb == "SET" && c.value == "":
		return c, refusal(c.verb + " incomplete")
	case len(c.variable) > maxName || strings.ContainsFunc(c.variable, outsideNames):
		return c, refusal(c.verb + " variable contains invalid characters")
	case text != "":
		return c, refusal(c.verb + " with trailing characters")
	}
	return c, nil
}

func onlyDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func outsideNames(c rune) bool {
	return c != '.' && c != '-' && c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z')
}

// answer returns the reply to a message, or "" if that is itself a reply.
func (s *Server) answer(ctx context.Context, text string) string {
	c, err := parse(text)
	if slices.Contains([]string{"GET_REPLY", "SET_REPLY", "TRAP", "ERROR"}, c.verb) {
		return ""
	}
	var value string
	if err == nil {
		value, err = s.perform(ctx, c)
	}
	if err == nil {
		return fmt.Sprintf("%s_REPLY %s %s %s", c.verb, c.id, c.variable, value)
	}
	_, refused := errors.AsType[refusal](err)
	_, wrong := errors.AsType[*subscriber.FieldError](err)
	switch {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		err = errNoSubscriber
	case !refused && !wrong:
		s.Faults.Report(systemFailure, s.Address(), err)
	}
	return fmt.Sprintf("ERROR %s %v", c.id, err)
}

// perform serves subscriber.NAME and subscriber.by-SELECTOR.NAME.
func (s *Server) perform(ctx context.Context, c command) (string, error) {
	path := strings.FieldsFunc(c.variable, func(r rune) bool { return r == '.' })
	switch selected := len(path) > 1 && strings.HasPrefix(path[1], "by-"); {
	case len(path) == 0 || path[0] != "subscriber":
		return "", errNotFound
	case len(path) == 1, selected && len(path) == 2:
		return "", errNotPresent
	case selected && len(path) == 3:
		return s.performOn(ctx, c, path[1], path[2])
	case len(path) > 2 || path[1] != "create" && path[1] != "delete":
		return "", errNotFound
	case c.verb == "GET":
		return "", errWriteOnly
	case path[1] == "create":
		return s.create(ctx, c.value)
	default:
		return s.withdraw(ctx, c.value)
	}
}
