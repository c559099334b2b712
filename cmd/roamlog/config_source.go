package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"
	"go.yaml.in/yaml/v3"
)

// A configSource leads a mistake that is found after the file was read back to
// its line. The packages that find it know nothing of the file, and need only
// write an error that helps whoever gave a flag, too. Such an error
//
//   - begins with the flag's name, with or without its dashes,
//   - or counts the entry of a table, as in "route 2: ",
//   - or repeats the address, path or quoted word at fault.
type configSource struct {
	path     string
	settings []setting // without those that a flag or a variable overrides
	flags    []*kong.Flag
}

// locate puts file, line and key before each line of err that concerns a setting.
func (c *configSource) locate(err error) error {
	if err == nil || c.path == "" {
		return err
	}
	lines := strings.Split(err.Error(), "\n")
	for i, message := range lines {
		if mistake := c.find(message); mistake != nil {
			lines[i] = fmt.Sprintf("%s: %v", c.path, mistake)
		}
	}
	if located := strings.Join(lines, "\n"); located != err.Error() {
		return errors.New(located)
	}
	return err
}

var (
	// leadingNames matches "gt: ", "--retention 6m" and "tls-cert and tls-key: ".
	leadingNames = regexp.MustCompile(`^(?:serve: )?((?:(?:--)?[a-z0-9-]+(?:, | and ))*(?:--)?[a-z0-9-]+)(: | )`)
	countedEntry = regexp.MustCompile(`^(?:\w+ )?([a-z-]+) ([1-9]\d*): `)
)

// find returns nil if the message is not about the file.
func (c *configSource) find(message string) error {
	if m := countedEntry.FindStringSubmatch(message); m != nil {
		n, _ := strconv.Atoi(m[2]) // one that overflows is beyond the table
		if s := settingNamed(c.settings, m[1]+"s"); s.key != nil && n <= len(itemsOf(s.value)) {
			entry, rest := itemsOf(s.value)[n-1], message[len(m[0]):]
			return mistakeAt(lineOf(rest, entry, entry), fmt.Sprintf("%s[%d]", s.name, n), errors.New(rest))
		}
	}
	if m := leadingNames.FindStringSubmatch(message); m != nil {
		names := strings.FieldsFunc(strings.ReplaceAll(m[1], "--", ""), func(r rune) bool { return r == ' ' || r == ',' })
		// A plain word without a colon may begin any sentence: "data is lost".
		certain := m[2] == ": " || strings.Contains(m[1], "-")
		for _, name := range names {
			if s := settingNamed(c.settings, name); s.key != nil && (certain || repeated(message, s.value) != nil) {
				rest := strings.TrimPrefix(strings.TrimLeft(strings.TrimPrefix(message, "serve: "), "-"), name+": ")
				return mistakeAt(lineOf(message, s.value, s.key), s.key.Value, errors.New(rest))
			}
		}
		if certain && flagNamed(c.flags, names[0]) != nil {
			return nil // that value came from elsewhere
		}
	}
	for _, s := range c.settings {
		if node := repeated(message, s.value); node != nil && s.forFlag != nil {
			return mistakeAt(node, s.key.Value, errors.New(message))
		}
	}
	return nil
}

// lineOf returns the part of value that the message repeats, or else otherwise.
func lineOf(message string, value, otherwise *yaml.Node) *yaml.Node {
	if node := repeated(message, value); node != nil {
		return node
	}
	return otherwise
}

// repeated returns the scalar within node that the message has in quotes or, if
// it is no mere word or number, on its own.
func repeated(message string, node *yaml.Node) *yaml.Node {
	for i, child := range node.Content {
		if node.Kind == yaml.MappingNode && i%2 == 0 {
			continue
		}
		if found := repeated(message, child); found != nil {
			return found
		}
	}
	if node.Kind != yaml.ScalarNode || node.Value == "" {
		return nil
	}
	spaced := " " + strings.NewReplacer(": ", " ", ", ", " ").Replace(message) + " "
	if strings.Contains(message, strconv.Quote(node.Value)) || strings.ContainsAny(node.Value, ":/.") && strings.Contains(spaced, " "+node.Value+" ") {
		return node
	}
	return nil
}
