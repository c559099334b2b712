package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

var (
	// invocation finds roamlog's arguments, up to where the shell takes over.
	invocation = regexp.MustCompile(`(?:^|[(|] ?|^sudo (?:-u \S+ )?)roamlog ((?:'[^']*'|"[^"]*"|[^|<>&)])+)`)
	shellWord  = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	codeSpan   = regexp.MustCompile("`([^`]+)`")
	flagName   = regexp.MustCompile(`(?:^| )(--[a-z0-9-]+)`)
	variable   = regexp.MustCompile(`\bROAMLOG_[A-Z0-9_]+`)
	pageLink   = regexp.MustCompile(`\]\(([^)#]*)(?:#([^)]*))?\)`)
	notInSlug  = regexp.MustCompile(`[^a-z0-9 _-]`)
	pageName   = regexp.MustCompile(`\bdocs/[a-zA-Z/-]+\.(?:md|png)\b`)
)

func TestManualCommandsThatAreNotRunParse(t *testing.T) {
	parsed := 0
	for _, page := range manualPages(t) {
		for _, block := range slices.DeleteFunc(page.blocks, func(b commandBlock) bool { return !b.noRun }) {
			for _, command := range block.commands {
				for _, m := range invocation.FindAllStringSubmatch(command.line, -1) {
					if err := parseShown(t, m[1]); err != nil {
						t.Errorf("%s: %s: %v", page.name, command.line, err)
					}
					parsed++
				}
			}
		}
	}
	if parsed == 0 {
		t.Error("found no command")
	}
}

// parseShown parses arguments as roamlog would. The parser opens the file of an
// import, so standard input takes the place of one on the reader's machine.
func parseShown(t *testing.T, arguments string) error {
	t.Helper()
	args := shellWord.FindAllString(arguments, -1)
	for i := range args {
		if args[i] = strings.Trim(args[i], `'"`); i > 0 && args[i-1] == "import" {
			args[i] = "-"
		}
	}
	_, err := newParser(t.Context(), new(cli)).Parse(args)
	return err
}

// In prose, a flag after a subcommand must be that subcommand's, and one that
// stands alone must be some subcommand's.
func TestManualNamesWhatExists(t *testing.T) {
	root := newParser(t.Context(), new(cli)).Model.Node
	everything := namesUnder(root)
	for _, page := range manualPages(t) {
		for _, span := range codeSpan.FindAllStringSubmatch(page.prose, -1) {
			text, known := strings.Join(strings.Fields(span[1]), " "), everything
			if words, ok := strings.CutPrefix(strings.TrimPrefix(text, "bin/"), "roamlog "); ok {
				command := subcommand(root, strings.Fields(words))
				if command == nil {
					t.Errorf("%s: %q is no subcommand", page.name, text)
					continue
				}
				known = namesUnder(command)
			}
			names := variable.FindAllString(text, -1)
			for _, m := range flagName.FindAllStringSubmatch(text, -1) {
				names = append(names, m[1])
			}
			for _, name := range names {
				if !slices.Contains(known, name) {
					t.Errorf("%s: in %q, there is no %s", page.name, text, name)
				}
			}
		}
	}
}

// subcommand follows the words as far as they lead, or returns nil for one that
// should name a subcommand and does not.
func subcommand(node *kong.Node, words []string) *kong.Node {
	if len(words) == 0 || len(node.Children) == 0 || strings.HasPrefix(words[0], "-") {
		return node
	}
	for _, child := range node.Children {
		if child.Name == words[0] {
			return subcommand(child, words[1:])
		}
	}
	return nil
}

// namesUnder lists the flags and variables of a command and its subcommands.
func namesUnder(node *kong.Node) []string {
	names := []string{"--help"}
	for _, flag := range node.Flags {
		names = append(append(names, "--"+flag.Name), flag.Envs...)
		if flag.Tag.Negatable != "" {
			names = append(names, "--no-"+flag.Name)
		}
	}
	for _, child := range node.Children {
		names = append(names, namesUnder(child)...)
	}
	return names
}

func TestManualLinksResolve(t *testing.T) {
	pages := manualPages(t)
	anchors := map[string][]string{}
	for _, page := range pages {
		for _, heading := range page.headings() {
			slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
			anchors[page.path] = append(anchors[page.path], slug)
		}
	}
	for _, page := range pages {
		for _, link := range pageLink.FindAllStringSubmatch(page.prose, -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			target := page.path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page.path), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.Contains(anchors[target], link[2]) {
				t.Errorf("%s: the link %s leads nowhere", page.name, link[0][1:])
			}
		}
	}
}

func TestCodeNamesPagesThatExist(t *testing.T) {
	root := os.DirFS(testenv.Root(t))
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "node_modules", "dist"}, entry.Name()):
			return fs.SkipDir
		case !slices.Contains([]string{".go", ".js", ".sh", ".yaml", ".service", ".txtar"}, filepath.Ext(path)):
			return nil
		}
		text, err := fs.ReadFile(root, path)
		for _, name := range pageName.FindAllString(string(text), -1) {
			if _, err := fs.Stat(root, name); err != nil {
				t.Errorf("%s names %s, which does not exist", path, name)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
