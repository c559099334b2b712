package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/spelling"
	"github.com/roamlog/roamlog/internal/textfile"
)

// readDocument returns the root of the only document, or nil if that is empty.
func readDocument(text []byte) (*yaml.Node, error) {
	text = textfile.Decode(text)
	if err := checkEncoding(text); err != nil {
		return nil, err
	}
	root, err := decodeDocument(text)
	if err == nil {
		return root, nil
	}
	lines := bytes.SplitAfter(text, []byte("\n"))
	message := strings.TrimPrefix(err.Error(), "yaml: ") + invisibleCause(lines)
	if strings.HasPrefix(message, "line ") {
		return nil, errors.New(message)
	}
	// The library gives some mistakes no line. Theirs is the last of the
	// shortest beginning that has the same mistake.
	line := sort.Search(len(lines), func(n int) bool {
		_, sooner := decodeDocument(bytes.Join(lines[:n], nil))
		return sooner != nil && sooner.Error() == err.Error()
	})
	return nil, fmt.Errorf("line %d: %s", line, message)
}

// invisibleCause points at what breaks YAML and looks like a space.
func invisibleCause(lines [][]byte) string {
	for i, line := range lines {
		switch line, _, _ = bytes.Cut(line, []byte("#")); {
		case bytes.HasPrefix(bytes.TrimLeft(line, " "), []byte("\t")):
			return fmt.Sprintf(" (line %d is indented with a tab: use spaces)", i+1)
		case bytes.ContainsRune(line, '\u00a0'):
			return fmt.Sprintf(" (line %d has a no-break space: use a plain one)", i+1)
		}
	}
	return ""
}

func decodeDocument(text []byte) (*yaml.Node, error) {
	var document yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := checkEnded(decoder); err != nil || document.IsZero() || isEmpty(document.Content[0]) {
		return nil, err
	}
	return document.Content[0], nil
}

// checkEnded refuses further documents, whose settings would be ignored.
func checkEnded(decoder *yaml.Decoder) error {
	for {
		var further yaml.Node
		switch err := decoder.Decode(&further); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !isEmpty(further.Content[0]):
			return fmt.Errorf("line %d: a second YAML document begins: remove the ---", further.Line)
		}
	}
}

// checkEncoding refuses a legacy code page, in which a path could be misread.
func checkEncoding(text []byte) error {
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return fmt.Errorf("line %d: it is not UTF-8: save the file as UTF-8", i+1)
		}
	}
	return nil
}

func isEmpty(node *yaml.Node) bool { return node.Tag == "!!null" }

func unalias(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

// mistakeAt names a line and, unless it is empty, a key such as peers[2].name.
func mistakeAt(node *yaml.Node, key string, err error) error {
	return fmt.Errorf("line %d: %s%w", node.Line, when(key != "", key+": "), err)
}

// readMapping returns the settings under a key, each of which is known and set once.
func readMapping(node *yaml.Node, under string, known []string) ([]fileSetting, error) {
	if node.Kind != yaml.MappingNode {
		return nil, mistakeAt(node, under, errors.New(`expected settings of the form "key: value"`))
	}
	var settings []fileSetting
	for pair := range slices.Chunk(node.Content, 2) {
		s := fileSetting{name: strings.ReplaceAll(pair[0].Value, "_", "-"), key: pair[0], value: unalias(pair[1])}
		if !slices.Contains(known, s.name) {
			return nil, mistakeAt(s.key, under, fmt.Errorf("there is no setting %q%s", s.key.Value, suggestKey(s.name, known)))
		}
		if earlier := settingNamed(settings, s.name); earlier.key != nil {
			return nil, mistakeAt(s.key, under, fmt.Errorf("%s is also set on line %d", s.key.Value, earlier.key.Line))
		}
		settings = append(settings, s)
	}
	return settings, nil
}

// decodeTable does what the library would, but speaks of keys and not of Go's
// types. As for a flag, a single value stands for a list of one.
func decodeTable(node *yaml.Node, key string, into reflect.Value) error {
	switch node = unalias(node); {
	case isEmpty(node):
		return nil
	case into.Kind() == reflect.Slice:
		items := itemsOf(node)
		into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
		for i, item := range items {
			if err := decodeTable(item, fmt.Sprintf("%s[%d]", key, i+1), into.Index(i)); err != nil {
				return err
			}
		}
		return nil
	case into.Kind() == reflect.Struct && len(fieldsByKey(into)) > 0:
		fields := fieldsByKey(into)
		settings, err := readMapping(node, key, keysOf(fields))
		for _, s := range settings {
			if err := decodeTable(s.value, key+"."+s.key.Value, fields[s.name]); err != nil {
				return err
			}
		}
		return err
	case node.Kind != yaml.ScalarNode:
		return mistakeAt(node, key, errNotSingle)
	}
	err := node.Decode(into.Addr().Interface())
	if _, mismatch := errors.AsType[*yaml.TypeError](err); mismatch {
		err = fmt.Errorf("%q is not %s", node.Value, describeValues(into.Type()))
	}
	if err != nil {
		return mistakeAt(node, key, err)
	}
	return nil
}

func itemsOf(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

func describeValues(t reflect.Type) string {
	switch {
	case t.Kind() == reflect.Pointer:
		return describeValues(t.Elem())
	case reflect.Zero(t).CanUint():
		return fmt.Sprintf("a number from 0 to %d", ^uint64(0)>>(64-t.Bits()))
	}
	return "a value that it takes"
}

func fieldsByKey(table reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for field, value := range table.Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" {
			fields[key] = value
		}
	}
	return fields
}

func keysOf(fields map[string]reflect.Value) []string { return slices.Sorted(maps.Keys(fields)) }

// suggestKey ends a sentence with the known key that is nearest to a wrong one,
// or with all of them if they are few.
func suggestKey(wrong string, known []string) string {
	const few = 16
	if nearest := spelling.Nearest(wrong, known); nearest != "" {
		return fmt.Sprintf(": did you mean %q?", nearest)
	}
	return when(len(known) <= few, ": the settings are "+strings.Join(known, ", "))
}
