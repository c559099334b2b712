package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// TestManual runs each page's commands, in order, against real processes.
//
// testdata/manual/PAGE.txtar provides what the page takes for granted. In it,
// "run HEADING" stands for the page's next block, which must be under that
// heading, "include FILE" for a file in testdata/manual, and "after PAGE" for all
// of another page. The blocks that are left follow its last line. $ROOT is the
// checkout. A register in the background is named after its --data, or else "register".
func TestManual(t *testing.T) {
	testenv.Long(t)
	ports := &freePorts{next: 20000 + rand.IntN(10000)}
	pages := manualPages(t)
	for _, page := range pages {
		if len(page.runnable()) == 0 || page.name == readmeName {
			continue
		}
		script := ports.replace(t, manualDefaults+string(txtar.Format(manualScript(t, page, pages))))
		t.Run(page.name, func(t *testing.T) {
			t.Parallel()
			runManualScript(t, script)
		})
	}
}

// manualDefaults spells out the default addresses, so that they are replaced too.
const manualDefaults = `env ROAMLOG_HTTP=127.0.0.1:8470 ROAMLOG_NATS=127.0.0.1:4223 ROAMLOG_M3UA=tcp://127.0.0.1:2905
env GORACE=atexit_sleep_ms=0
`

func runManualScript(t *testing.T, script string) {
	t.Helper()
	if strings.Contains(script, "osmo-stp ") && !testenv.WithSCTP(t) {
		return
	}
	script = "env ROOT='" + testenv.Root(t) + "'\n" + script
	for _, program := range []string{"bash", "curl", "openssl", "osmo-stp"} {
		if strings.Contains(script, program+" ") {
			testenv.Program(t, program)
		}
	}
	if strings.Contains(script, "$NATS_URL") {
		script = "env NATS_URL=" + manualNATS(t) + "\n" + script
	}
	file := filepath.Join(t.TempDir(), "commands.txtar")
	if err := os.WriteFile(file, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Files: []string{file},
		// A register that should have refused to start would never end.
		Deadline: time.Now().Add(5 * time.Minute),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"ready": ready, "eventually": eventually,
			"keep": func(ts *testscript.TestScript, _ bool, args []string) { ts.Setenv(args[0], ts.ReadFile("stdout")) },
		},
	})
}

// manualScript weaves a page's blocks into its scenario, if it has one.
func manualScript(t *testing.T, page manualPage, all []manualPage) *txtar.Archive {
	t.Helper()
	name, blocks := page.name, page.runnable()
	text, err := os.ReadFile("testdata/manual/" + name + ".txtar")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	scenario := txtar.Parse(text)
	scenario.Files = append(scenario.Files, page.files...)
	var script strings.Builder
	for line := range strings.Lines(string(scenario.Comment)) {
		switch word, rest, _ := strings.Cut(strings.TrimSpace(line), " "); word {
		case "run":
			if len(blocks) == 0 || blocks[0].heading != rest {
				t.Fatalf("%s: the page's next commands are not under %q", name, rest)
			}
			line, blocks = blocks[0].script(t), blocks[1:]
		case "after":
			earlier := manualScript(t, all[slices.IndexFunc(all, func(p manualPage) bool { return p.name == rest })], all)
			line, scenario.Files = string(earlier.Comment), append(scenario.Files, earlier.Files...)
		case "include":
			included, err := os.ReadFile("testdata/manual/" + rest)
			if err != nil {
				t.Fatal(err)
			}
			line = string(included)
		}
		script.WriteString(line)
	}
	for _, block := range blocks {
		script.WriteString(block.script(t))
	}
	scenario.Comment = []byte(script.String())
	return scenario
}

var (
	shownHost   = regexp.MustCompile(`://([^:/\s]+)|(\d+\.\d+\.\d+\.\d+)`)
	shownData   = regexp.MustCompile(`--data (\S+)`)
	shownExport = regexp.MustCompile(`^export (\w+)=`)
	shownPort   = regexp.MustCompile(`127\.0\.0\.1:[1-9]\d*`)
)

func (b commandBlock) script(t *testing.T) string {
	t.Helper()
	var script strings.Builder
	for _, command := range b.commands {
		for _, m := range shownHost.FindAllStringSubmatch(command.line, -1) {
			if !net.ParseIP(cmp.Or(m[1], m[2])).IsLoopback() {
				t.Fatalf("%q names another host: mark its block no-run", command.line)
			}
		}
		script.WriteString(command.script())
	}
	return script.String()
}

// script has bash run the command. Each has a shell of its own, so a variable
// that it exports is kept by the script.
func (c shownCommand) script() string {
	quote := func(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }
	bash := func(line string) string { return "exec bash -eu -o pipefail -c " + quote(line) }
	fails := strings.HasPrefix(c.output, "roamlog: error:")
	switch export := shownExport.FindStringSubmatch(c.line); {
	case export != nil:
		return fmt.Sprintf("%s\nkeep %s\n", bash(strings.TrimPrefix(c.line, "export ")+`; printf %s "$`+export[1]+`"`), export[1])
	case strings.HasPrefix(c.line, "roamlog serve") && !c.checked:
		name, data := "register", defaultDataDir
		if m := shownData.FindStringSubmatch(c.line); m != nil {
			name, data = m[1], m[1]
		}
		return fmt.Sprintf("%s &%s&\nready %s\n", bash("exec "+strings.TrimSuffix(c.line, "&")), name, data)
	case strings.HasSuffix(c.line, "&"):
		return bash("exec "+strings.TrimSuffix(c.line, "&")) + " &\n"
	case c.line == "kill $! && wait $!":
		return "kill -INT register\nwait register\n"
	case c.checked:
		return fmt.Sprintf("%s%s\nstdout %s\n", when(fails, "! "), bash("exec 2>&1; "+c.line), quote(`\A`+outputPattern(c.output)+`\z`))
	}
	return bash(c.line) + "\n"
}

// freePorts hands out each port once. They lie below those that the system gives
// to listeners on port 0, so that no other test takes one before it is used.
type freePorts struct{ next int }

// replace gives each loopback address of a script a port of its own.
func (p *freePorts) replace(t *testing.T, script string) string {
	t.Helper()
	chosen := map[string]string{}
	return shownPort.ReplaceAllStringFunc(script, func(shown string) string {
		for ; chosen[shown] == ""; p.next++ {
			if p.next >= 32768 {
				t.Fatal("found no free port")
			}
			if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", p.next)); err == nil {
				chosen[shown] = listener.Addr().String()
				listener.Close()
			}
		}
		return chosen[shown]
	})
}

// manualNATS starts an external server, and returns its URL.
func manualNATS(t *testing.T) string {
	t.Helper()
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 40})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if s.Start(); !s.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not become ready")
	}
	return s.ClientURL()
}
