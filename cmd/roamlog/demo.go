package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
	"github.com/roamlog/roamlog/transport/stream"
)

// The demo's crowd moves at random, while its traveller follows an itinerary.
const (
	demoTraveller  = "001010000000001"
	demoCrowdFirst = "001010000000002"
	demoCrowd      = 299
	demoMoves      = 2000
)

// demoNodes are in the home network 99901, and in two that are visited.
func demoNodes() []simulator.NodeConfig {
	return []simulator.NodeConfig{
		{Number: "999010000011"},
		{Number: "999010000012", Version: 2},
		{Number: "999010000021", Domain: subscriber.PS},
		{Number: "999020000011", SuperCharger: true},
		{Number: "999020000012", SuperCharger: true},
		{Number: "999020000021", Domain: subscriber.PS, SuperCharger: true},
		{Number: "999030000011"},
		{Number: "999030000021", Domain: subscriber.PS},
	}
}

// demoMMEs are in the home network, and in the first that is visited.
func demoMMEs() []simulator.MMEConfig {
	return []simulator.MMEConfig{{Host: "mme.home.example", PLMN: "001-01"}, {Host: "mme.visited.example", PLMN: "001-02"}}
}

// demoItinerary goes from home to Super-Charged nodes, back to one that has
// kept the data, and on to a network where the phone is switched off.
func demoItinerary() []subscriber.Node {
	return []subscriber.Node{
		"999010000011", "999010000021", "mme.home.example",
		"999020000011", "999020000021", "mme.visited.example", "999020000012", "999020000011", "999030000011",
	}
}

type demoCmd struct {
	Keep bool `help:"Leave a lively network running until interrupted, and print the address of its console."`
	zoneFlags
}

func (c *demoCmd) Run(ctx context.Context, app *kong.Context) (err error) {
	dir, err := os.MkdirTemp("", "roamlog-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if c.Keep {
		return keepDemo(ctx, app.Stdout, dir)
	}
	config := sandbox.Config(dir)
	config.Diameter.Listen = []string{"tcp://127.0.0.1:0"}
	register, err := sandbox.Start(ctx, config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, register.Close()) }()
	network, err := simulator.Dial(ctx, simulator.Config{URL: register.Endpoints().M3UA[0]})
	if err != nil {
		return err
	}
	defer network.Close()

	d := &demo{out: app.Stdout, zone: c.TZ, register: register, network: network, nodes: map[subscriber.Node]simulator.Host{}}
	for _, config := range demoMMEs() {
		config.URL = register.Endpoints().Diameter[0]
		mme, err := simulator.DialMME(ctx, config)
		if err != nil {
			return err
		}
		defer mme.Close()
		d.nodes[subscriber.Node(config.Host)], d.hosts = mme, append(d.hosts, mme)
	}
	for _, step := range []func(context.Context) error{d.prepare, d.roam, d.travel, d.showHistory, d.showNodes, d.showStream} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

type demo struct {
	out      io.Writer
	zone     zone
	register *sandbox.Register
	network  *simulator.Network
	nodes    map[subscriber.Node]simulator.Host
	hosts    []simulator.Host
}

func (d *demo) heading(format string, args ...any) {
	fmt.Fprintf(d.out, "\n== "+format+"\n\n", args...)
}

func (d *demo) prepare(ctx context.Context) error {
	for _, config := range demoNodes() {
		node, err := d.network.Add(config)
		if err != nil {
			return err
		}
		d.nodes[node.Name()], d.hosts = node, append(d.hosts, node)
	}
	everybody, err := simulator.NewRange(demoTraveller, 1+demoCrowd)
	if err != nil {
		return err
	}
	created, err := everybody.Provision(ctx, d.register.API)
	if err == nil {
		fmt.Fprintf(d.out, "A register with %d subscribers is listening on %s.\n", created, d.register.Endpoints().M3UA[0])
	}
	return err
}

func (d *demo) roam(ctx context.Context) error {
	d.heading("They roam among %d VLRs, SGSNs and MMEs; those of network 99902 have Super-Charger", len(d.hosts))
	crowd, err := simulator.NewRange(demoCrowdFirst, demoCrowd)
	if err != nil {
		return err
	}
	population, err := simulator.NewPopulation(simulator.Load{Subscribers: crowd, Hosts: d.hosts, InFlight: 64, GPRS: 0.2, LTE: 0.3, Purges: 0.1})
	if err != nil {
		return err
	}
	phases, err := roam(ctx, population, simulator.Pace{Moves: demoMoves})
	return cmp.Or(printList(d.out, tableFormat, phaseColumns(), phases.all), err, phases.failure())
}

// travel lets the register settle after each stop, so that each cancel follows
// its move in the history.
func (d *demo) travel(ctx context.Context) (err error) {
	var node simulator.Host
	for _, stop := range demoItinerary() {
		node = d.nodes[stop]
		if _, err := node.Update(ctx, demoTraveller); err != nil {
			return err
		}
		if _, err := d.register.Settle(ctx); err != nil {
			return err
		}
	}
	if _, err := node.Purge(ctx, demoTraveller); err != nil {
		return err
	}
	_, err = d.register.Settle(ctx)
	return err
}

func (d *demo) showHistory(ctx context.Context) error {
	d.heading("One subscriber's history: roamlog history %s", demoTraveller)
	columns := slices.DeleteFunc(eventColumns(d.zone), func(c column[*events.Event]) bool { return c.name == "imsi" || c.name == "origin" })
	return printList(d.out, tableFormat, columns, d.register.API.History(ctx, demoTraveller, api.HistoryFilter{}))
}

func (d *demo) showNodes(ctx context.Context) error {
	d.heading("Who each VLR (cs), SGSN (ps) and MME (eps) holds: roamlog nodes")
	return printList(d.out, tableFormat, nodeColumns(), d.register.API.Nodes(ctx))
}

func (d *demo) showStream(ctx context.Context) error {
	d.heading("Events read back from NATS JetStream")
	journal, err := d.register.Settle(ctx) // the questions above are in the access log
	if err != nil {
		return err
	}
	source, err := d.register.Stream(ctx)
	if err != nil {
		return err
	}
	counts, total := map[events.Type]int{}, uint64(0)
	for e, err := range source.Events(ctx, stream.Query{}) {
		if err != nil {
			return err
		}
		counts[e.Type]++
		total++
	}
	table := newPrinter(d.out, tableFormat, []column[events.Type]{
		{name: "type", cell: func(t events.Type) string { return string(t) }},
		{name: "events", cell: func(t events.Type) string { return strconv.Itoa(counts[t]) }},
	})
	for _, t := range slices.Sorted(maps.Keys(counts)) {
		err = cmp.Or(err, table.print(t))
	}
	err = cmp.Or(err, table.flush())
	fmt.Fprintf(d.out, "\nThe stream has %d events, and the journal %d.\n", total, journal)
	if total != journal {
		return errors.New("the stream differs from the journal")
	}
	return err
}
