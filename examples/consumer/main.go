// Consumer prints each location update of a register, and after a restart goes
// on where it stopped: NATS keeps its place under a durable name. If the stream
// has discarded events before it got them, it stops and names them.
//
//	NATS_TOKEN=$(roamlog tokens add moves --role consumer) go run ./examples/consumer
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/stream"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, cmp.Or(os.Getenv("NATS_URL"), "nats://127.0.0.1:4223"), os.Getenv("NATS_TOKEN"), os.Stdout)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, url, token string, out io.Writer) error {
	conn, err := nats.Connect(url, nats.Token(token), nats.MaxReconnects(-1))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	consumer, err := js.CreateOrUpdateConsumer(ctx, stream.Name(stream.DefaultRegister), jetstream.ConsumerConfig{
		// There is no filter, so that a gap in the numbers always means a loss.
		Durable:   "moves",
		AckPolicy: jetstream.AckExplicitPolicy,
		// One at a time keeps the order even when an event is delivered again.
		// Raise it if speed matters more.
		MaxAckPending: 1,
	})
	if err != nil {
		return err
	}
	// NATS passes over discarded events without a word, and even moves the floor
	// of acknowledgements past them. Only a purge moves what it has delivered.
	info := consumer.CachedInfo()
	last, resumed := info.Delivered.Stream-uint64(info.NumAckPending), info.Delivered.Consumer > 0
	messages, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, messages.Drain)() // what has arrived is still handled
	for {
		msg, err := messages.Next()
		if err != nil && ctx.Err() != nil {
			return conn.Flush()
		}
		if err != nil {
			return err
		}
		e, err := events.Decode(msg.Data())
		if err != nil {
			return err
		}
		if resumed && e.Seq > last+1 {
			gap := fmt.Errorf("the stream has discarded events %d to %d: get them with `roamlog export --first %[1]d`. The next run goes on after them", last+1, e.Seq-1)
			messages.Stop()
			return errors.Join(gap, msg.Nak(), conn.Flush())
		}
		// Acknowledging after the work loses nothing. A crash between the two
		// repeats an event, which its Seq lets a database recognise.
		if err := handle(e, out); err != nil {
			return err
		}
		if err := msg.DoubleAck(context.WithoutCancel(ctx)); err != nil {
			return err
		}
		last, resumed = e.Seq, true
	}
}

func handle(e *events.Event, out io.Writer) (err error) {
	if update, ok := e.Data.(*events.LocationUpdated); ok {
		_, err = fmt.Fprintln(out, e.Seq, e.IMSI, "is at", update.Node)
	}
	return err
}
