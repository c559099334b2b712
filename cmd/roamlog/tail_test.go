package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/stream"
)

// streamOfPurges returns a data directory that leads to a stream which held
// events 1 to 40, a second apart, and has discarded the first two.
func streamOfPurges(t *testing.T) string {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	s, err := natsserver.NewServer(&natsserver.Options{Host: "127.0.0.1", Port: -1, Authorization: "right", JetStream: true, StoreDir: dir, NoSigs: true})
	check(err)
	s.Start()
	t.Cleanup(s.Shutdown)
	conn, err := nats.Connect(s.ClientURL(), nats.Token("right"))
	check(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	check(err)
	_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: stream.Name("east"), Subjects: []string{stream.Subjects("east")}, MaxMsgs: 38})
	check(err)
	for seq := int64(1); seq <= 40; seq++ {
		header := events.Header{Seq: uint64(seq), Time: time.Unix(seq, 0), Type: "MSPurged", IMSI: subscriber.IMSI(fmt.Sprint("00101000000000", seq%3))}
		encoded, err := events.Append(nil, &events.Event{Header: header, Data: &events.MSPurged{Domain: subscriber.CS, Node: "999020000001"}})
		check(err)
		_, err = js.Publish(t.Context(), stream.Subject("east", header.Type), encoded)
		check(err)
	}
	check(cmp.Or(
		endpoints.Endpoints{Register: "east", NATS: s.ClientURL()}.Write(dir),
		os.WriteFile(filepath.Join(dir, endpoints.AdminTokenFile), []byte("right\n"), 0o600)))
	return dir
}

func TestTail(t *testing.T) {
	dir := streamOfPurges(t)
	for _, c := range []struct {
		flags, start string
		lines        int
	}{
		{"", `{"seq":31,`, 10},
		{"--imsi 001010000000001", `{"seq":13,`, 10},
		{"--type LocationUpdated", "", 0},
		{"--from 39 --type MSPurged", `{"seq":39,`, 2},
		{"--from 1970-01-01T01:00:38+01:00", `{"seq":38,`, 3},
		{"--from 1", "roamlog: warning: the stream has discarded the events before 3", 39},
		{"--from 40 --format csv", "seq,", 2},
		{"--from noon", "--from: expected a sequence number", 1},
		{"--type Purged", `--type: "Purged" is none of the known names: did you mean MSPurged?`, 1},
		{"--token wrong", "NATS refused the credentials", 1},
		{"--register hlr", "open stream roamlog-hlr", 1},
	} {
		var out strings.Builder
		var tail tailCmd
		app, err := kong.Must(&tail, kong.Vars{"data": dir}, kong.Writers(&out, &out)).Parse(strings.Fields("--no-follow --format json " + c.flags))
		if err == nil {
			err = tail.Run(t.Context(), app)
		}
		if err != nil {
			fmt.Fprintln(&out, err)
		}
		if got := out.String(); !strings.HasPrefix(got, c.start) || strings.Count(got, "\n") != c.lines {
			t.Errorf("tail %s: want %d lines that start with %s, got\n%s", c.flags, c.lines, c.start, got)
		}
	}
}
