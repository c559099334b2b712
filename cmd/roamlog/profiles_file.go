package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/textfile"
)

// maxProfileFile is the API's bound on a body, four times over for UTF-16 and comments.
const maxProfileFile = 1 << 20

// maxProfileKeys bounds one mapping, in which the library compares each key with every other.
const maxProfileKeys = 500

// readProfileFile returns a file of JSON or YAML as JSON. What its fields may be
// is for the register to say.
func readProfileFile(path string) (_ json.RawMessage, err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	text, err := textfile.ReadAll(file, maxProfileFile)
	if err == nil {
		text, err = profileJSON(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func profileJSON(text []byte) (json.RawMessage, error) {
	text = textfile.Decode(text)
	if err := checkEncoding(text); err != nil {
		return nil, err
	}
	if json.Valid(text) { // YAML takes all JSON but for these
		text = []byte(strings.NewReplacer("\t", " ", `\\`, `\\`, `\/`, "/").Replace(string(text)))
	}
	var root yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&root); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("it is neither JSON nor YAML (indent with plain spaces; comments begin with #): %w", err)
	}
	// An empty file is more likely a mistake than a wish to reset every follower.
	if len(root.Content) == 0 || root.Content[0].Kind != yaml.MappingNode {
		return nil, errors.New("expected a profile's fields, or {} for the defaults")
	}
	if err := checkEnded(decoder); err != nil {
		return nil, err
	}
	if widest(&root) > maxProfileKeys {
		return nil, fmt.Errorf("it has more than %d keys in one place, which no profile has", maxProfileKeys)
	}
	keepAsWritten(&root)
	var fields map[string]any
	if err := root.Decode(&fields); err != nil {
		return nil, err
	}
	return json.Marshal(fields)
}

// widest returns the keys of the largest mapping in n.
func widest(n *yaml.Node) (keys int) {
	if n.Kind == yaml.MappingNode {
		keys = len(n.Content) / 2
	}
	for _, child := range n.Content {
		keys = max(keys, widest(child))
	}
	return keys
}

// keepAsWritten makes text of what only YAML takes for a number or a date, so
// that 00101 does not become 65, nor +999 lose its sign.
func keepAsWritten(n *yaml.Node) {
	if n.Tag == "!!timestamp" || (n.Tag == "!!int" || n.Tag == "!!float") && !json.Valid([]byte(n.Value)) {
		n.Tag = "!!str"
	}
	for _, child := range n.Content {
		keepAsWritten(child)
	}
}
