package simulator_test

import (
	"encoding/binary"
	"flag"
	"runtime/metrics"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/simulator"
)

var benchPhase = flag.Duration("phase", 5*time.Second, "length of each of the seven phases of BenchmarkOverload")

// BenchmarkOverload finds the peak rate of moves, with 256 and with 1,024 under
// way, and then offers three times that for four phases. A move is useful if its
// result comes before a VLR's shortest timer ends. Run it with -benchtime=1x.
func BenchmarkOverload(b *testing.B) {
	hlr := must.Get(sandbox.Start(b.Context(), sandbox.Config(b.TempDir())))
	defer hlr.Close()
	subscribers := must.Get(simulator.NewRange(imsi, *benchSubscribers))
	must.Get(subscribers.Provision(b.Context(), hlr.API))
	g := newGenerator(b, hlr.Endpoints().M3UA[0], subscribers)

	for g.next < len(g.at) {
		g.keep(b, 256) // registers everyone
	}
	cost := g.meter(b)
	peak := max(g.keep(b, 256), g.keep(b, 1024))
	b.ReportMetric(cost(), "peak-cpu-µs/move")
	g.offer(3 * peak) // fills the queues, which a steady state needs
	cost = g.meter(b)
	early, middle, late := g.offer(3*peak), g.offer(3*peak), g.offer(3*peak)
	b.ReportMetric(cost(), "overload-cpu-µs/move")
	must.Get(hlr.Settle(b.Context()))

	offered, useful := (early.offered+middle.offered+late.offered)/3, (early.useful+middle.useful+late.useful)/3
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(peak, "peak-moves/s")
	b.ReportMetric(offered/peak, "offered/peak")
	b.ReportMetric(useful/peak, "useful/peak")
	b.ReportMetric(late.delay.Seconds()*1000, "late-delay-ms")
	b.ReportMetric(early.heap/1e6, "early-heap-MB")
	b.ReportMetric(late.heap/1e6, "late-heap-MB")
	b.Logf("peak %.0f moves/s\n%+v\n%+v\n%+v", peak, early, middle, late)
	if offered < 2.9*peak || useful < 0.8*peak || late.heap > 1.2*early.heap {
		b.Error("want three times the peak offered, 80% of it useful, and a heap that grows by less than a fifth")
	}
}

// A generator plays two VLRs with little work of its own: it sends Begins that
// are encoded beforehand, and keeps no dialogues.
type generator struct {
	endpoint *sccp.Endpoint
	hlr      sccp.Party
	vlrs     [2]sccp.Address
	begins   [][2][]byte     // by subscriber and VLR
	at       []atomic.Uint32 // the VLR that has each subscriber

	epoch  time.Time
	next   int            // the number of the next Begin
	sentAt []atomic.Int64 // a ring, by number
	useful atomic.Int64
	delay  atomic.Int64 // of all useful moves together
	ended  chan struct{}
}

// shortestTimer is the low end of class m (TS 29.002, 17.1.2).
const shortestTimer = 15 * time.Second

// idAt is where the octets of a short Begin's transaction id are. The id is the
// Begin's number, followed by a bit for its VLR.
const idAt = 4

func newGenerator(b *testing.B, url string, subscribers simulator.Range) *generator {
	b.Helper()
	g := &generator{
		vlrs:   [2]sccp.Address{sccp.E164("999020000001", sccp.VLR), sccp.E164("999020000002", sccp.VLR)},
		begins: make([][2][]byte, *benchSubscribers), at: make([]atomic.Uint32, *benchSubscribers),
		epoch: time.Now(), sentAt: make([]atomic.Int64, 1<<22), ended: make(chan struct{}, 1024),
	}
	m := tcap.Message{Type: tcap.Begin, Dialogue: tcap.DialoguePDU{Type: tcap.AARQ, Context: gsmmap.Context{Name: gsmmap.NetworkLocUp, Version: gsmmap.V3}.OID()}}
	must.Get(0, m.OTID.ParseContents(make([]byte, 4)))
	for i := range g.begins {
		for v, vlr := range g.vlrs {
			number := gsmmap.International(vlr.Title.Digits)
			arg := must.Get(gsmmap.UpdateLocation.AppendArg(nil, gsmmap.V3, &gsmmap.UpdateLocationArg{IMSI: gsmmap.IMSI(subscribers.IMSI(i)), MSCNumber: number, VLRNumber: number}))
			m.Components = []tcap.Component{{Type: tcap.Invoke, ID: 1, Code: tcap.Code{Local: int32(gsmmap.UpdateLocation.Code)}, Parameter: arg}}
			g.begins[i][v] = slices.Clone(must.Get(m.Append(nil)))
		}
	}
	g.endpoint = must.Get(sccp.NewEndpoint(sccp.Config{
		Title: "999020000000", PointCode: 2, AssumedPointCode: 1, Subsystems: []sccp.SSN{sccp.VLR}, KeepCalledTitle: true,
		M3UA: m3ua.Config{Connect: []string{url}},
	}))
	must.Get(0, g.endpoint.Start(g))
	b.Cleanup(g.endpoint.Close)
	g.hlr = must.Get(g.endpoint.AwaitRoute(b.Context(), sccp.E164("999010000001", sccp.HLR), sccp.Urgent))
	return g
}

