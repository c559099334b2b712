package main

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"
)

// A source holds what reflection cannot tell, under names such as
// "events.Header" and "events.Header.Seq".
type source struct {
	comments  map[string]string
	constants map[string][]string // the values that a string type is known to have
}

func readSource(root string, packages ...string) (*source, error) {
	s := &source{comments: map[string]string{}, constants: map[string][]string{}}
	for _, name := range packages {
		paths, err := filepath.Glob(filepath.Join(root, name, "*.go"))
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments|parser.SkipObjectResolution)
			if err != nil {
				return nil, err
			}
			s.addFile(file)
		}
	}
	return s, nil
}

func (s *source) addFile(file *ast.File) {
	prefix := file.Name.Name + "."
	for _, decl := range file.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok {
			continue
		}
		for _, spec := range group.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				s.addType(prefix+spec.Name.Name, cmp.Or(spec.Doc, group.Doc), spec.Type)
			case *ast.ValueSpec:
				s.addValues(prefix, spec)
			}
		}
	}
}

func (s *source) addType(name string, doc *ast.CommentGroup, definition ast.Expr) {
	s.comments[name] = prose(doc)
	if definition, ok := definition.(*ast.StructType); ok {
		for _, f := range definition.Fields.List {
			for _, field := range f.Names {
				s.comments[name+"."+field.Name] = prose(cmp.Or(f.Doc, f.Comment))
			}
		}
	}
}

func (s *source) addValues(prefix string, spec *ast.ValueSpec) {
	t, named := spec.Type.(*ast.Ident)
	for _, value := range spec.Values {
		if literal, ok := value.(*ast.BasicLit); ok && named {
			if text, err := strconv.Unquote(literal.Value); err == nil {
				s.constants[prefix+t.Name] = append(s.constants[prefix+t.Name], text)
			}
		}
	}
}

// prose is a comment on one line, without the brackets of its links.
func prose(doc *ast.CommentGroup) string {
	return strings.NewReplacer("[", "", "]", "").Replace(strings.Join(strings.Fields(doc.Text()), " "))
}
