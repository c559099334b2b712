package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

const (
	variablePrefix = "ROAMLOG"
	description    = `A subscriber location register that never forgets.

"roamlog demo" shows one at work, and "roamlog serve" runs yours. Most other commands ask a running register, which they find through its data directory (--data), or through --url and --token.`
)

// helpOptions shape every help text.
func helpOptions() []kong.Option {
	return []kong.Option{
		kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, WrapUpperBound: 120}),
		kong.ValueFormatter(describeValue),
		kong.Help(printHelp),
		kong.ExplicitGroups(headings()),
	}
}

// headings are those of commands and of flags, the latter in the order in which
// people come to need them. A group that is not listed comes first.
func headings() []kong.Group {
	return []kong.Group{
		{Key: "start", Title: "Start:"},
		{Key: "provision", Title: "Provision:"},
		{Key: "audit", Title: "Ask and prove:"},
		{Key: "analyse", Title: "Watch and analyse:"},
		{Key: "operate", Title: "Operate:"},
		{Key: "restore", Title: "Back up and repair:"},
		{Key: "roles", Title: "In the roles vlr, css and monitor:"},
		{Key: "program", Title: "This program:"},

		{Key: "Signalling", Title: "Signalling:"},
		{Key: "Nodes", Title: "Nodes:"},
		{Key: "Load", Title: "Load:"},
		{Key: "Master key", Title: "Master key:"},
		{Key: "Proofs", Title: "Proofs:"},
		{Key: "Stream", Title: "Event stream:"},
		{Key: "TLS", Title: "TLS:"},
		{Key: "Log", Title: "Log:"},
		{Key: "Policy", Title: "Policy:"},
		{Key: "Screening", Title: "Screening:", Description: "A rule is off, only records its hits (monitor), or refuses them too (enforce)."},
		{Key: "Replication", Title: "Several machines as one register:"},
		{Key: "Ranges", Title: "Several registers that divide the IMSIs:"},
		{Key: "VLR", Title: "With --role vlr:"},
		{Key: "CSS", Title: "With --role css:"},
		{Key: "Connection", Title: "Reaching the register:"},
	}
}

func printHelp(options kong.HelpOptions, ctx *kong.Context) error {
	command := ctx.Selected()
	if command == nil || len(command.Flags) == 0 {
		return kong.DefaultHelpPrinter(options, ctx)
	}
	groups := headings()
	rank := func(f *kong.Flag) int {
		return slices.IndexFunc(groups, func(g kong.Group) bool { return f.Group != nil && g.Key == f.Group.Key })
	}
	slices.SortStableFunc(command.Flags, func(a, b *kong.Flag) int { return rank(a) - rank(b) })
	if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
		return err
	}
	_, err := fmt.Fprintln(ctx.Stdout, "\nA flag can also be given as a variable: --some-flag as ROAMLOG_SOME_FLAG.")
	return err
}

// describeValue names a flag's variable only where the flag's name does not tell it.
func describeValue(value *kong.Value) string {
	help := kong.DefaultHelpValueFormatter(value)
	if slices.Equal(value.Tag.Envs, []string{variablePrefix + "_" + strings.ToUpper(strings.ReplaceAll(value.Name, "-", "_"))}) {
		help = value.Help
	}
	if value.Enum == "" {
		return help
	}
	return strings.Replace(help, value.Enum, strings.Join(value.EnumSlice(), ", "), 1)
}

// spellHelp takes no arguments at all, and "help COMMAND", for --help.
func spellHelp(args []string) []string {
	if len(args) > 0 && args[0] != "help" {
		return args
	}
	return append(slices.Clone(args[min(1, len(args)):]), "--help")
}
