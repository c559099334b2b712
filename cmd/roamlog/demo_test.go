package main

import (
	"context"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
)

func TestDemo(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	var out strings.Builder
	inIndia := demoCmd{zoneFlags: zoneFlags{zone{time.FixedZone("IST", 330*60)}}}
	if err := inIndia.Run(t.Context(), &kong.Context{Kong: &kong.Kong{Stdout: &out}}); err != nil {
		t.Fatalf("%v after\n%s", err, &out)
	}
	for _, want := range []string{
		"cancelled at VLR 999010000011", "VLR 999020000011, which still had the data", "purged by VLR 999030000011",
		"cancelled at MME mme.home.example", "RETAINED", "+05:30 ", "The stream has ",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestDemoKeep(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Chdir(t.TempDir()) // it needs nothing of the checkout
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- (&demoCmd{Keep: true}).Run(ctx, &kong.Context{Kong: &kong.Kong{Stdout: out}})
		out.Close()
	}()
	text := make([]byte, 4096)
	n, _ := printed.Read(text) // it is written at once, or not at all
	found := regexp.MustCompile(`Console: +(\S+)\s+Token: +(\S+)`).FindStringSubmatch(string(text[:n]))
	if found == nil {
		interrupt()
		t.Fatalf("%v after\n%s", <-ended, text[:n])
	}

	register := api.Client{URL: found[1], Token: api.Secret(found[2])}
	moves := func() (n uint64) {
		stats, err := register.Stats(ctx)
		if err != nil || len(stats.Countries) < 10 || len(stats.Refusals) < 2 {
			t.Fatalf("%+v, %v", stats, err)
		}
		for _, flow := range stats.Flows {
			n += flow.Moves
		}
		return n
	}
	first := moves()
	testenv.Await(t, "a move", func() bool { return moves() != first })
	interrupt()
	if err := <-ended; err != nil {
		t.Error(err)
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
