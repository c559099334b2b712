package main

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestProfileFileAsEditorsSaveIt(t *testing.T) {
	const want = `{"category":"a/b","n":5,"roaming":{"allowed":["00101","+999"]}}`
	for _, text := range []string{
		want,
		"{\r\n\t\"category\": \"a\\/b\",\r\n\t\"n\": 5,\r\n\t\"roaming\": {\"allowed\": [\"00101\", \"+999\"]}\r\n}\r\n",
		"---\n# café\ncategory: a/b\nn: 5\nroaming:\n  allowed: [00101, +999]\n",
	} {
		little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
		for _, saved := range []string{text, "\uFEFF" + text, little, big} {
			if got, err := profileJSON([]byte(saved)); err != nil || string(got) != want {
				t.Errorf("%q gives %s, %v", saved, got, err)
			}
		}
	}
	for text, cause := range map[string]string{
		"": "{} for the defaults", "[]": "{} for the defaults", "a: 1\n---\nb: 2": "second YAML document",
		"a: 1\nb: \xe9": "line 2: it is not UTF-8", "{" + strings.Repeat("k: 1, ", 50_000) + "}": "more than 500 keys", `{"a": 1, "a": 2}`: "already defined",
	} {
		if _, err := profileJSON([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40q: got %v, want %q", text, err, cause)
		}
	}
}

func FuzzProfileFile(f *testing.F) {
	f.Add([]byte("a: &x [1, 02]\nb: *x\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if document, err := profileJSON(text); err == nil && !json.Valid(document) {
			t.Errorf("%q gives %q", text, document)
		}
	})
}
