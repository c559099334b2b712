package events_test

import (
	"fmt"
	"log"

	"github.com/roamlog/roamlog/events"
)

// A consumer decodes each message of the stream, and picks the types that it
// knows. One that a later version added arrives as *events.Unrecognised.
func ExampleDecode() {
	message := []byte("\x86\xa3seq\x07\xa4time\xd6\xff\x69\x55\xb9\x00\xa4type\xafLocationUpdated" +
		"\xa4imsi\xaf001010000000001\xa7version\x03\xa4data\x82\xa6domain\xa2cs\xa4node\xac999020000001")

	e, err := events.Decode(message)
	if err != nil {
		log.Fatal(err)
	}
	if update, ok := e.Data.(*events.LocationUpdated); ok {
		fmt.Println(e.Time, e.IMSI, "registered at", update.Node)
	}
	// Output: 2026-01-01 00:00:00 +0000 UTC 001010000000001 registered at 999020000001
}
