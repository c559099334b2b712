package main

import (
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// exports are the Go names that a module offers to other programs, as the type
// checker sees them. A type may have several such names, one of its own and its
// aliases. Lines are compared with one of these standing for all, so a type can
// move or be renamed behind an alias, and its members stay promised.
type exports struct {
	public map[string]*types.Package // by folder
	// spelling is the name that stands for a type, such as "events.Header".
	spelling map[*types.TypeName]string
	// synonyms leads from each of a type's names to that one.
	synonyms map[string]string
}

func loadExports(t *testing.T, root string) *exports {
	t.Helper()
	names := must.Get(packages.Load(&packages.Config{Dir: root, Mode: packages.NeedName | packages.NeedModule}, "./..."))
	var paths []string
	for _, p := range names {
		if p.Name != "main" && !strings.Contains(p.PkgPath+"/", "/internal/") {
			paths = append(paths, p.PkgPath)
		}
	}
	loaded := must.Get(packages.Load(&packages.Config{Dir: root, Mode: packages.NeedName | packages.NeedTypes}, paths...))
	if packages.PrintErrors(loaded) > 0 {
		t.FailNow()
	}
	e := &exports{public: map[string]*types.Package{}, spelling: map[*types.TypeName]string{}, synonyms: map[string]string{}}
	named := map[*types.TypeName][]string{}
	for _, p := range loaded {
		e.public[strings.TrimPrefix(p.PkgPath, names[0].Module.Path+"/")] = p.Types
		for _, object := range exportedBy(p.Types) {
			if target, ok := types.Unalias(object.Type()).(*types.Named); ok && isTypeName(object) && target.TypeArgs().Len() == 0 {
				named[target.Obj()] = append(named[target.Obj()], p.Name+"."+object.Name())
			}
		}
	}
	for target, all := range named {
		e.spelling[target] = slices.Min(all)
		if own := target.Pkg().Name() + "." + target.Name(); slices.Contains(all, own) {
			e.spelling[target] = own
		}
	}
	for _, p := range e.public {
		for _, object := range exportedBy(p) {
			switch name := p.Name() + "." + object.Name(); o := object.(type) {
			case *types.TypeName:
				e.synonyms[name] = e.text(o.Type())
			case *types.Const: // as the length of an array
				e.synonyms[name] = o.Val().ExactString()
			}
		}
	}
	return e
}

func isTypeName(object types.Object) bool {
	_, is := object.(*types.TypeName)
	return is
}

func exportedBy(p *types.Package) (all []types.Object) {
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			all = append(all, object)
		}
	}
	return all
}

// formatVersion is the one constant whose value is meant to change.
const formatVersion = "events/journal Format"

// surface has lines of a folder, a name and what is promised of it.
func (e *exports) surface() surface {
	s := surface{}
	for folder, p := range e.public {
		for _, object := range exportedBy(p) {
			name := folder + " " + object.Name()
			switch o := object.(type) {
			case *types.Func:
				s.add(name, e.text(o.Type()))
				continue
			case *types.TypeName:
				e.addMembers(s, folder, o)
			case *types.Const:
				if s.add(name, "const", e.text(o.Type())); name != formatVersion {
					s.add(name, "=", o.Val().ExactString())
				}
			case *types.Var:
				s.add(name, "var", e.text(o.Type()))
			}
			s.add(name)
		}
	}
	return s
}

func (e *exports) addMembers(s surface, folder string, owner *types.TypeName) {
	name, t := owner.Name(), owner.Type()
	switch under := t.Underlying().(type) {
	case *types.Struct:
		if types.Comparable(t) {
			s.add(folder, name, "comparable")
		}
		for field := range under.Fields() {
			switch {
			case !field.Exported():
			case field.Embedded():
				s.add(folder, name, "embeds", e.text(field.Type()))
				fallthrough
			default:
				s.add(folder, name+"."+field.Name(), e.text(field.Type()))
			}
		}
	case *types.Interface: // a further method would break those who implement it
		s.add(folder, name, "methods", fmt.Sprint(under.NumMethods()))
	default:
		s.add(folder, name, "is", e.text(under))
	}
	ofValue := types.NewMethodSet(t)
	for receiver, set := range map[string]*types.MethodSet{name: ofValue, "*" + name: types.NewMethodSet(types.NewPointer(t))} {
		for method := range set.Methods() {
			if o := method.Obj(); o.Exported() && (set == ofValue || ofValue.Lookup(nil, o.Name()) == nil) {
				s.add(folder, receiver+"."+o.Name(), e.text(o.Type()))
			}
		}
	}
}

