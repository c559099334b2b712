package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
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
	"github.com/roamlog/roamlog/transport/server"
)

var promise = flag.Bool("promise", false, "add what is new to testdata/promises")

// A surface is the set of names on which other programs can rely.
type surface map[string]bool

func (s surface) add(parts ...string) { s[strings.Join(parts, " ")] = true }

// Each file of testdata/promises lists what a release has offered, and only grows.
func TestPromises(t *testing.T) {
	for name, gather := range map[string]func(*testing.T, surface){
		"flags": gatherFlags, "routes": gatherRoutes, "events": gatherEvents, "go": gatherExports,
	} {
		t.Run(name, func(t *testing.T) {
			file, offered := filepath.Join("testdata", "promises", name+".txt"), surface{}
			gather(t, offered)
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			fresh := maps.Clone(offered)
			for line := range strings.Lines(string(text)) {
				line = strings.TrimSpace(line)
				if delete(fresh, line); !offered[line] {
					t.Errorf("a promise is broken: %s", line)
				}
			}
			switch {
			case len(fresh) == 0 || t.Failed():
			case !*promise:
				t.Errorf("if these are meant to last, run the test with -promise:\n%s", sortedLines(fresh))
			case os.WriteFile(file, []byte(sortedLines(offered)), 0o600) != nil:
				t.Error("cannot write", file)
			}
		})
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

func gatherExports(t *testing.T, s surface) {
	t.Helper()
	const root = "../.."
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{"internal", "testdata", "cmd", "examples", ".git"}, entry.Name()):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.SkipObjectResolution)
		if err == nil && ast.FileExports(file) {
			ast.Inspect(file, func(n ast.Node) bool { return s.addDeclaration(path.Dir(name), n) })
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// addDeclaration reports whether there may be declarations within a node.
func (s surface) addDeclaration(pkg string, node ast.Node) bool {
	switch n := node.(type) {
	case *ast.FuncDecl:
		if n.Recv == nil {
			s.add(pkg, n.Name.Name, typeText(n.Type))
		} else if owner := typeText(n.Recv.List[0].Type); ast.IsExported(strings.TrimPrefix(owner, "*")) {
			s.add(pkg, owner+"."+n.Name.Name, typeText(n.Type))
		}
	case *ast.ValueSpec:
		for _, name := range n.Names {
			s.add(pkg, name.Name)
		}
	case *ast.TypeSpec:
		s.add(pkg, n.Name.Name)
		for _, member := range membersOf(n.Type) {
			if member.Names == nil {
				s.add(pkg, n.Name.Name, "embeds", typeText(member.Type))
			}
			for _, name := range member.Names {
				s.add(pkg, n.Name.Name+"."+name.Name, typeText(member.Type))
			}
		}
	default:
		return true
	}
	return false
}

func membersOf(e ast.Expr) []*ast.Field {
	switch kind := e.(type) {
	case *ast.StructType:
		return kind.Fields.List
	case *ast.InterfaceType:
		return kind.Methods.List
	}
	return nil
}

// typeText leaves out the names of parameters, which promise nothing.
func typeText(e ast.Expr) string {
	f, ok := e.(*ast.FuncType)
	if !ok {
		return types.ExprString(e)
	}
	list := func(fields *ast.FieldList) string {
		var kinds []string
		if fields != nil {
			for _, field := range fields.List {
				kinds = append(kinds, slices.Repeat([]string{typeText(field.Type)}, max(len(field.Names), 1))...)
			}
		}
		return strings.Join(kinds, ", ")
	}
	return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", list(f.Params), list(f.Results)), " ()")
}
