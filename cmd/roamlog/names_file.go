package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxNamesFile has room for as many names as one request takes, in UTF-16 too.
const maxNamesFile = 16 << 20

// A nameField is a column of a file of names, or a key in it.
type nameField string

const (
	nodeField     nameField = "node"
	nameOfField   nameField = "name"
	operatorField nameField = "operator"
	placeField    nameField = "place"
	sinceField    nameField = "since"
)

// nameFieldCalled returns the field that a heading or a key stands for, or "".
func nameFieldCalled(heading string) nameField {
	heading, _, _ = strings.Cut(strings.ToLower(heading), "(")
	switch strings.Join(strings.FieldsFunc(heading, func(c rune) bool { return !unicode.IsLetter(c) }), "") {
	case "node", "nodenumber", "nodeid", "number", "gt", "globaltitle", "host", "vlr", "vlrnumber", "sgsn", "mme":
		return nodeField
	case "name", "nodename", "label":
		return nameOfField
	case "operator", "operatorname", "carrier", "owner":
		return operatorField
	case "place", "location", "city", "site":
		return placeField
	case "since", "from", "validfrom":
		return sinceField
	}
	return ""
}

// A namesFile gathers the names in a CSV or YAML file. The first mistake ends the reading.
type namesFile struct {
	zone  zone
	since time.Time // for the names that have none of their own

	names   []api.NodeName
	ignored []string // headings
	earlier map[nameKey]nameOnLine
}

type nameKey struct {
	node  subscriber.Node
	since time.Time
}

type nameOnLine struct {
	label events.NodeLabel
	line  int
}

func (f *namesFile) read(path string) (err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	raw, err := textfile.ReadAll(file, maxNamesFile)
	if err == nil {
		err = f.parse(raw, strings.ToLower(filepath.Ext(path)))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// parse tells a table by its headings, unless the file's name says that it is YAML.
func (f *namesFile) parse(raw []byte, extension string) error {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return errors.New("this is a workbook or an archive: save the names as CSV in UTF-8")
	}
	text := bytes.TrimRight(textfile.Decode(raw), "\x00\x1a")
	text = bytes.ReplaceAll(text, []byte("\r"), []byte(when(!bytes.Contains(text, []byte("\n")), "\n")))
	if err := checkEncoding(text); err != nil {
		return err // a guess at the code page would misspell places for good
	}
	f.earlier = map[nameKey]nameOnLine{}
	var err error
	switch table := findNamesTable(string(text)); {
	case slices.Contains([]string{".yaml", ".yml", ".json"}, extension):
		err = f.readYAML(text)
	case table != nil:
		err = f.readTable(table)
	case extension == ".csv" || extension == ".tsv" || !bytes.Contains(text, []byte(":")):
		err = errors.New("it has no headings: begin it with the line node,name,operator,place")
	default:
		err = f.readYAML(text)
	}
	if err == nil && len(f.names) == 0 {
		return errors.New("it names no node")
	}
	return err
}

// add takes one row or entry, and passes over one that only repeats another.
func (f *namesFile) add(line int, fields map[nameField]string) error {
	tidy := func(field nameField) string {
		return norm.NFC.String(strings.Join(strings.Fields(invisible.Replace(fields[field])), " "))
	}
	name := api.NodeName{Node: subscriber.Node(tidy(nodeField)), Since: f.since, Label: events.NodeLabel{
		Name: events.LabelText(tidy(nameOfField)), Operator: events.LabelText(tidy(operatorField)), Place: events.LabelText(tidy(placeField)),
	}}
	node, err := idtext.Node(string(name.Node))
	if err != nil {
		return fmt.Errorf("line %d: node: %w", line, err)
	}
	if err := name.Label.Check(); err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	if text := tidy(sinceField); text != "" {
		span, err := timetext.ParseIn(text, time.Now(), f.zone.location())
		if err != nil {
			return fmt.Errorf("line %d: since: %w", line, err)
		}
		name.Since = span.First
	}
	switch earlier, repeated := f.earlier[nameKey{node, name.Since}]; {
	case !repeated:
		f.names, f.earlier[nameKey{node, name.Since}] = append(f.names, name), nameOnLine{name.Label, line}
	case earlier.label != name.Label:
		return fmt.Errorf("line %d: %s has another name on line %d: keep one, or give each its own since", line, node, earlier.line)
	}
	return nil
}

// invisible removes what comes along when text is copied from a page or a mail.
var invisible = strings.NewReplacer("\u200b", "", "\u200e", "", "\u200f", "", "\u202a", "", "\u202c", "", "\u00ad", "", "\u2060", "")

// readYAML takes a list of entries, or a mapping from each node to its entry or its
// name. Either may stand under the key "nodes".
func (f *namesFile) readYAML(text []byte) error {
	root, err := readDocument(text)
	if root == nil {
		return err
	}
	if root.Kind == yaml.MappingNode && len(root.Content) == 2 && slices.Contains([]string{"nodes", "names"}, strings.ToLower(root.Content[0].Value)) {
		root = unalias(root.Content[1])
	}
	switch {
	case root.Kind == yaml.SequenceNode:
		for _, entry := range root.Content {
			err = cmp.Or(err, f.readEntry(unalias(entry), map[nameField]string{}))
		}
	case root.Kind != yaml.MappingNode:
		err = mistakeAt(root, "", errors.New("expected a list of nodes"))
	case len(root.Content) > 0 && nameFieldCalled(root.Content[0].Value) != "" && !strings.ContainsAny(root.Content[0].Value, "0123456789"):
		err = f.readEntry(root, map[nameField]string{}) // the only one
	default:
		for pair := range slices.Chunk(root.Content, 2) {
			fields, entry := map[nameField]string{nodeField: pair[0].Value}, unalias(pair[1])
			if entry.Kind == yaml.ScalarNode && !isEmpty(entry) {
				fields[nameOfField] = entry.Value
				err = cmp.Or(err, f.add(entry.Line, fields))
			} else {
				err = cmp.Or(err, f.readEntry(entry, fields))
			}
		}
	}
	return err
}

func (f *namesFile) readEntry(entry *yaml.Node, fields map[nameField]string) error {
	if err := gatherFields(entry, fields, true); err != nil {
		return err
	}
	return f.add(entry.Line, fields)
}

// gatherFields takes values as they are written, so that a number keeps its zeros. It
// looks into the label that "names list" prints, and into what "<<" merges.
func gatherFields(entry *yaml.Node, fields map[nameField]string, outermost bool) error {
	if entry.Kind != yaml.MappingNode {
		return mistakeAt(entry, "", errors.New("expected the keys node, name, operator and place"))
	}
	var inner []*yaml.Node
	for pair := range slices.Chunk(entry.Content, 2) {
		key, field, value := pair[0], nameFieldCalled(pair[0].Value), unalias(pair[1])
		switch _, given := fields[field]; {
		case outermost && value.Kind == yaml.MappingNode && (key.Value == "label" || key.Value == "<<"):
			inner = append(inner, value)
		case field == "":
			return mistakeAt(key, "", fmt.Errorf("there is no key %q: expected node, name, operator, place or since", key.Value))
		case value.Kind != yaml.ScalarNode:
			return mistakeAt(value, key.Value, errNotSingle)
		case given && outermost:
			return mistakeAt(key, key.Value, errors.New(`it is given twice: begin each node with "- "`))
		case !given:
			fields[field] = when(!isEmpty(value), value.Value)
		}
	}
	for _, mapping := range inner {
		if err := gatherFields(mapping, fields, false); err != nil {
			return err
		}
	}
	return nil
}
