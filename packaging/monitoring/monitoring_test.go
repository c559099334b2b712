// Package monitoring holds the dashboard and the alert rules to what a register exposes.
package monitoring

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	nats "github.com/nats-io/nats-server/v2/server"
	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

// exposed holds each metric's labels, and each label's values.
type exposed map[string]map[string][]string

var (
	sample   = regexp.MustCompile(`(?m)^(\w+)(?:\{(.*)\})? `)
	matcher  = regexp.MustCompile(`(\w+) *(=~|!~|!=|=) *"([^"]*)"`)
	grouping = regexp.MustCompile(`\b(?:by|without|on|ignoring) *\(([^)]*)\)`)
	// A selector is any name that no parenthesis follows, with its matchers.
	selector = regexp.MustCompile(`\b([a-zA-Z_]\w*)(?:\{([^}]*)\}|( *\())?`)
	interval = regexp.MustCompile(`\[[^\]]*\]`)
	legend   = regexp.MustCompile(`\{\{ *(?:\$labels\.)?(\w+) *\}\}`)
)

func TestQueriesMatchMetrics(t *testing.T) {
	metrics := scrape(t)
	for _, file := range []string{"alerts.yaml", "dashboard.json"} {
		text, err := os.ReadFile(file)
		must.Do(t, err)
		var document yaml.Node // JSON is YAML
		must.Do(t, yaml.Unmarshal(text, &document))
		found := queries(t, &document)
		if want := len(regexp.MustCompile(`\bexpr"?:`).FindAll(text, -1)); len(found) != want || want == 0 {
			t.Errorf("%s: found %d queries of %d", file, len(found), want)
		}
		for _, q := range found {
			if err := metrics.check(q); err != nil {
				t.Errorf("%s: %s: %v", file, q.Expr, err)
			}
		}
	}
	for _, wrong := range []query{
		{Expr: `rate(roamlog_commit_second_count[5m])`},
		{Expr: `roamlog_m3ua_associations{status="active"}`},
		{Expr: `roamlog_m3ua_associations{state=~"active|up"}`},
		{Expr: `sum by (peer) (roamlog_m3ua_associations)`},
		{Expr: `roamlog_m3ua_associations`, Legend: "{{peer}}"},
	} {
		if metrics.check(wrong) == nil {
			t.Errorf("%+v passes", wrong)
		}
	}
}

// A query is a rule or a panel's target.
type query struct {
	Expr        string            `yaml:"expr"`
	Legend      string            `yaml:"legendFormat"`
	Annotations map[string]string `yaml:"annotations"`
}

func queries(t *testing.T, node *yaml.Node) (found []query) {
	t.Helper()
	if node.Kind == yaml.MappingNode && slices.ContainsFunc(node.Content, func(n *yaml.Node) bool { return n.Value == "expr" }) {
		var q query
		must.Do(t, node.Decode(&q))
		return []query{q}
	}
	for _, child := range node.Content {
		found = append(found, queries(t, child)...)
	}
	return found
}

func (e exposed) check(q query) error {
	labels := []string{"instance", "job"} // Prometheus adds these
	bare := interval.ReplaceAllString(grouping.ReplaceAllString(q.Expr, ""), "")
	for _, s := range selector.FindAllStringSubmatch(bare, -1) {
		name, matchers, call := s[1], s[2], s[3]
		if call != "" || slices.Contains([]string{"and", "or", "unless", "up"}, name) {
			continue
		}
		if err := e.checkSelector(name, matchers); err != nil {
			return err
		}
		labels = slices.AppendSeq(labels, maps.Keys(e[name]))
	}
	texts := q.Legend + strings.Join(slices.Collect(maps.Values(q.Annotations)), " ")
	for _, list := range slices.Concat(grouping.FindAllStringSubmatch(q.Expr, -1), legend.FindAllStringSubmatch(texts, -1)) {
		for label := range strings.SplitSeq(list[1], ",") {
			if !slices.Contains(labels, strings.TrimSpace(label)) {
				return fmt.Errorf("none of its metrics has the label %s", label)
			}
		}
	}
	return nil
}

func (e exposed) checkSelector(name, matchers string) error {
	if e[name] == nil {
		return fmt.Errorf("there is no metric %s", name)
	}
	for _, m := range matcher.FindAllStringSubmatch(matchers, -1) {
		for value := range strings.SplitSeq(m[3], "|") {
			if label := m[1]; label != "instance" && label != "job" && !slices.Contains(e[name][label], value) {
				return fmt.Errorf("%s has no series with %s=%q", name, label, value)
			}
		}
	}
	return nil
}

// scrape lets a register serve a move and refuse a request first, since some
// series exist only from then on.
func scrape(t *testing.T) exposed {
	t.Helper()
	ctx := t.Context()
	config := sandbox.Config(t.TempDir())
	config.GSUP.Listen = "127.0.0.1:0"
	config.GSUP.Peers = []server.GSUPPeer{{Addresses: netip.MustParsePrefix("127.0.0.1/32"), Name: "MSC-1"}}
	config.Diameter = server.Diameter{Listen: []string{"tcp://127.0.0.1:0"}, Peers: []server.DiameterPeer{{Addresses: netip.MustParsePrefix("127.0.0.1/32"), Name: "mme.example.org"}}}
	config.Peers = []server.Peer{{Name: "vlr", Addresses: []string{"127.0.0.1"}}}
	register, err := sandbox.Start(ctx, config)
	must.Do(t, err)
	defer func() { must.Do(t, register.Close()) }()
	network, err := simulator.Dial(ctx, simulator.Config{URL: register.Endpoints().M3UA[0]})
	must.Do(t, err)
	defer network.Close()
	vlr, err := network.Add(simulator.NodeConfig{Number: "999010000011"})
	must.Do(t, err)
	subscribers, err := simulator.NewRange("001010000000001", 1)
	must.Do(t, err)
	_, err = subscribers.Provision(ctx, register.API)
	must.Do(t, err)
	_, err = vlr.Update(ctx, "001010000000001")
	must.Do(t, err)
	get(t, register.Endpoints().HTTP+"/v1/nodes") // without a token

	metrics := exposed{}
	for _, s := range sample.FindAllStringSubmatch(get(t, register.Endpoints().HTTP+"/metrics")+scrapeReplicated(t), -1) {
		if metrics[s[1]] == nil {
			metrics[s[1]] = map[string][]string{}
		}
		for _, m := range matcher.FindAllStringSubmatch(s[2], -1) {
			metrics[s[1]][m[1]] = append(metrics[s[1]][m[1]], m[3])
		}
	}
	return metrics
}

func scrapeReplicated(t *testing.T) string {
	t.Helper()
	broker, err := nats.NewServer(&nats.Options{Host: "127.0.0.1", Port: nats.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	must.Do(t, err)
	broker.Start()
	defer func() { broker.Shutdown(); broker.WaitForShutdown() }()
	if !broker.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	config := sandbox.Config(t.TempDir())
	config.NATSURL, config.Replication.Replicas = broker.ClientURL(), 1
	node, err := server.Start(t.Context(), config)
	must.Do(t, err)
	defer func() { must.Do(t, node.Close()) }()
	return get(t, node.Endpoints().HTTP+"/metrics")
}

func get(t *testing.T, url string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	must.Do(t, err)
	response, err := http.DefaultClient.Do(request)
	must.Do(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must.Do(t, err)
	return string(body)
}
