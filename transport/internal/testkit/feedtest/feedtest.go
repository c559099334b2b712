// Package feedtest gives tests a journal of made-up events, and waits for them
// to be published.
package feedtest

import (
	"fmt"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
)

// Token is the token of every server in tests.
const Token = "test-token"

// Time returns the time of an event: one a second, long ago.
func Time(seq uint64) time.Time { return time.Unix(1_700_000_000+int64(seq), 0).UTC() }

// Journal returns a journal in memory that holds n events.
func Journal(tb testing.TB, n int) *journal.Journal {
	tb.Helper()
	j, err := journal.Open("journal", journal.Options{Create: true, FS: vfs.NewMem()})
	must.Do(tb, err)
	tb.Cleanup(func() { must.Do(tb, j.Close()) })
	must.Do(tb, Append(j, n))
	return j
}

// Append adds n events. Every tenth is an MSPurged, the others LocationUpdated,
// and the IMSI ends in the same two digits as the sequence number.
func Append(j *journal.Journal, n int) error {
	records := make([]journal.Record, n)
	for i := range records {
		seq := j.Last() + 1 + uint64(i)
		var data events.Data = &events.LocationUpdated{Domain: subscriber.CS, Node: "999020000001"}
		if seq%10 == 0 {
			data = &events.MSPurged{Domain: subscriber.CS, Node: "999020000001"}
		}
		imsi := subscriber.IMSI(fmt.Sprintf("00101%010d", seq%100))
		header := events.Header{Seq: seq, Time: Time(seq), Type: events.TypeOf(data), IMSI: imsi}
		encoded, err := events.Append(nil, &events.Event{Header: header, Data: data})
		if err != nil {
			return err
		}
		records[i] = journal.Record{Seq: seq, Event: encoded}
	}
	return j.Append(records)
}

// Connect returns a client's connection that lasts as long as the test.
func Connect(tb testing.TB, url string) *nats.Conn {
	tb.Helper()
	conn, err := nats.Connect(url, nats.Token(Token), nats.MaxReconnects(-1), nats.ReconnectWait(10*time.Millisecond))
	must.Do(tb, err)
	tb.Cleanup(conn.Close)
	return conn
}
