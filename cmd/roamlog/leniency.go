package main

import (
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/spelling"
)

// This file reads a command line that has one meaning but not the expected form.

// flagsAfterCommand moves flags that stand before a subcommand, as in "roamlog --data X
// subscribers list", behind it. kong knows a flag only once it has seen its command.
func flagsAfterCommand(root *kong.Node, args []string) []string {
	var path, early []string
	for node := root; len(args) > 0 && len(node.Children) > 0; {
		name, _, hasValue := strings.Cut(args[0], "=")
		taken := 1
		if i := slices.IndexFunc(node.Children, func(child *kong.Node) bool { return child.Name == args[0] }); i >= 0 {
			node, path = node.Children[i], append(path, args[0])
		} else if flag := flagBelow(node, name); flag != nil {
			if !hasValue && !flag.IsBool() {
				taken = min(2, len(args))
			}
			early = append(early, args[:taken]...)
		} else {
			break
		}
		args = args[taken:]
	}
	return slices.Concat(path, early, args)
}

// flagBelow finds a flag of a command, or of any subcommand of it.
func flagBelow(node *kong.Node, word string) *kong.Flag {
	flag := flagWritten(node, word)
	for i := 0; flag == nil && i < len(node.Children); i++ {
		flag = flagBelow(node.Children[i], word)
	}
	return flag
}

// choicesInAnyCase lets every flag and argument with a list of choices take them in any case.
func choicesInAnyCase(app *kong.Kong) error {
	return kong.Visit(app.Model.Node, func(visited kong.Visitable, next kong.Next) error {
		if value, ok := visited.(*kong.Value); ok && value.Enum != "" && value.Target.Kind() == reflect.String {
			decode := value.Mapper.Decode
			value.Mapper = kong.MapperFunc(func(ctx *kong.DecodeContext, target reflect.Value) error {
				err := decode(ctx, target)
				if choice, unknown := spelling.OneOf(target.String(), value.EnumSlice()); err == nil && unknown == nil {
					target.SetString(choice)
				}
				return err
			})
		}
		return next(nil)
	})
}

var groupedDigits = regexp.MustCompile(`(?:^| )(\+?\d{1,5}(?: \d{2,10})+)(?: |$)`)

// adviceOn names the mend for a command line that could not be understood, if it has one
// of the mistakes of which the parser's own message would give a misleading cause.
func adviceOn(args []string) string {
	line := strings.Join(args, " ")
	if strings.HasPrefix(line, "nodes import ") {
		return "\nTo name nodes from a file, run \"roamlog names import FILE\"."
	}
	if len(args) > 0 && slices.Contains([]string{"history", "stays", "accesses", "extract", "report", "subscribers"}, args[0]) && strings.Contains(line, " --imsi") {
		return "\nAn IMSI takes no flag here: leave out --imsi."
	}
	if m := groupedDigits.FindStringSubmatch(line); m != nil && !slices.Contains(args, m[1]) {
		return "\nA number with spaces in it needs quotes: \"" + m[1] + "\"."
	}
	return ""
}