// begin moves the next subscriber, and reports whether the association took that.
func (g *generator) begin() bool {
	n := g.next
	vlr := 1 - g.at[n%len(g.at)].Load()
	data := g.begins[n%len(g.at)][vlr]
	binary.BigEndian.PutUint32(data[idAt:], uint32(n)<<1|vlr)
	g.sentAt[n%len(g.sentAt)].Store(int64(time.Since(g.epoch)))
	g.next++
	return g.endpoint.Send(sccp.Unit{Local: g.vlrs[vlr], Remote: g.hlr, Data: data}) == nil
}

// Deliver acknowledges subscriber data and cancels, and counts results.
func (g *generator) Deliver(u sccp.Unit) {
	m, err := tcap.Decode(u.Data)
	if err != nil || len(m.Components) == 0 {
		return
	}
	answer := tcap.Message{Type: tcap.Continue, OTID: m.DTID, DTID: m.OTID, Components: []tcap.Component{{Type: tcap.ReturnResult, ID: m.Components[0].ID}}}
	switch m.Type {
	case tcap.End:
		g.conclude(&m)
		return
	case tcap.Begin:
		answer.Type, answer.Dialogue = tcap.End, tcap.DialoguePDU{Type: tcap.AARE, Context: m.Dialogue.Context}
	}
	if u.Data, err = answer.Append(nil); err == nil {
		_ = g.endpoint.Send(u) // a lost answer shows as a move that is not useful
	}
}

func (g *generator) conclude(m *tcap.Message) {
	if octets, _ := m.DTID.AppendContents(nil); m.Components[0].Type == tcap.ReturnResult {
		id := binary.BigEndian.Uint32(octets)
		n := int(id >> 1)
		g.at[n%len(g.at)].Store(id & 1)
		if delay := int64(time.Since(g.epoch)) - g.sentAt[n%len(g.sentAt)].Load(); delay < int64(shortestTimer) {
			g.delay.Add(delay)
			g.useful.Add(1)
		}
	}
	select {
	case g.ended <- struct{}{}:
	default:
	}
}

func (*generator) Returned(sccp.Unit, sccp.ReturnCause) {}

// keep has so many moves under way for a phase, and returns the useful rate.
// None of them may be shed.
func (g *generator) keep(b *testing.B, inFlight int) float64 {
	b.Helper()
	start, before := time.Now(), g.useful.Load()
	stuck := time.After(*benchPhase + 30*time.Second)
	for range inFlight {
		g.begin()
	}
	for inFlight > 0 {
		select {
		case <-g.ended:
		case <-stuck:
			b.Fatalf("%d moves were not answered below the peak", inFlight)
		}
		if time.Since(start) < *benchPhase {
			g.begin()
		} else {
			inFlight--
		}
	}
	return float64(g.useful.Load()-before) / time.Since(start).Seconds()
}

// meter returns a function that tells the processor time of each useful move
// since, which depends less on what else the machine does than a rate.
func (g *generator) meter(b *testing.B) func() float64 {
	b.Helper()
	spent := func() int64 {
		var usage syscall.Rusage
		must.Get(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return usage.Utime.Nano() + usage.Stime.Nano()
	}
	start, before := spent(), g.useful.Load()
	return func() float64 {
		cost := float64(spent()-start) / 1000 / float64(g.useful.Load()-before)
		b.Logf("%.0f µs of processor time a move", cost)
		return cost
	}
}

// A phase has rates a second, the most that the live heap was, and the mean delay.
type phase struct {
	offered, useful, heap float64
	delay                 time.Duration
}

// offer sends at a rate for a phase, whatever comes back.
func (g *generator) offer(rate float64) (p phase) {
	start, before, delay, first := time.Now(), g.useful.Load(), g.delay.Load(), g.next
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	tick := time.NewTicker(time.Millisecond)
	defer tick.Stop()
	for ; time.Since(start) < *benchPhase; <-tick.C {
		for due := first + int(rate*time.Since(start).Seconds()); g.next < due; {
			if g.begin() {
				p.offered++
			}
		}
		metrics.Read(live)
		p.heap = max(p.heap, float64(live[0].Value.Uint64()))
	}
	took, useful := time.Since(start).Seconds(), g.useful.Load()-before
	return phase{p.offered / took, float64(useful) / took, p.heap, time.Duration((g.delay.Load() - delay) / max(useful, 1))}
}
