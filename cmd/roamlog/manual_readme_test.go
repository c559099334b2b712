package main

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// One shell takes the whole block, so nothing waits for the register but the commands themselves.
func TestManualQuickStartWorksAsOnePaste(t *testing.T) {
	testenv.Long(t)
	block := readme(t).runnable()[0]
	commands, builds := strings.CutPrefix(block.text, "make build\n")
	if !builds || block.output == "" {
		t.Fatalf("the quick start must begin with make build, and show its output:\n%s", block.text)
	}
	dir := t.TempDir()
	must.Do(t, os.Mkdir(filepath.Join(dir, "bin"), 0o700))
	must.Do(t, os.Symlink(must.Get(exec.LookPath("roamlog")), filepath.Join(dir, "bin", "roamlog")))

	shell := exec.CommandContext(t.Context(), testenv.Program(t, "bash"), "-e")
	shell.Dir, shell.Stdin, shell.Stderr = dir, strings.NewReader("trap 'kill $! && wait $!' EXIT\n"+commands), t.Output()
	shell.Env = append(os.Environ(), "ROAMLOG_HTTP=127.0.0.1:0", "ROAMLOG_NATS=127.0.0.1:0", "ROAMLOG_M3UA=tcp://127.0.0.1:0")
	printed, err := shell.Output()
	if err != nil || !regexp.MustCompile(outputPattern(block.output)+`\z`).Match(printed) {
		t.Errorf("the quick start ended with the error %v, and printed:\n%s\nThe README shows:\n%s", err, printed, block.output)
	}
}

// TestManual awaits each register that it starts, and a reader who pastes does not.
func TestManualSimulatorWaitsForGSUP(t *testing.T) {
	testenv.Long(t)
	ports := &freePorts{next: 20000 + rand.IntN(10000)}
	runManualScript(t, ports.replace(t, manualDefaults+`exec roamlog serve --gsup 127.0.0.1:4222 &register&
exec bash -c 'until [ -d roamlog-data ]; do sleep 0.01; done; roamlog simulate --gsup 127.0.0.1:4222 --provision --subscribers 1 --moves 1'
stdout '^move +1 +1 '
`))
}
