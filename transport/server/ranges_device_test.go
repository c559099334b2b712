package server_test

import (
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/simulator"
)

func TestADeviceIsFollowedAcrossRegisters(t *testing.T) {
	const device, another = "0010100000000101", "0010100000000201"
	e := estateWith(t, 1<<20)
	north, south, west := e.start("north", "001011"), e.start("south", "001012"), e.start("west", "001013")
	use := func(r *wiretest.Register, imsi subscriber.IMSI, in subscriber.IMEI) {
		r.Put(imsi, api.Subscription{MSISDN: portedNumber})
		network, err := simulator.Dial(t.Context(), simulator.Config{URL: r.Endpoints().M3UA[0]})
		e.must(err)
		defer network.Close()
		vlr, err := network.Add(simulator.NodeConfig{Number: "999020000001"})
		e.must(err)
		_, err = vlr.UpdateInDevice(t.Context(), imsi, in)
		e.must(err)
	}
	use(south, southIMSI, device)
	use(west, westIMSI, another)
	use(north, northIMSI, device)

	of, want := api.Subject{IMEI: device}, []string{
		"south " + southIMSI + " DeviceChanged", "south " + southIMSI + " LocationUpdated",
		"north " + northIMSI + " DeviceChanged", "north " + northIMSI + " LocationUpdated",
	}
	got, err := e.history(west.API, of)
	e.must(err)
	e.same(got, want)
	e.stop(north)
	got, err = e.history(west.API, of)
	e.same(got, want[:2])
	e.same(err, error(&api.IncompleteError{Unanswered: []api.Silence{{Register: "north", Cause: "it is down, or cut off from NATS"}}}))
}
