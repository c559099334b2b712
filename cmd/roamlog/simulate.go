package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	defaultMoves = 10_000
	defaultNodes = 8
	// maxSimulatedNodes is how many of each kind have numbers of their own.
	maxSimulatedNodes = 9999
)

// The variables ROAMLOG_M3UA, ROAMLOG_GSUP, ROAMLOG_DIAMETER, ROAMLOG_POINT_CODE and
// ROAMLOG_SUPER_CHARGER describe the register, so the simulator's flags of those names have others.
type simulateCmd struct {
	M3UA         string              `group:"Signalling" name:"m3ua" env:"ROAMLOG_SIMULATE_M3UA" help:"The HLR or an STP, as tcp://ADDR:PORT or sctp://ADDR:PORT. Default: the data directory's register, or else ${m3ua}." placeholder:"URL"`
	GSUP         string              `group:"Signalling" name:"gsup" env:"ROAMLOG_SIMULATE_GSUP" help:"Speak GSUP to this HLR in place of MAP, as nodes named VLR-1, SGSN-1 and so on." placeholder:"ADDR:PORT"`
	Diameter     string              `group:"Signalling" env:"ROAMLOG_SIMULATE_DIAMETER" help:"The HSS or an agent, for MMEs. Default: the data directory's register." placeholder:"URL"`
	HLRGT        subscriber.Number   `group:"Signalling" name:"hlr-gt" help:"The HLR's global title." default:"${gt}"`
	HLRPointCode simulator.PointCode `group:"Signalling" help:"The HLR's point code. Default: the URL's dpc, or else 1." placeholder:"PC"`
	PointCode    simulator.PointCode `group:"Signalling" env:"ROAMLOG_SIMULATE_POINT_CODE" help:"The point code of the simulated nodes." default:"2"`
	E214         map[string]string   `group:"Signalling" name:"e214" env:"ROAMLOG_E214" help:"Address updates by mobile global title, such as 00101=99901." placeholder:"MCCMNC=CCNDC"`
	Timeout      time.Duration       `group:"Signalling" help:"How long to wait for the association, an answer or a cancel." default:"10s"`

	VLRs         *int `group:"Nodes" name:"vlrs" env:"ROAMLOG_VLRS" help:"Number of VLRs, from 999020000001 on. Default: 8, or none beside MMEs." placeholder:"N"`
	SGSNs        int  `group:"Nodes" name:"sgsns" env:"ROAMLOG_SGSNS" help:"Number of SGSNs, from 999020010001 on. They take their share of the moves." default:"0"`
	MMEs         int  `group:"Nodes" name:"mmes" env:"ROAMLOG_MMES" help:"Number of MMEs, from mme-1.example.org on. Default: 8 with --diameter." placeholder:"N"`
	MAPVersion   int  `group:"Nodes" help:"Highest MAP version of the VLRs: 1, 2 or 3." default:"3"`
	SuperCharger bool `group:"Nodes" env:"ROAMLOG_SIMULATE_SUPER_CHARGER" help:"Let the nodes keep the data of subscribers who have left."`

	Subscribers int           `group:"Load" help:"Number of subscribers, each registered before the moves begin." default:"1000"`
	FirstIMSI   imsiArg       `group:"Load" help:"The first of their consecutive IMSIs." default:"001010000000001"`
	Provision   bool          `group:"Load" help:"First create those that are missing, through roamlog's API."`
	Moves       int           `group:"Load" help:"Stop after this many moves. Default: 10000, unless --duration is given." placeholder:"N"`
	Duration    time.Duration `group:"Load" help:"Stop moving after this long, such as 30s." placeholder:"DURATION"`
	InFlight    int           `group:"Load" help:"Most procedures under way at once." default:"256"`
	Rate        float64       `group:"Load" help:"Moves a second, each timed from when it was due. Default: as many as the HLR takes." placeholder:"N"`
	Purges      float64       `group:"Load" help:"Purges for each move, from 0 to 1." default:"0"`
	NoCancels   bool          `group:"Load" help:"Expect no cancels, of an HLR such as osmo-hlr."`
	Seed        uint64        `group:"Load" help:"The same seed and flags make the same moves." default:"1"`

	outputFlags
	connectFlags
}

