package proof

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/roamlog/roamlog/internal/textfile"
)

// maxDepth bounds the nesting of JSON, at several times that of any event.
const maxDepth = 32

// readText returns a file's text in UTF-8, however an editor or a shell saved it. A
// byte-order mark further in stays: inside a tag, it changes what a browser shows.
func readText(r io.Reader, limit int64) ([]byte, error) {
	text, err := textfile.ReadAll(r, limit)
	if err != nil {
		return nil, err
	}
	if text = textfile.DecodeExactly(text); !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("it is not text in UTF-8 or UTF-16: use the file as it was written")
	}
	return text, nil
}

// parseJSON keeps numbers as they are written, and refuses a repeated key, of
// which a person might read the first and a program the last.
func parseJSON(text []byte) (any, error) {
	in := json.NewDecoder(bytes.NewReader(text))
	in.UseNumber()
	value, err := parseValue(in, 0)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("it is empty or cut short")
	}
	if err == nil {
		if _, end := in.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("something follows the extract")
		}
	}
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(text[:in.InputOffset()], []byte("\n")), err)
	}
	return value, nil
}

func parseValue(in *json.Decoder, depth int) (any, error) {
	token, err := in.Token()
	switch {
	case depth > maxDepth:
		return nil, errors.New("it is nested too deeply")
	case token == json.Delim('{'):
		return parseObject(in, depth)
	case token != json.Delim('['):
		return token, err
	}
	list := []any{}
	for in.More() {
		item, err := parseValue(in, depth+1)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	_, err = in.Token()
	return list, err
}

func parseObject(in *json.Decoder, depth int) (any, error) {
	object := map[string]any{}
	for in.More() {
		token, err := in.Token()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, repeated := object[key]; repeated {
			return nil, fmt.Errorf("the key %q is repeated", key)
		}
		if object[key], err = parseValue(in, depth+1); err != nil {
			return nil, err
		}
	}
	_, err := in.Token()
	return object, err
}

// compareJSON names the first place where two results of parseJSON differ.
func compareJSON(path string, shown, verified any) error {
	switch want := verified.(type) {
	case map[string]any:
		if got, ok := shown.(map[string]any); ok {
			return compareObjects(path, got, want)
		}
	case []any:
		if got, ok := shown.([]any); ok && len(got) == len(want) {
			for i := range want {
				if err := compareJSON(fmt.Sprintf("%s[%d]", path, i), got[i], want[i]); err != nil {
					return err
				}
			}
			return nil
		}
	default:
		if shown == verified {
			return nil
		}
	}
	return fmt.Errorf("%s is not as the register wrote it", path)
}

func compareObjects(path string, shown, verified map[string]any) error {
	for _, key := range slices.Sorted(maps.Keys(shown)) {
		if _, ok := verified[key]; !ok {
			return fmt.Errorf("the key %q has been added, and nothing proves it", path+"."+key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(verified)) {
		got, ok := shown[key]
		if !ok {
			return fmt.Errorf("the key %q has been removed", path+"."+key)
		}
		if err := compareJSON(path+"."+key, got, verified[key]); err != nil {
			return err
		}
	}
	return nil
}
