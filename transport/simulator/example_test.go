package simulator_test

import (
	"context"
	"fmt"
	"os"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

// Move a subscriber from one VLR to another, and see the HLR cancel the first.
func Example() {
	if err := moveSubscriber(context.Background(), "001010000000001"); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 999020000001 serves 999011000001
	// 999030000001 serves 999011000001
	// 999020000001 was cancelled
}

func moveSubscriber(ctx context.Context, imsi subscriber.IMSI) error {
	// Any HLR will do. This one is embedded, on free ports.
	dir, err := os.MkdirTemp("", "roamlog")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	config := server.DefaultConfig()
	config.Data, config.HTTP, config.NATS, config.M3UA = dir, "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	hlr, err := server.Start(ctx, config)
	if err != nil {
		return err
	}
	defer hlr.Close()
	client := api.Client{URL: hlr.Endpoints().HTTP, Token: api.Secret(hlr.AdminToken())}
	if _, err := client.Create(ctx, imsi, api.Subscription{MSISDN: "999011000001"}); err != nil {
		return err
	}

	network, err := simulator.Dial(ctx, simulator.Config{URL: hlr.Endpoints().M3UA[0]})
	if err != nil {
		return err
	}
	defer network.Close()
	var vlrs []*simulator.Node
	for _, number := range []subscriber.Number{"999020000001", "999030000001"} {
		vlr, err := network.Add(simulator.NodeConfig{Number: number})
		if err != nil {
			return err
		}
		result, err := vlr.Update(ctx, imsi)
		if err != nil {
			return err
		}
		fmt.Println(vlr.Name(), "serves", result.MSISDN)
		vlrs = append(vlrs, vlr)
	}
	if err := vlrs[0].AwaitCancel(ctx, imsi); err != nil {
		return err
	}
	fmt.Println(vlrs[0].Name(), "was cancelled")
	return nil
}