func (c *simulateCmd) Run(ctx context.Context, app *kong.Context) error {
	pace := simulator.Pace{Moves: c.Moves, Duration: c.Duration, Rate: c.Rate}
	if c.Moves == 0 && c.Duration == 0 {
		pace.Moves = defaultMoves
	}
	c.completeNodes()
	subscribers, err := simulator.NewRange(c.FirstIMSI.imsi, c.Subscribers)
	if err := cmp.Or(err, pace.Check(), c.check()); err != nil {
		return err
	}
	var hosts []simulator.Host
	for _, connect := range c.protocols() {
		more, hangUp, err := connect(ctx)
		if err != nil {
			return err
		}
		defer hangUp()
		hosts = append(hosts, more...)
	}
	population, err := simulator.NewPopulation(simulator.Load{
		Subscribers: subscribers, Hosts: hosts, Seed: c.Seed, InFlight: c.InFlight, Purges: c.Purges,
		CancelWait: c.Timeout, NoCancels: c.NoCancels,
		GPRS: float64(c.SGSNs) / float64(len(hosts)), LTE: float64(c.MMEs) / float64(len(hosts)),
	})
	if err == nil && c.Provision {
		err = c.provision(ctx, app.Stderr, subscribers)
	}
	if err != nil {
		return err
	}
	phases, err := roam(ctx, population, pace)
	if err := printList(app.Stdout, c.Format, phaseColumns(), phases.all); err != nil {
		return err
	}
	switch {
	case errors.Is(err, simulator.ErrUnknownSubscriber):
		return errors.New("the HLR knows none of the subscribers: create them with --provision, or name its own with --first-imsi")
	case errors.Is(err, simulator.ErrRoamingNotAllowed) && !c.Provision:
		return fmt.Errorf("%w. That is also the answer for unknown subscribers of another network: --provision creates them", err)
	case ctx.Err() != nil:
		return errors.New("interrupted")
	}
	return cmp.Or(err, phases.failure())
}

// completeNodes leaves out the VLRs when MMEs are asked for, since an HSS may have no MAP.
func (c *simulateCmd) completeNodes() {
	if c.Diameter != "" {
		c.MMEs = cmp.Or(c.MMEs, defaultNodes)
	}
	if c.VLRs == nil {
		if c.VLRs = new(0); c.MMEs == 0 || c.M3UA != "" || c.GSUP != "" {
			*c.VLRs = defaultNodes
		}
	}
}

// protocols returns, for each in use, what connects its nodes.
func (c *simulateCmd) protocols() (list []func(context.Context) ([]simulator.Host, func(), error)) {
	if older := *c.VLRs+c.SGSNs > 0; older && c.GSUP != "" {
		list = append(list, c.gsupHosts)
	} else if older {
		list = append(list, c.mapHosts)
	}
	if c.MMEs > 0 {
		list = append(list, c.mmeHosts)
	}
	return list
}

func (c *simulateCmd) check() error {
	isCount := func(n int) bool { return n == 0 || n >= 2 && n <= maxSimulatedNodes }
	switch {
	case !isCount(*c.VLRs) || !isCount(c.SGSNs) || !isCount(c.MMEs) || *c.VLRs+c.SGSNs+c.MMEs == 0:
		return fmt.Errorf("a move needs two nodes: --vlrs, --sgsns and --mmes are each 2 to %d, or 0 beside one that is not", maxSimulatedNodes)
	case c.GSUP != "" && (c.M3UA != "" || c.SuperCharger):
		return errors.New("--gsup goes with neither --m3ua nor --super-charger")
	case c.Timeout <= 0:
		return errors.New("--timeout must be positive")
	}
	return nil
}

func (c *simulateCmd) dial(ctx context.Context) (*simulator.Network, error) {
	url := c.M3UA
	if url == "" {
		c.awaitRegister("", func(e endpoints.Endpoints) string { return e.HTTP })
		found, err := c.endpoints("--m3ua")
		if err != nil {
			return nil, err
		}
		if found.HTTP != "" && len(found.M3UA) == 0 {
			return nil, fmt.Errorf("the register in %s does not listen for M3UA: give its STP with --m3ua", c.Data)
		}
		url = append(found.M3UA, server.DefaultConfig().M3UA...)[0]
	}
	return simulator.Dial(ctx, simulator.Config{
		URL: url, PointCode: c.PointCode, HLR: c.HLRGT, HLRPointCode: c.HLRPointCode, E214: c.E214, Timeout: c.Timeout,
	})
}

func (c *simulateCmd) gsupHosts(ctx context.Context) ([]simulator.Host, func(), error) {
	hosts, hangUp, err := simulator.DialGSUPHosts(ctx, c.GSUP, *c.VLRs, c.SGSNs, c.Timeout)
	if !errors.Is(err, syscall.ECONNREFUSED) || !isLocal(c.GSUP) {
		return hosts, hangUp, err
	}
	// The register may be starting. The nodes of the other protocols dial again by themselves.
	c.awaitRegister("", func(e endpoints.Endpoints) string { return e.HTTP })
	return simulator.DialGSUPHosts(ctx, c.GSUP, *c.VLRs, c.SGSNs, c.Timeout)
}

func (c *simulateCmd) mmeHosts(ctx context.Context) ([]simulator.Host, func(), error) {
	url := c.Diameter
	if url == "" {
		c.awaitRegister("", func(e endpoints.Endpoints) string { return e.HTTP })
		found, err := c.endpoints("--diameter")
		if err != nil {
			return nil, nil, err
		}
		if len(found.Diameter) == 0 {
			return nil, nil, fmt.Errorf("no register in %s listens for Diameter: start it with --diameter, or give the HSS with --diameter", c.Data)
		}
		url = found.Diameter[0]
	}
	return simulator.DialMMEs(ctx, url, c.MMEs, c.Timeout)
}

