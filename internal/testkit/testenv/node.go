package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Node returns a command that runs a JavaScript file, given by its path in the
// checkout. "npm install" must have been run in its folder.
func Node(tb testing.TB, script string, args ...string) *exec.Cmd {
	tb.Helper()
	node, path := Program(tb, "node"), filepath.Join(Root(tb), script)
	if _, err := os.Stat(filepath.Join(filepath.Dir(path), "node_modules")); err != nil {
		Missing(tb, "npm install has not been run in "+filepath.Dir(script))
	}
	return exec.CommandContext(tb.Context(), node, append([]string{path}, args...)...)
}

// NodeCheck runs one of the scripts in testdata/node, and returns what it prints.
func NodeCheck(tb testing.TB, name, input string, args ...string) string {
	tb.Helper()
	cmd := Node(tb, "internal/testkit/testenv/testdata/node/"+name, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), tb.Output()
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	return string(out)
}
