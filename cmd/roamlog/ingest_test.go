package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/server"
)

func TestAnInterruptedLiveCaptureLosesNothing(t *testing.T) {
	testenv.Long(t)
	start := func(role server.Role, pcap string) (_ *server.Server, data string) {
		c := server.DefaultConfig()
		c.Role, c.Data, c.Pcap = role, t.TempDir(), pcap
		c.HTTP, c.NATS, c.M3UA = "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
		s, err := server.Start(t.Context(), c)
		must.Do(t, err)
		t.Cleanup(func() { must.Do(t, s.Close()) })
		return s, c.Data
	}
	path := filepath.Join(t.TempDir(), "trace.pcap")
	hlr, data := start(server.HLRRole, path)
	for _, command := range []string{"subscribers add 001010000000001 --msisdn 999011000001", "simulate --subscribers 1 --vlrs 2 --moves 400"} {
		if out, err := exec.CommandContext(t.Context(), "roamlog", append(strings.Fields(command), "--data", data)...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command, err, out)
		}
	}
	must.Do(t, hlr.Close())
	trace, err := os.ReadFile(path)
	must.Do(t, err)

	// The program that captures may end with the same signal, or go on in silence.
	for _, ends := range []bool{true, false} {
		_, data := start(server.MonitorRole, "")
		var out bytes.Buffer
		ingest := exec.CommandContext(t.Context(), "roamlog", "ingest", "--data", data, "--format", "csv", "-")
		ingest.Stdout, ingest.Stderr = &out, &out
		live, err := ingest.StdinPipe()
		must.Do(t, err)
		must.Do(t, ingest.Start())
		_, err = live.Write(trace) // more than a pipe holds, so ingest is reading by now
		must.Do(t, err)
		must.Do(t, ingest.Process.Signal(os.Interrupt))
		if ends {
			must.Do(t, live.Close())
		}
		if err := ingest.Wait(); (err == nil) != ends || !strings.Contains(out.String(), "\nrecorded,801,") {
			t.Errorf("the capture ends: %t; %v\n%s", ends, err, &out)
		}
	}
}
