package main

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/testkit/must"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"roamlog": main}) }

// The scripts are an operator's transcripts, run against real processes. The
// quick run takes two of them.
func TestScripts(t *testing.T) {
	files := must.Get(filepath.Glob("testdata/script/*.txtar"))
	if testing.Short() {
		files = []string{"testdata/script/audit.txtar", "testdata/script/provision.txtar"}
	}
	testscript.Run(t, testscript.Params{
		Files: files,
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROAMLOG_HTTP", "127.0.0.1:0")
			env.Setenv("ROAMLOG_NATS", "127.0.0.1:0")
			env.Setenv("ROAMLOG_M3UA", "tcp://127.0.0.1:0")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"ready": ready, "eventually": eventually},
	})
}

// poll tries until it succeeds, and ends the script if it never does.
func poll(ts *testscript.TestScript, what string, try func() bool) {
	ts.Check(pace.Until(context.Background(), time.Minute, func() error {
		if !try() {
			return fmt.Errorf("gave up waiting for %s", what)
		}
		return nil
	}))
}

// "ready [DIR]" waits until the register in a data directory answers.
func ready(ts *testscript.TestScript, _ bool, args []string) {
	dir := ts.MkAbs(append(args, defaultDataDir)[0])
	poll(ts, "the register", func() bool {
		_, err := endpoints.Read(dir)
		return err == nil && ts.Exec("roamlog", "nodes", "--data", dir) == nil
	})
}

// "eventually PATTERN COMMAND..." runs a command until its output matches.
func eventually(ts *testscript.TestScript, _ bool, args []string) {
	pattern, err := regexp.Compile("(?m)" + args[0])
	ts.Check(err)
	poll(ts, args[0], func() bool { return ts.Exec(args[1], args[2:]...) == nil && pattern.MatchString(ts.ReadFile("stdout")) })
}
