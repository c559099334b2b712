package main

import (
	"context"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/transport/api"
)

type registersCmd struct {
	List   registersListCmd   `cmd:"" default:"withargs" help:"List the registers, their ranges, and whether they answer."`
	Forget registersForgetCmd `cmd:"" help:"Stop asking a register that is gone for good."`
}

type registersListCmd struct {
	outputFlags
	connectFlags
}

func (c *registersListCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		return printList(app.Stdout, c.Format, []column[api.Register]{
			{name: "name", cell: func(r api.Register) string { return r.Name }},
			{name: "ranges", cell: func(r api.Register) string { return listCell(r.Ranges) }},
			{name: "former", cell: func(r api.Register) string { return listCell(r.Former) }},
			{name: "outside", cell: func(r api.Register) string { return strconv.Itoa(r.Outside) }},
			{name: "overlaps", cell: func(r api.Register) string { return listCell(r.Overlaps) }},
			{name: "answers", cell: func(r api.Register) string { return strconv.FormatBool(r.Answers) }},
			{name: "cause", cell: func(r api.Register) string { return r.Cause }},
		}, register.Registers(ctx))
	})
}

type registersForgetCmd struct {
	Name string `arg:"" help:"The register's name."`
	connectFlags
}

func (c *registersForgetCmd) Run(ctx context.Context) error {
	return c.ask(func(register *api.Client) error { return register.ForgetRegister(ctx, c.Name) })
}

// printSourced is printList with a first column for the register, if the items
// name one.
func printSourced[T any](w io.Writer, f format, columns []column[T], register func(T) string, list iter.Seq2[T, error]) error {
	next, stop := iter.Pull2(list)
	defer stop()
	item, err, more := next()
	if more && err == nil && register(item) != "" {
		columns = slices.Insert(columns, 0, column[T]{name: "register", cell: register})
	}
	return printList(w, f, columns, func(yield func(T, error) bool) {
		for more && yield(item, err) {
			item, err, more = next()
		}
	})
}
