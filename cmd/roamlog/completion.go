package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// The scripts know no subcommand. They hand the line to "roamlog complete",
// and so a script that was saved once follows every upgrade.
//
//go:embed completion
var completionScripts embed.FS

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"The shell: ${enum}."`
}

func (*completionCmd) Help() string {
	return `Load it in bash or zsh with "source <(roamlog completion SHELL)", and in fish with "roamlog completion fish | source".`
}

func (c *completionCmd) Run(app *kong.Context) error {
	script, err := completionScripts.ReadFile("completion/roamlog." + c.Shell)
	if err == nil {
		_, err = app.Stdout.Write(script)
	}
	return err
}

type completeCmd struct {
	Line string `arg:"" help:"The command line, up to the cursor."`
}

// Run prints what the last word may become, each with a tab and its help. Where
// it prints nothing, the shell offers files.
func (c *completeCmd) Run(app *kong.Context) error {
	words := strings.Fields(c.Line)
	if len(words) < 2 || strings.HasSuffix(c.Line, " ") {
		words = append(words, "")
	}
	begun := words[len(words)-1]
	for _, c := range candidates(app.Model.Node, words[min(1, len(words)-1):len(words)-1], begun) {
		if !strings.HasPrefix(c.word, begun) {
			continue
		}
		if _, err := fmt.Fprintf(app.Stdout, "%s\t%s\n", c.word, c.help); err != nil {
			return err
		}
	}
	return nil
}

type candidate struct{ word, help string }

// candidates returns what may follow the words that are finished.
func candidates(node *kong.Node, finished []string, begun string) []candidate {
	var (
		awaited   *kong.Flag // whose value comes next
		arguments int
	)
	for _, word := range finished {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word || slices.Contains(n.Aliases, word) })
		switch {
		case awaited != nil:
			awaited = nil
		case strings.HasPrefix(word, "-") && word != "-":
			if flag := flagWritten(node, word); flag != nil && !flag.IsBool() {
				awaited = flag
			}
		case child >= 0:
			node = node.Children[child]
		default:
			arguments++
		}
	}
	name, _, joined := strings.Cut(begun, "=")
	switch flag := flagWritten(node, name); {
	case awaited != nil:
		return choices("", awaited.Value)
	case joined && flag != nil:
		return choices(name+"=", flag.Value)
	case strings.HasPrefix(begun, "-"):
		return flagCandidates(node)
	case arguments < len(node.Positional):
		return choices("", node.Positional[arguments])
	case arguments > 0:
		return nil
	}
	var commands []candidate
	for _, child := range node.Children {
		if !child.Hidden {
			commands = append(commands, candidate{child.Name, child.Help})
		}
	}
	return commands
}

func flagWritten(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if word == "--"+flag.Name || flag.Short != 0 && word == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

func flagCandidates(node *kong.Node) (flags []candidate) {
	for _, flag := range slices.Concat(node.AllFlags(true)...) {
		flags = append(flags, candidate{"--" + flag.Name, flag.Help})
		if flag.Tag.Negatable != "" {
			flags = append(flags, candidate{"--no-" + flag.Name, "Turn off --" + flag.Name + "."})
		}
	}
	return flags
}

func choices(prefix string, value *kong.Value) (words []candidate) {
	for _, choice := range value.EnumSlice() {
		if choice != "" {
			words = append(words, candidate{word: prefix + choice})
		}
	}
	return words
}
