package api_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
)

// embeddedRegister starts a register on free ports, and returns its client. For a
// register that runs elsewhere, the client's URL and Token are all that is needed.
func embeddedRegister(ctx context.Context) (client *api.Client, stop func()) {
	dir, err := os.MkdirTemp("", "roamlog")
	if err != nil {
		log.Fatal(err)
	}
	config := server.DefaultConfig()
	config.Data, config.HTTP, config.NATS, config.M3UA = dir, "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	register, err := server.Start(ctx, config)
	if err != nil {
		log.Fatal(err)
	}
	return &api.Client{URL: register.Endpoints().HTTP, Token: api.Secret(register.AdminToken())}, func() {
		register.Close()
		os.RemoveAll(dir)
	}
}

// Provision a subscriber with the keys of its SIM.
func ExampleClient_Put() {
	ctx := context.Background()
	client, stop := embeddedRegister(ctx)
	defer stop()

	s, created, err := client.Put(ctx, "001010000000001", api.Subscription{
		MSISDN: "999011000001",
		Auth:   &api.Auth{K: "000102030405060708090a0b0c0d0e0f", OPc: "101112131415161718191a1b1c1d1e1f"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(s.MSISDN, "created:", created, "keys:", s.HasKeys)
	// Output: 999011000001 created: true keys: true
}

// Ask for a subscriber's history, which outlasts the subscription.
func ExampleClient_History() {
	ctx := context.Background()
	client, stop := embeddedRegister(ctx)
	defer stop()

	const imsi = "001010000000001"
	_, err := client.Create(ctx, imsi, api.Subscription{MSISDN: "999011000001"})
	if err == nil {
		err = client.Delete(ctx, imsi)
	}
	if err != nil {
		fmt.Println(err)
		return
	}
	for event, err := range client.History(ctx, imsi, api.HistoryFilter{}) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(event.Version, event.Type)
	}
	// Output:
	// 1 SubscriberProvisioned
	// 2 SubscriberWithdrawn
}
