package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func TestPageIsCurrent(t *testing.T) {
	root := testenv.Root(t)
	want, err := generate(root)
	must.Do(t, err)
	if string(must.Get(os.ReadFile(pagePath(root)))) != want {
		t.Error("docs/limits.md is stale: edit limits.md.in, and run go generate ./internal/testkit/limits")
	}
}

func TestNumbersComeFromTheCode(t *testing.T) {
	all := must.Get(readConstants(fstest.MapFS{
		"a/a.go":      {Data: []byte(`package a; const (most = 2 * b.Page; ping, drop = 90 * time.Second, 2 * time.Minute; name = "x")`)},
		"a/a_test.go": {Data: []byte(`package a; const most = 1`)},
		"b/b.go":      {Data: []byte(`package b; const Page = (1 + kilo - 1) << 2; const kilo, twice = 1_024, 1`)},
		"c/b/b.go":    {Data: []byte(`package b; const twice = 2`)},
	}))
	got, err := fill("{count a.most}, {size a.most}, {size b.Page/8}, {time a.ping}, {time a.drop}, /{imsi}", all)
	if want := "8,192, 8 KiB, 512 bytes, 90 s, 2 min, /{imsi}"; got != want || err != nil {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
	for text, want := range map[string]string{
		"{count a.gone}":     "0 constants named a.gone",
		"{count b.twice}":    "2 constants named b.twice",
		"{count a.name}":     "not arithmetic",
		"{count a.most % 3}": "not supported",
	} {
		if _, err := fill(text, all); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
