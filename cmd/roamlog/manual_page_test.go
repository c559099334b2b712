package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// A manualPage is the README or a page of docs. docs/internals/manual.md says
// how its blocks of commands are marked.
type manualPage struct {
	path string
	// name is the path within docs, without its extension, or readmeName.
	name   string
	words  int
	prose  string // all that is outside its blocks
	blocks []commandBlock
	files  []txtar.File // the blocks that the reader is to save
}

type commandBlock struct {
	heading  string
	noRun    bool
	commands []shownCommand
	// text is the block as a reader would paste it, and output the block marked
	// "text output" that follows it, if one does.
	text, output string
}

// A shownCommand is one command for the shell, on one line and without its comment.
type shownCommand struct {
	line string
	// output is what it must print, if checked is set.
	output  string
	checked bool
}

func manualPages(t *testing.T) (pages []manualPage) {
	t.Helper()
	root := testenv.Root(t)
	docs := filepath.Join(root, "docs")
	err := fs.WalkDir(os.DirFS(docs), ".", func(path string, _ fs.DirEntry, err error) error {
		if name, ok := strings.CutSuffix(path, ".md"); ok {
			pages = append(pages, readManualPage(t, filepath.Join(docs, path), name))
		}
		return err
	})
	if err != nil || len(pages) == 0 {
		t.Fatalf("found no page in docs: %v", err)
	}
	return append(pages, readme(t))
}

// readmeName tells the project's README from the index of the reference, docs/README.md.
const readmeName = "quick-start"

func readme(t *testing.T) manualPage {
	t.Helper()
	return readManualPage(t, filepath.Join(testenv.Root(t), "README.md"), readmeName)
}

var (
	fencedBlock     = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	pageHeading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	shellComment    = regexp.MustCompile(`(^|\s+)# .*`)
	indentedCommand = regexp.MustCompile(`(?m)^(    |\t).*\b(roamlog|curl) .*`)
)

func readManualPage(t *testing.T, path, name string) manualPage {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := manualPage{path: path, name: name, words: len(strings.Fields(string(content)))}
	text, end := string(content), 0
	for _, m := range fencedBlock.FindAllStringSubmatchIndex(text, -1) {
		page.prose += text[end:m[0]]
		mark, body := text[m[2]:m[3]], text[m[4]:m[5]]
		end = m[1]
		if _, file, ok := strings.Cut(mark, " file="); ok {
			page.files = append(page.files, txtar.File{Name: file, Data: []byte(body)})
			continue
		}
		switch mark {
		case "sh", "sh no-run", "console":
			headings := page.headings()
			page.blocks = append(page.blocks, commandBlock{
				heading: headings[len(headings)-1], noRun: mark == "sh no-run", commands: shownCommands(body, mark == "console"), text: body,
			})
		case "text output":
			if name != readmeName || len(page.blocks) == 0 {
				t.Fatalf("%s: only the README's quick start has its output apart: use a console block", path)
			}
			page.blocks[len(page.blocks)-1].output = body
		case "text", "json", "yaml":
		default:
			t.Errorf("%s: a block is marked %q, which does not say whether it holds commands", path, mark)
		}
	}
	page.prose += text[end:]
	if command := indentedCommand.FindString(page.prose); command != "" {
		t.Errorf("%s: %q is in no fenced block, and so is not tested", path, command)
	}
	return page
}

func (p manualPage) runnable() []commandBlock {
	return slices.DeleteFunc(slices.Clone(p.blocks), func(b commandBlock) bool { return b.noRun })
}

func (p manualPage) headings() (headings []string) {
	for _, m := range pageHeading.FindAllStringSubmatch(p.prose, -1) {
		headings = append(headings, m[1])
	}
	return headings
}

// shownCommands splits a block. In a transcript, commands follow a prompt and
// all else is output.
func shownCommands(block string, transcript bool) (commands []shownCommand) {
	unfinished := false
	for line := range strings.Lines(block) {
		code, prompted := strings.CutPrefix(line, "$ ")
		if transcript && !prompted && !unfinished && len(commands) > 0 {
			commands[len(commands)-1].output += line
			continue
		}
		if !unfinished {
			commands = append(commands, shownCommand{checked: transcript})
		}
		last := &commands[len(commands)-1]
		code, continued := strings.CutSuffix(strings.TrimSpace(shellComment.ReplaceAllString(code, "")), `\`)
		last.line = strings.TrimSpace(last.line + " " + strings.ReplaceAll(code, "bin/roamlog", "roamlog"))
		unfinished = continued || strings.Count(last.line, "'")%2 == 1
	}
	return commands
}
