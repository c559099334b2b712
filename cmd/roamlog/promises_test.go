package main

import (
	"encoding/json"
	"flag"
	"maps"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/server"
)

var promise = flag.Bool("promise", false, "add what is new to testdata/promises")

// A surface is the set of names on which other programs can rely.
type surface map[string]bool

func (s surface) add(parts ...string) { s[strings.Join(parts, " ")] = true }

// Each file of testdata/promises lists what a release has offered, and only grows.
func TestPromises(t *testing.T) {
	for name, gather := range map[string]func(*testing.T, surface){"flags": gatherFlags, "routes": gatherRoutes, "events": gatherEvents} {
		t.Run(name, func(t *testing.T) {
			offered := surface{}
			gather(t, offered)
			checkPromises(t, name, offered, func(line string) string { return line })
		})
	}
	t.Run("go", func(t *testing.T) {
		module := loadExports(t, "../..")
		checkPromises(t, "go", module.surface(), module.respell)
	})
}

// checkPromises compares a list with what is offered today. respell writes a line
// of the list as it would be written today.
func checkPromises(t *testing.T, list string, offered surface, respell func(string) string) {
	t.Helper()
	file := filepath.Join("testdata", "promises", list+".txt")
	listed, fresh := surface{}, maps.Clone(offered)
	for line := range strings.Lines(string(must.Get(os.ReadFile(file)))) {
		line = strings.TrimSpace(line)
		listed.add(line)
		if delete(fresh, respell(line)); !offered[respell(line)] {
			t.Errorf("a promise is broken: %s", line)
		}
	}
	switch {
	case len(fresh) == 0 || t.Failed():
	case *promise:
		maps.Copy(listed, fresh)
		must.Do(t, os.WriteFile(file, []byte(sortedLines(listed)), 0o600))
	default:
		t.Errorf("if these are meant to last, run the test with -promise:\n%s", sortedLines(fresh))
	}
}

func sortedLines(s surface) string { return strings.Join(slices.Sorted(maps.Keys(s)), "\n") + "\n" }

func gatherFlags(t *testing.T, s surface) {
	t.Helper()
	var walk func(command string, n *kong.Node)
	walk = func(command string, n *kong.Node) {
		s.add(command)
		for _, f := range n.Flags {
			s.add(append([]string{command, "--" + f.Name}, f.Envs...)...)
		}
		for _, child := range n.Children {
			walk(command+" "+child.Name, child)
		}
	}
	walk("roamlog", newParser(t.Context(), new(cli)).Model.Node)
}

// A schemas holds what is promised of a JSON Schema's definitions.
type schemas map[string]struct {
	Properties map[string]struct {
		Type json.RawMessage
		Ref  string `json:"$ref"`
	}
}

func (all schemas) addTo(s surface) {
	for name, schema := range all {
		for key, p := range schema.Properties {
			if kind := strings.Join(strings.Fields(strings.ReplaceAll(string(p.Type), `"`, "")), ""); kind != "" {
				s.add(name, key, kind)
			} else {
				s.add(name, key, path.Base(p.Ref))
			}
		}
	}
}

func gatherEvents(t *testing.T, s surface) {
	t.Helper()
	var schema struct {
		Definitions schemas `json:"$defs"`
	}
	var header schemas
	for text, into := range map[string]any{events.Schema(): &schema, `{"Event":` + events.Schema() + `}`: &header} {
		if err := json.Unmarshal([]byte(text), into); err != nil {
			t.Fatal(err)
		}
	}
	schema.Definitions.addTo(s)
	header.addTo(s)
}

func gatherRoutes(t *testing.T, s surface) {
	t.Helper()
	for _, role := range []server.Role{server.HLRRole, server.VLRRole, server.CSSRole} {
		var document struct {
			Components struct{ Schemas schemas }
			Paths      map[string]map[string]struct{ Parameters []struct{ In, Name string } }
		}
		config := sandbox.Config(t.TempDir())
		config.Role = role
		if err := readOpenAPI(t, config, &document); err != nil {
			t.Fatal(err)
		}
		document.Components.Schemas.addTo(s)
		for route, operations := range document.Paths {
			for method, op := range operations {
				s.add(route, method)
				for _, p := range op.Parameters {
					s.add(route, method, p.In, p.Name)
				}
			}
		}
	}
}

func readOpenAPI[T any](t *testing.T, config server.Config, document *T) error {
	t.Helper()
	register, err := server.Start(t.Context(), config)
	if err != nil {
		return err
	}
	defer register.Close()
	response, err := http.Get(register.Endpoints().HTTP + "/openapi.json")
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return json.NewDecoder(response.Body).Decode(document)
}
