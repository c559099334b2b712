package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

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

// gapped runs a NATS server whose stream holds the first event. skip adds two
// more, of which the stream keeps the last alone. With purge, the other is never there to be read.
func gapped(t *testing.T) (url string, skip func(purge bool)) {
	t.Helper()
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	must.Do(t, err)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	testenv.Await(t, "NATS", func() bool { return s.ReadyForConnections(time.Second) })
	conn, err := nats.Connect(s.ClientURL())
	must.Do(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must.Do(t, err)
	held, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: stream.Name("hlr"), Subjects: []string{stream.Subjects("hlr")}, MaxMsgs: 1})
	must.Do(t, err)
	publish := func(seq uint64) {
		header := events.Header{Seq: seq, Time: time.Now(), Type: "LocationUpdated", IMSI: traveller}
		payload, err := events.Append(nil, &events.Event{Header: header, Data: &events.LocationUpdated{Domain: subscriber.CS, Node: "999020000001"}})
		must.Do(t, err)
		_, err = js.Publish(t.Context(), stream.Subject("hlr", header.Type), payload)
		must.Do(t, err)
	}
	publish(1)
	return s.ClientURL(), func(purge bool) {
		if purge {
			must.Do(t, held.Purge(t.Context(), jetstream.WithPurgeSequence(3)))
		} else {
			publish(2)
		}
		publish(3)
	}
}

func TestConsumerNamesAGap(t *testing.T) {
	url, skip := gapped(t)
	readOne := func() (string, error) {
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		r, w := io.Pipe()
		go func() { w.CloseWithError(run(ctx, url, "", w)) }()
		line, _ := bufio.NewReader(r).ReadString('\n')
		stop()
		_, err := io.ReadAll(r)
		return line, err
	}
	_, err := readOne()
	must.Do(t, err)
	skip(false)
	if line, err := readOne(); err == nil || !strings.Contains(err.Error(), "events 2 to 2") {
		t.Fatalf("got %q, %v", line, err)
	}
	if line, err := readOne(); err != nil || !strings.HasPrefix(line, "3 ") {
		t.Fatalf("the next run: got %q, %v", line, err)
	}
}

func TestJavaScriptNamesAGap(t *testing.T) {
	testenv.Long(t)
	cmd := testenv.Node(t, "examples/javascript/consumer.js")
	url, skip := gapped(t)
	var complaint strings.Builder
	cmd.Env, cmd.Stderr = append(cmd.Environ(), "NATS_URL="+url), &complaint
	out, err := cmd.StdoutPipe()
	must.Do(t, errors.Join(err, cmd.Start()))
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	_, err = bufio.NewReader(out).ReadString('\n')
	must.Do(t, err)
	skip(true)
	if err := cmd.Wait(); err == nil || !strings.Contains(complaint.String(), "events 2 to 2") {
		t.Fatalf("got %v, %q", err, complaint.String())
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