func (c *simulateCmd) mapHosts(ctx context.Context) (hosts []simulator.Host, hangUp func(), _ error) {
	network, err := c.dial(ctx)
	if err != nil {
		return nil, nil, err
	}
	for i := range *c.VLRs + c.SGSNs {
		config := simulator.NodeConfig{Number: subscriber.Number(fmt.Sprintf("99902000%04d", i+1)), Version: c.MAPVersion}
		if i >= *c.VLRs {
			config = simulator.NodeConfig{Number: subscriber.Number(fmt.Sprintf("99902001%04d", i-*c.VLRs+1)), Domain: subscriber.PS}
		}
		config.SuperCharger = c.SuperCharger
		node, err := network.Add(config)
		if err != nil {
			network.Close()
			return nil, nil, err
		}
		hosts = append(hosts, node)
	}
	return hosts, network.Close, nil
}

func (c *simulateCmd) provision(ctx context.Context, notes io.Writer, subscribers simulator.Range) error {
	return c.ask(func(register *api.Client) error {
		created, err := subscribers.Provision(ctx, *register)
		if err == nil {
			fmt.Fprintf(notes, "created %d of %s\n", created, plural.Count(c.Subscribers, "subscriber"))
		}
		return err
	})
}

// roam registers everybody and lets them move. It returns what ran, even beside an error.
func roam(ctx context.Context, population *simulator.Population, pace simulator.Pace) (phases, error) {
	report, err := population.Register(ctx)
	done := phases{newPhase("register", report)}
	if err != nil {
		return done, err
	}
	report, err = population.Move(ctx, pace)
	return append(done, newPhase("move", report)), err
}

// A phase is a report as it is printed.
type phase struct {
	Phase     string         `json:"phase"`
	Updates   int            `json:"updates"`
	Moves     int            `json:"moves"`
	Seconds   float64        `json:"seconds"`
	PerSecond float64        `json:"per_second"`
	P50       float64        `json:"p50_ms"`
	P99       float64        `json:"p99_ms"`
	Max       float64        `json:"max_ms"`
	Downloads int            `json:"downloads"`
	Cancels   int            `json:"cancels"`
	Purges    int            `json:"purges"`
	Failures  int            `json:"failures"`
	Errors    map[string]int `json:"errors,omitempty"`
}

func newPhase(name string, r simulator.Report) phase {
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	return phase{
		Phase: name, Updates: r.Registrations + r.Moves, Moves: r.Moves,
		Seconds: r.Elapsed.Round(time.Millisecond).Seconds(), PerSecond: math.Round(r.Rate()*10) / 10,
		P50: ms(r.P50), P99: ms(r.P99), Max: ms(r.Max),
		Downloads: r.Downloads, Cancels: r.Cancels, Purges: r.Purges, Failures: r.Failures(), Errors: r.Errors,
	}
}

func phaseColumns() []column[phase] {
	decimal := func(x float64, places int) string { return strconv.FormatFloat(x, 'f', places, 64) }
	return []column[phase]{
		{name: "phase", cell: func(p phase) string { return p.Phase }},
		{name: "updates", cell: func(p phase) string { return strconv.Itoa(p.Updates) }},
		{name: "moves", cell: func(p phase) string { return strconv.Itoa(p.Moves) }},
		{name: "seconds", cell: func(p phase) string { return decimal(p.Seconds, 3) }},
		{name: "per_second", cell: func(p phase) string { return decimal(p.PerSecond, 1) }},
		{name: "p50_ms", cell: func(p phase) string { return decimal(p.P50, 2) }},
		{name: "p99_ms", cell: func(p phase) string { return decimal(p.P99, 2) }},
		{name: "max_ms", cell: func(p phase) string { return decimal(p.Max, 2) }},
		{name: "downloads", cell: func(p phase) string { return strconv.Itoa(p.Downloads) }},
		{name: "cancels", cell: func(p phase) string { return strconv.Itoa(p.Cancels) }},
		{name: "purges", cell: func(p phase) string { return strconv.Itoa(p.Purges) }},
		{name: "failures", cell: func(p phase) string { return strconv.Itoa(p.Failures) }},
	}
}

type phases []phase

func (ps phases) all(yield func(phase, error) bool) {
	for _, p := range ps {
		if !yield(p, nil) {
			return
		}
	}
}

// failure lists what failed by cause, or is nil.
func (ps phases) failure() error {
	counts := map[string]int{}
	for _, p := range ps {
		for cause, n := range p.Errors {
			counts[cause] += n
		}
	}
	if len(counts) == 0 {
		return nil
	}
	var causes []string
	for _, cause := range slices.Sorted(maps.Keys(counts)) {
		causes = append(causes, fmt.Sprintf("%s (%d)", cause, counts[cause]))
	}
	return errors.New("procedures failed: " + strings.Join(causes, "; "))
}
