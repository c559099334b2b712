package commands_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A program with a transport of its own gives the register commands directly.
func ExampleRegister_UpdateLocation() {
	dir, err := os.MkdirTemp("", "roamlog")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	stored, err := journal.Open(dir, journal.Options{Create: true})
	if err != nil {
		log.Panic(err)
	}
	defer stored.Close()
	register := commands.NewRegister(stored, projections.NewViews(), commands.Config{Policy: commands.DefaultPolicy()})
	defer register.Close()

	ctx, imsi := context.Background(), subscriber.IMSI("001010000000001")
	if _, err := register.Provision(ctx, events.Origin{Interface: events.API}, commands.Provision{IMSI: imsi, MSISDN: "999011000001"}); err != nil {
		log.Panic(err)
	}
	update := commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: "999020000101"}
	_, err = register.UpdateLocation(ctx, events.Origin{Interface: events.MAP, Title: update.Node}, update,
		func(d commands.Download) (subscriber.Acceptance, error) {
			fmt.Println("the VLR is sent the data of", d.MSISDN)
			return subscriber.Acceptance{}, nil
		})
	if err != nil {
		log.Panic(err)
	}
	for e, err := range stored.Events(1, stored.Last()) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(e.Seq, e.Type)
	}
	// Output:
	// the VLR is sent the data of 999011000001
	// 1 SubscriberProvisioned
	// 2 LocationUpdated
}
