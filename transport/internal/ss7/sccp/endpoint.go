package sccp

import (
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/internal/e164"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// Config describes an [Endpoint].
type Config struct {
	// Title is our own international E.164 number.
	Title     string
	PointCode PointCode
	// Subsystems are those that the user serves. A unit that names none is
	// for the first.
	Subsystems []SSN
	// KeepCalledTitle makes a received unit's Local the address that was
	// called, unless that has no title or one derived from an IMSI. It lets
	// one endpoint stand for many nodes.
	KeepCalledTitle bool

	Routes []StaticRoute
	// AssumedPointCode is taken to be behind the only active association
	// while that has no point code configured and has sent no traffic. If it
	// is zero, such an association is not chosen.
	AssumedPointCode PointCode

	// M3UA describes the associations. Its PointCode, Faults and Log are
	// taken from this Config.
	M3UA   m3ua.Config
	Faults *faults.Reporter
	Log    *slog.Logger
}

// An Endpoint is the SCCP of an end node. It translates no titles: whatever
// reaches it is meant for it, but see [Endpoint.ReturnMisrouted]. It is a
// [prometheus.Collector] of its own counts and those of M3UA, and is safe for
// concurrent use.
type Endpoint struct {
	config Config
	node   *m3ua.Node
	user   User

	titles      []string   // those that it answers to, or nil for any
	countryCode string     // of our own title
	sets        []routeSet // longest prefix first
	heard       heardTable
	changes     broadcast
	closed      atomic.Bool
	reassembler reassembler
	references  atomic.Uint32 // the last segmentation local reference

	messages       *prometheus.CounterVec
	received, sent typeCounters
}

// typeCounters lets a message be counted without looking up a label.
type typeCounters [typeXUDTS + 1]prometheus.Counter

// NewEndpoint checks a configuration. The endpoint opens nothing until
// [Endpoint.Start], so that its user can be built around it first.
func NewEndpoint(config Config) (*Endpoint, error) {
	if config.Title == "" || !isNumber(config.Title) {
		return nil, setting.Errorf("gt", "%q is not an E.164 number of 1 to 15 digits", config.Title)
	}
	if len(config.Subsystems) == 0 {
		return nil, errors.New("an SCCP endpoint needs a subsystem")
	}
	config.M3UA.PointCode, config.M3UA.Faults, config.M3UA.Log = config.PointCode, config.Faults, config.Log
	node, err := m3ua.NewNode(config.M3UA)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{config: config, node: node, countryCode: e164.CountryCode(config.Title)}
	if e.sets, err = newRouteSets(config.Routes, node); err != nil {
		return nil, err
	}
	e.reassembler = reassembler{partials: map[reassemblyKey]*partial{}, fail: e.failReassembly}
	e.references.Store(rand.Uint32()) // lest a restart repeat one that a peer still holds
	e.messages = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "roamlog_sccp_messages_total", Help: "SCCP messages, by direction and type.",
	}, []string{"direction", "type"})
	for kind, name := range map[messageType]string{typeUDT: "udt", typeUDTS: "udts", typeXUDT: "xudt", typeXUDTS: "xudts"} {
		e.received[kind], e.sent[kind] = e.messages.WithLabelValues("received", name), e.messages.WithLabelValues("sent", name)
	}
	return e, nil
}

// isNumber reports whether digits can begin an E.164 number.
func isNumber(digits string) bool {
	return len(digits) <= 15 && !slices.ContainsFunc([]byte(digits), func(c byte) bool { return signal(c) > 9 })
}

// ReturnMisrouted has the endpoint return what is routed on an E.164 title other
// than its own and the aliases, as a relay would that cannot translate it (Q.714,
// 2.4.5). A sender that has guessed its route then tries again, where it would
// take our silence or our answer for another node's. It must come before Start.
func (e *Endpoint) ReturnMisrouted(aliases ...string) {
	e.titles = append([]string{e.config.Title}, aliases...)
}

// Start opens the listeners and begins to connect. It is called once.
func (e *Endpoint) Start(user User) error {
	e.user = user
	return e.node.Start((*mtpUser)(e))
}

// Close sends what is queued and ends every association. When it returns,
// the user is called no more.
func (e *Endpoint) Close() {
	e.node.Close()
	e.reassembler.clear()
	e.closed.Store(true)
	e.changes.raise()
}

// ListenURLs returns where a started endpoint listens, with the ports it was given.
func (e *Endpoint) ListenURLs() []string { return e.node.ListenURLs() }

// Associations returns the state of every association.
func (e *Endpoint) Associations() []m3ua.Status { return e.node.Status() }

// Links returns the M3UA node, to ask what it reaches or to take it out of traffic.
func (e *Endpoint) Links() *m3ua.Node { return e.node }

// Describe implements [prometheus.Collector].
func (e *Endpoint) Describe(descs chan<- *prometheus.Desc) { prometheus.DescribeByCollect(e, descs) }

// Collect implements [prometheus.Collector].
func (e *Endpoint) Collect(out chan<- prometheus.Metric) {
	e.messages.Collect(out)
	e.node.Collect(out)
}

// A cause is the reason for a fault, as its metric is labelled.
type cause string

const (
	causeMalformed   cause = "malformed"
	causeUnsupported cause = "unsupported"
	causeUnequipped  cause = "unequipped_user"
	causeMisrouted   cause = "misrouted"
	causeHopCounter  cause = "hop_counter"
	causeReassembly  cause = "reassembly"
	causeReturned    cause = "returned"
	causeProhibited  cause = "subsystem_prohibited"
	causeUnanswered  cause = "answer_not_sent"
)

func (e *Endpoint) report(c cause, from m3ua.Path, err error) {
	e.config.Faults.Report(faults.Kind{Layer: "sccp", Cause: string(c)}, from.String(), err)
}
