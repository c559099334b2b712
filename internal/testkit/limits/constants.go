package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// constants holds the definitions of the product's constants, under names such
// as "m3ua.maxQueue". A name has several if two packages are called alike.
//
// The source is parsed and not type-checked, since that would take a build of
// every dependency, and a limit is plain arithmetic.
type constants map[string][]ast.Expr

var durations = map[string]time.Duration{
	"time.Millisecond": time.Millisecond, "time.Second": time.Second, "time.Minute": time.Minute, "time.Hour": time.Hour,
}

func readConstants(root fs.FS) (constants, error) {
	all := constants{}
	return all, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "node_modules", "testdata", "testkit"}, entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(root, path)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.SkipObjectResolution)
		if err == nil {
			all.add(file)
		}
		return err
	})
}

func (all constants) add(file *ast.File) {
	for _, decl := range file.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok != token.CONST {
			continue
		}
		for _, spec := range group.Specs {
			spec := spec.(*ast.ValueSpec)
			for i, value := range spec.Values {
				name := file.Name.Name + "." + spec.Names[i].Name
				all[name] = append(all[name], value)
			}
		}
	}
}

func (all constants) evaluate(expression string) (int64, error) {
	parsed, err := parser.ParseExpr(expression)
	if err != nil {
		return 0, err
	}
	return all.valueOf(parsed, "")
}

// valueOf computes an expression that stands in the package pkg.
func (all constants) valueOf(e ast.Expr, pkg string) (int64, error) {
	switch e := e.(type) {
	case *ast.BasicLit:
		if e.Kind == token.INT {
			n, _ := constant.Int64Val(constant.MakeFromLiteral(e.Value, e.Kind, 0))
			return n, nil
		}
	case *ast.ParenExpr:
		return all.valueOf(e.X, pkg)
	case *ast.Ident:
		return all.named(pkg, e.Name)
	case *ast.SelectorExpr:
		return all.named(types.ExprString(e.X), e.Sel.Name)
	case *ast.BinaryExpr:
		x, err := all.valueOf(e.X, pkg)
		if err != nil {
			return 0, err
		}
		y, err := all.valueOf(e.Y, pkg)
		if err != nil {
			return 0, err
		}
		return apply(x, e.Op, y)
	}
	return 0, fmt.Errorf("%s is not arithmetic on whole numbers", types.ExprString(e))
}

func (all constants) named(pkg, name string) (int64, error) {
	name = pkg + "." + name
	if d, ok := durations[name]; ok {
		return int64(d), nil
	}
	if len(all[name]) != 1 {
		return 0, fmt.Errorf("the code has %d constants named %s", len(all[name]), name)
	}
	return all.valueOf(all[name][0], pkg)
}

func apply(x int64, op token.Token, y int64) (int64, error) {
	switch op {
	case token.ADD:
		return x + y, nil
	case token.SUB:
		return x - y, nil
	case token.MUL:
		return x * y, nil
	case token.QUO:
		return x / y, nil
	case token.SHL:
		return x << y, nil
	default:
		return 0, fmt.Errorf("the operator %s is not supported", op)
	}
}
