package main

import (
	"bufio"
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
	"github.com/roamlog/roamlog/transport/stream"
)

const traveller = "001010000000001"

// start runs a register. It returns where its NATS is, a consumer's token, and a
// way to move the traveller to a new VLR.
func start(t *testing.T) (url, token string, move func(subscriber.Number)) {
	t.Helper()
	ctx := t.Context()
	register, err := sandbox.Start(ctx, sandbox.Config(t.TempDir()))
	must.Do(t, err)
	t.Cleanup(func() { must.Do(t, register.Close()) })
	issued, err := register.API.IssueToken(ctx, api.Grant{Name: "example", Role: events.Consumer})
	must.Do(t, err)
	_, _, err = register.API.Put(ctx, traveller, api.Subscription{MSISDN: "999011000001"})
	must.Do(t, err)
	network, err := simulator.Dial(ctx, simulator.Config{URL: register.Endpoints().M3UA[0]})
	must.Do(t, err)
	t.Cleanup(network.Close)

	url, token = register.Endpoints().NATS, string(issued.Secret)
	conn, err := nats.Connect(url, nats.Token(token))
	must.Do(t, err)
	defer conn.Close()
	testenv.Eventually(t, func() error {
		_, err := stream.Open(ctx, conn, stream.DefaultRegister)
		return err
	})
	return url, token, func(vlr subscriber.Number) {
		node, err := network.Add(simulator.NodeConfig{Number: vlr, Domain: subscriber.CS})
		must.Do(t, err)
		_, err = node.Update(ctx, traveller)
		must.Do(t, err)
	}
}

func TestConsumerResumes(t *testing.T) {
	url, token, move := start(t)
	for _, vlrs := range [][]subscriber.Number{{"999020000001", "999030000001"}, {"999040000001"}} {
		for _, vlr := range vlrs {
			move(vlr)
		}
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		r, w := io.Pipe()
		go func() { w.CloseWithError(run(ctx, url, token, w)) }()
		lines := bufio.NewScanner(r)
		for _, vlr := range vlrs {
			if !lines.Scan() || !strings.HasSuffix(lines.Text(), traveller+" is at "+string(vlr)) {
				t.Errorf("got %q, want the move to %s", lines.Text(), vlr)
			}
		}
		if stop(); lines.Scan() {
			t.Errorf("got %q as well", lines.Text())
		}
		must.Do(t, lines.Err())
	}
}

func TestJavaScript(t *testing.T) {
	testenv.Long(t)
	cmd := testenv.Node(t, "examples/javascript/consumer.js")
	url, token, move := start(t)
	cmd.Env, cmd.Stderr = append(cmd.Environ(), "NATS_URL="+url, "NATS_TOKEN="+token), t.Output()
	out, err := cmd.StdoutPipe()
	must.Do(t, err)
	must.Do(t, cmd.Start())
	patience := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
	defer func() {
		patience.Reset(0)
		_ = cmd.Wait() // it is killed
	}()
	move("999020000001")
	lines := bufio.NewScanner(out)
	for _, want := range []string{
		"Z Withheld - {}",
		"Z SubscriberProvisioned " + traveller + ` {"msisdn":"999011000001"`,
		"Z LocationUpdated " + traveller + ` {"domain":"cs","node":"999020000001"`,
	} {
		if !lines.Scan() || !strings.Contains(lines.Text(), want) {
			t.Fatalf("got %q, want %q in it", lines.Text(), want)
		}
	}
}