// text leaves out the names of parameters, which promise nothing.
func (e *exports) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		name := e.spelling[t.Obj()]
		if name == "" {
			name, _, _ = strings.Cut(types.TypeString(t, (*types.Package).Name), "[")
		}
		if t.TypeArgs().Len() > 0 {
			name += "[" + strings.Join(e.texts(slices.Collect(t.TypeArgs().Types())), ", ") + "]"
		}
		return name
	case *types.Pointer:
		return "*" + e.text(t.Elem())
	case *types.Slice:
		return "[]" + e.text(t.Elem())
	case *types.Map:
		return "map[" + e.text(t.Key()) + "]" + e.text(t.Elem())
	case *types.Signature:
		params := e.tuple(t.Params())
		if last := len(params) - 1; t.Variadic() {
			params[last] = "..." + strings.TrimPrefix(params[last], "[]")
		}
		return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", strings.Join(params, ", "), strings.Join(e.tuple(t.Results()), ", ")), " ()")
	default:
		return types.TypeString(t, (*types.Package).Name)
	}
}

func (e *exports) tuple(t *types.Tuple) []string {
	var all []types.Type
	for v := range t.Variables() {
		all = append(all, v.Type())
	}
	return e.texts(all)
}

func (e *exports) texts(all []types.Type) (texts []string) {
	for _, t := range all {
		texts = append(texts, e.text(t))
	}
	return texts
}

var typeName = regexp.MustCompile(`\b([a-z]\w*\.)?[A-Z]\w*`)

// respell gives the types in a promised line the names that stand for them today.
func (e *exports) respell(line string) string {
	parts := strings.SplitN(line, " ", 3)
	if len(parts) < 3 || e.public[parts[0]] == nil || strings.HasPrefix(parts[2], "= ") {
		return line
	}
	own := e.public[parts[0]].Name() + "."
	parts[2] = typeName.ReplaceAllStringFunc(parts[2], func(name string) string {
		for _, candidate := range []string{name, own + name} {
			if spelling, known := e.synonyms[candidate]; known {
				return spelling
			}
		}
		return name
	})
	return strings.Join(parts, " ")
}

func TestGoPromisesFollowTypes(t *testing.T) {
	load := func(t *testing.T, public, inner string) *exports {
		t.Helper()
		root := t.TempDir()
		for name, text := range map[string]string{
			"go.mod": "module m\ngo 1.26", "a/a.go": "package a\n" + public, "a/internal/b/b.go": "package b\n" + inner,
		} {
			must.Do(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o700))
			must.Do(t, os.WriteFile(filepath.Join(root, name), []byte(text), 0o600))
		}
		return loadExports(t, root)
	}
	const members, moved = "type T struct{ N int }; func (*T) Next() *T { return nil }; ", `import "m/a/internal/b"; type T = b.T; `
	promised := load(t, members+"const Max = 1", "").surface()
	for name, c := range map[string]struct{ public, inner, broken string }{
		"moved behind an alias":   {moved + "const Max = 1", members, ""},
		"renamed behind an alias": {strings.ReplaceAll(members, "T", "Plain") + "type T = Plain; const Max = 1", "", ""},
		"no longer comparable":    {strings.Replace(members, "N int", "N int; S []int", 1) + "const Max = 1", "", "a T comparable"},
		"another value":           {members + "const Max = 2", "", "a Max = 1"},
		"a moved field is gone":   {moved + "const Max = 1", strings.Replace(members, "N int", "", 1), "a T.N int"},
	} {
		t.Run(name, func(t *testing.T) {
			now := load(t, c.public, c.inner)
			offered, broken := now.surface(), ""
			for line := range promised {
				if !offered[now.respell(line)] {
					broken += line
				}
			}
			if broken != c.broken {
				t.Errorf("broken: %q, want %q", broken, c.broken)
			}
		})
	}
}
