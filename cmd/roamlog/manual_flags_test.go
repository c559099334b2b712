package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// The page of flags is written by a test, since only this package can see them.
//go:generate go test . -run ^TestManualFlagsAreCurrent$ -renew

var renew = flag.Bool("renew", false, "write docs/flags.md again")

func TestManualFlagsAreCurrent(t *testing.T) {
	path := filepath.Join(testenv.Root(t), "docs", "flags.md")
	want := flagsPage(newParser(t.Context(), new(cli)).Model.Node)
	if *renew {
		must.Do(t, os.WriteFile(path, []byte(want), 0o600))
	}
	if string(must.Get(os.ReadFile(path))) != want {
		t.Error("docs/flags.md is stale: run go generate ./cmd/roamlog")
	}
}

const flagsIntroduction = `<!-- Generated from the command line's help by "go generate ./...". Do not edit. -->
# Subcommands and flags

A flag can also be given as a [variable, or in a file](configuration.md).

## Subcommands

` + "`--help` explains the flags of each. Those that ask a register also take the [flags that find it](api.md#client-subcommands).\n\n"

// flagsPage names the flags of every subcommand, and explains those of serve.
func flagsPage(root *kong.Node) string {
	var page strings.Builder
	page.WriteString(flagsIntroduction)
	serve := subcommand(root, []string{"serve"})
	for _, command := range root.Leaves(true) {
		fmt.Fprintf(&page, "- `%s`: %s", synopsis(command), command.Help)
		if command != serve {
			page.WriteString(ownFlags(command))
		}
		page.WriteString("\n")
	}
	page.WriteString("\n## Flags of serve\n")
	for _, group := range flagGroups(serve) {
		if group.Title != "" {
			fmt.Fprintf(&page, "\n### %s\n", strings.TrimSuffix(group.Title, ":"))
		}
		if group.Description != "" {
			fmt.Fprintf(&page, "\n%s\n", group.Description)
		}
		page.WriteString("\n")
		for _, f := range serve.Flags {
			if !f.Hidden && groupOf(f).Key == group.Key {
				fmt.Fprintf(&page, "- `%s`: %s\n", f, describeValue(f.Value))
			}
		}
	}
	return page.String()
}

// synopsis is a subcommand's words and arguments, such as "holds add IMSI".
func synopsis(command *kong.Node) string {
	var words []string
	for n := command; n.Parent != nil; n = n.Parent {
		words = slices.Insert(words, 0, n.Name)
	}
	for _, argument := range command.Positional {
		words = append(words, strings.NewReplacer("<", "", ">", "", " ", "").Replace(strings.ToUpper(argument.Summary())))
	}
	return strings.Join(words, " ")
}

// ownFlags leaves out the flags that all clients of a register share.
func ownFlags(command *kong.Node) string {
	var names []string
	for _, f := range command.Flags {
		if !f.Hidden && groupOf(f).Key != "Connection" && !slices.Contains([]string{"case", "format", "tz"}, f.Name) {
			names = append(names, "--"+f.Name)
		}
	}
	return when(len(names) > 0, " `"+strings.Join(names, " ")+"`")
}

func groupOf(f *kong.Flag) kong.Group { return *cmp.Or(f.Group, &kong.Group{}) }

// flagGroups lists the groups of a command's flags, in the order of its help.
func flagGroups(command *kong.Node) (groups []kong.Group) {
	for _, f := range command.Flags {
		if !f.Hidden && !slices.Contains(groups, groupOf(f)) {
			groups = append(groups, groupOf(f))
		}
	}
	rank := func(g kong.Group) int {
		return slices.IndexFunc(headings(), func(h kong.Group) bool { return h.Key == g.Key })
	}
	slices.SortStableFunc(groups, func(a, b kong.Group) int { return rank(a) - rank(b) })
	return groups
}
