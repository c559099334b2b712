package main

import (
	"errors"
	"iter"
	"strings"
	"testing"
)

func wordsThen(err error, words ...string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for _, word := range words {
			if !yield(word, nil) {
				return
			}
		}
		if err != nil {
			yield("", err)
		}
	}
}

func TestPrintList(t *testing.T) {
	columns := []column[string]{
		{name: "word", cell: func(s string) string { return s }},
		{name: "start", cell: func(s string) string { return s[:min(len(s), 1)] }},
	}
	lost := errors.New("lost")
	for _, c := range []struct {
		format format
		words  []string
		err    error
		want   string
	}{
		{tableFormat, []string{"longer", "", "a\x1b"}, nil, "WORD    START\nlonger  l\n-       -\na\uFFFD      a\n"},
		{csvFormat, []string{"a,b", "=1+1", "\t@x"}, nil, "word,start\n\"a,b\",a\n'=1+1,'=\n'\t@x,\"\t\"\n"},
		{csvFormat, nil, nil, "word,start\n"},
		{jsonFormat, []string{"a", "b"}, nil, "[\n  \"a\",\n  \"b\"\n]\n"},
		{jsonFormat, nil, nil, "[]\n"},
		{jsonFormat, []string{"a"}, lost, "[\n  \"a\""},
		{tableFormat, nil, lost, ""},
	} {
		var out strings.Builder
		if err := printList(&out, c.format, columns, wordsThen(c.err, c.words...)); !errors.Is(err, c.err) || out.String() != c.want {
			t.Errorf("%s of %q: got %q, %v; want %q, %v", c.format, c.words, out.String(), err, c.want, c.err)
		}
	}
}
