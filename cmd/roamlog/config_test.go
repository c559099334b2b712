package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/setting"
)

func serveFlags(tb testing.TB) []*kong.Flag {
	tb.Helper()
	command, err := kong.Trace(newParser(tb.Context(), new(cli)), []string{"serve"})
	if err != nil {
		tb.Fatal(err)
	}
	return command.Selected().Flags
}

func FuzzConfig(f *testing.F) {
	f.Add("gt: 999010000001\nm3ua: [off]\nsuper-charger: no\npeers: [{name: a, point-codes: [1-2-3]}]\n")
	f.Add("peers: &a [*a]\n")
	flags := serveFlags(f)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := parseConfig([]byte(text), flags, new(configTables)); err != nil && !strings.HasPrefix(err.Error(), "line ") {
			t.Errorf("%v names no line", err)
		}
	})
}

func TestConfigMistakesNameTheirLine(t *testing.T) {
	flags := serveFlags(t)
	for text, want := range map[string]string{
		"":                                    "<nil>",
		"\xff\xfe#\x00\n\x00":                 "<nil>",
		"---\ngt: 99901\n---\n":               "<nil>",
		"gt: &a 99901\nhome-network: [*a]\n":  "<nil>",
		"point-code: 1\npoint_code: 2\n":      "line 2: point_code is also set on line 1",
		"gt: 99901\n---\nattempts: 2\n":       "line 2: a second YAML document begins: remove the ---",
		"gt: 99901\n# caf\xe9\n":              "line 2: it is not UTF-8: save the file as UTF-8",
		"gt: 99901\n\x01\n":                   "line 2: control characters are not allowed",
		"gt: 1\nhttp: *any\nrole: hlr\n":      "line 2: unknown anchor 'any' referenced",
		"peers:\n\t- name: a\n":               "line 2: found character that cannot start any token (line 2 is indented with a tab: use spaces)",
		"gt:\u00a01\nrole: hlr\n":             "line 2: mapping values are not allowed in this context (line 1 has a no-break space: use a plain one)",
		"gt = 99901\n":                        `line 1: expected settings of the form "key: value"`,
		"\nPointCode: 1\n":                    `line 2: there is no setting "PointCode": did you mean "point-code"?`,
		"peer: []\n":                          `line 1: there is no setting "peer": did you mean "peers"?`,
		"colour: red\n":                       `line 1: there is no setting "colour"`,
		"gt: [1, 2]\n":                        "line 1: gt: it takes a single value",
		"log-format: xml\n":                   `line 1: log-format: "xml" is not one of text, json`,
		"home-network:\n- 99901\n- a: b\n":    "line 3: home-network: it takes a value, or a list of them",
		"peers: stp\n":                        `line 1: peers[1]: expected settings of the form "key: value"`,
		"peers:\n- name: [a]\n":               "line 2: peers[1].name: it takes a single value",
		"peers:\n- routing-context: -1\n":     `line 2: peers[1].routing-context: "-1" is not a number from 0 to 4294967295`,
		"routes:\n- via: a\n- gateway: b\n":   `line 3: routes[2]: there is no setting "gateway": the settings are nature-of-address, numbering-plan, point-code, prefix, priority, routing-indicator, translation-type, via`,
		"peers:\n- point-codes: [1, 9-1-1]\n": `line 2: peers[1].point-codes[2]: point code "9-1-1" is neither a number up to 16777215 nor of the 3-8-3 form, such as 2-068-1, nor of the ANSI form, such as ansi:245-16-3`,
	} {
		if _, err := parseConfig([]byte(text), flags, new(configTables)); fmt.Sprint(err) != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// loadConfig parses "roamlog serve" with a file of this text, named roamlog.yaml.
func loadConfig(t *testing.T, text string, args ...string) *serveCmd {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roamlog.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	app := new(cli)
	if _, err := newParser(t.Context(), app).Parse(append([]string{"serve", "--config", path}, args...)); err != nil {
		t.Fatal(err)
	}
	app.Serve.Config, app.Serve.tables.source.path = "", "roamlog.yaml"
	return &app.Serve
}

func TestLaterMistakesAreLocated(t *testing.T) {
	source := loadConfig(t, "data: /srv/hlr\nattempts: 1\nhome-network:\n- 1\n- 2\ngt: 1\n", "--gt", "2").tables.source
	tooFew := setting.Errorf("attempts", "too few")
	both := fmt.Errorf("start: %w", errors.Join(tooFew, setting.InEntry("home-network", 1, io.EOF)))
	for err, want := range map[error]string{
		tooFew: "roamlog.yaml: line 2: attempts: too few",
		both:   "start: roamlog.yaml: line 2: attempts: too few\nroamlog.yaml: line 5: home-network: EOF",
		// These are not about the file.
		setting.Errorf("gt", "overridden"):     "gt: overridden",
		setting.Errorf("http", "taken"):        "http: taken",
		errors.New("data: lost after event 1"): "data: lost after event 1",
	} {
		if got := source.locate(err); got.Error() != want {
			t.Errorf("%q: got %q, want %q", err, got, want)
		}
	}
}

func TestPackagedConfig(t *testing.T) {
	text, err := os.ReadFile("../../packaging/roamlog.yaml")
	if err != nil {
		t.Fatal(err)
	}
	commented := regexp.MustCompile(`(?m)^#([a-z]|  )`)
	everything := loadConfig(t, commented.ReplaceAllString(string(text), "$1"))
	if len(everything.tables.Peers) == 0 || everything.KeyFile == "" {
		t.Errorf("the examples were not read: %+v", everything)
	}

	shipped := loadConfig(t, string(text))
	shipped.tables = configTables{}
	for paragraph := range strings.SplitSeq(string(text), "\n\n") {
		if strings.Contains(paragraph, "For example") || !commented.MatchString(paragraph) {
			continue
		}
		shown := loadConfig(t, commented.ReplaceAllString(paragraph, "$1"), "--data", shipped.Data)
		if shown.tables = (configTables{}); !reflect.DeepEqual(shown, shipped) {
			t.Errorf("this does not show the defaults:\n%s", paragraph)
		}
	}
}
