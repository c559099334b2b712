package stream_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/stream"
)

// This prints every location update that the stream holds, and waits for more.
func Example() {
	ctx := context.Background()
	conn, err := nats.Connect("nats://127.0.0.1:4223", nats.Token(os.Getenv("NATS_TOKEN")))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	s, err := stream.Open(ctx, conn, stream.DefaultRegister)
	if err != nil {
		log.Print(err)
		return
	}
	for e, err := range s.Events(ctx, stream.Query{Types: []events.Type{"LocationUpdated"}, Follow: true}) {
		if err != nil {
			log.Print(err) // Reading goes on after a DiscardedError, and ends after any other.
			continue
		}
		fmt.Println(e.Seq, e.IMSI, "is at", e.Data.(*events.LocationUpdated).Node)
	}
}
