package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/transport/server"
)

func TestAnInterruptedLiveCaptureLosesNothing(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	start := func(role server.Role, pcap string) (_ *server.Server, data string) {
		c := server.DefaultConfig()
		c.Role, c.Data, c.Pcap = role, t.TempDir(), pcap
		c.HTTP, c.NATS, c.M3UA = "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
		s, err := server.Start(t.Context(), c)
		must(err)
		t.Cleanup(func() { must(s.Close()) })
		return s, c.Data
	}
	path := filepath.Join(t.TempDir(), "trace.pcap")
	hlr, data := start(server.HLRRole, path)
	for _, command := range []string{"subscribers add 001010000000001 --msisdn 999011000001", "simulate --subscribers 1 --vlrs 2 --moves 400"} {
		if out, err := exec.CommandContext(t.Context(), "roamlog", append(strings.Fields(command), "--data", data)...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command, err, out)
		}
	}
	must(hlr.Close())
	trace, err := os.ReadFile(path)
	must(err)

	// The program that captures may end with the same signal, or go on in silence.
	for _, ends := range []bool{true, false} {
		_, data := start(server.MonitorRole, "")
		var out bytes.Buffer
		ingest := exec.CommandContext(t.Context(), "roamlog", "ingest", "--data", data, "--format", "csv", "-")
		ingest.Stdout, ingest.Stderr = &out, &out
		live, err := ingest.StdinPipe()
		must(err)
		must(ingest.Start())
		_, err = live.Write(trace) // more than a pipe holds, so ingest is reading by now
		must(err)
		must(ingest.Process.Signal(os.Interrupt))
		if ends {
			must(live.Close())
		}
		if err := ingest.Wait(); (err == nil) != ends || !strings.Contains(out.String(), "\nrecorded,801,") {
			t.Errorf("the capture ends: %t; %v\n%s", ends, err, &out)
		}
	}
}
