package simulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// The VLRs run the product's own procedures. They stand on a journal in memory that never
// fails, and this file is their face on the model network, in place of the one on MAP.

const hlrNumber = "999010000001"

func areaOf(i int) subscriber.LocationArea {
	return subscriber.LocationArea(fmt.Sprint("001-01-", i+1))
}

// startVLRs returns the function that stops them.
func (w *world) startVLRs() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var jobs sync.WaitGroup
	for i := range nodesInDomain {
		n := w.nodes[target(subscriber.CS, i)]
		policy := vlr.Policy{
			Number: subscriber.Number(n.Node), SuperCharger: n.superCharged, Patience: time.Minute,
			HLRs: map[string]subscriber.Node{"001": hlrNumber}, Neighbours: map[subscriber.Node]subscriber.Areas{},
		}
		for other := range nodesInDomain {
			var areas subscriber.Areas
			if w.expect(areas.UnmarshalText([]byte(areaOf(other)))); other != i {
				policy.Neighbours[target(subscriber.CS, other).Node] = areas
			}
		}
		config := commands.Config{Policy: commands.DefaultPolicy(), Random: w.dice("VLR", i).Uint64}
		config.Policy.Attempts = 20 // which outlast a storm
		core, face := commands.NewRegister(new(memoryLog), projections.NewViews(), config), &vlrFace{w, n}
		var err error
		n.vlr, err = vlr.New(core, policy)
		w.expect(err)
		n.vlr.Peers, n.area, n.updates = face, areaOf(i), map[subscriber.IMSI]int{}
		jobs.Go(func() { w.expect(n.vlr.RestoreData(ctx)) })
		jobs.Go(func() { w.expect(errors.Join(core.Dispatch(ctx, face), core.Close())) })
	}
	return func() { cancel(); jobs.Wait() }
}

type memoryLog struct {
	mu      sync.Mutex
	records []journal.Record
}

func (l *memoryLog) Append(records []journal.Record) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, r := range records {
		l.records = append(l.records, journal.Record{Seq: r.Seq, Event: slices.Clone(r.Event)})
	}
	return nil
}

func (l *memoryLog) Get(seq uint64) (journal.Record, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.records[seq-1], nil
}

// A vlrFace implements [vlr.Peers], as far as they are used, and [commands.OperationSender].
type vlrFace struct {
	*world
	n *node
}

// UpdateLocation announces CAMEL phase 2 in most updates, so that a visitor sometimes
// returns to a VLR whose capabilities have changed.
func (f *vlrFace) UpdateLocation(_ context.Context, q vlr.HLRRequest) (vlr.HLRAnswer, error) {
	dice := f.dice(f.n.Node, q.IMSI)
	u := commands.UpdateLocation{IMSI: q.IMSI, Domain: subscriber.CS, Node: f.n.Node, MSC: q.MSC, InformPrevious: q.InformPrevious}
	if dice.IntN(10) > 0 {
		u.Features = subscriber.FeaturesOf(subscriber.CAMEL1, subscriber.CAMEL2)
	}
	if age, _ := strconv.ParseUint(string(q.Age), 16, 64); f.n.superCharged {
		u.Features, u.StoredAge = u.Features|subscriber.FeaturesOf(subscriber.SuperCharger), subscriber.Age(age)
	}
	if !q.Restore {
		f.locked(func() { f.n.updates[q.IMSI]++ })
	}
	got, err := f.register(dice, f.n, q.IMSI, func(commands.Download) {}, func(c call, send commands.Sender) (commands.Completion, error) {
		if q.Restore {
			return c.register.RestoreData(c.ctx, c.by, commands.RestoreData{IMSI: q.IMSI, Features: u.Features}, send)
		}
		return c.register.UpdateLocation(c.ctx, c.by, u, send)
	})
	answer := vlr.HLRAnswer{HLR: hlrNumber}
	switch refusal, _ := errors.AsType[*commands.RefusedError](err); {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		return answer, &commands.RefusedError{Cause: events.UnknownInHLR}
	case refusal != nil && refusal.Cause == events.NotServing: // which MAP gives as Unexpected Data Value
		return answer, errAborted
	case err == nil && got != nil:
		answer.Data = holdingOf(dataFor(got.Audience, got.MSISDN, got.Profile), got.Age)
	}
	return answer, err
}

// SendIdentification is answered by the neighbour itself.
func (f *vlrFace) SendIdentification(ctx context.Context, previous subscriber.Node, tmsi subscriber.TMSI, _ subscriber.LocationArea) (vlr.Identification, error) {
	if f.stormy.Load() && f.dice(f.n.Node, tmsi).IntN(10) == 0 {
		return vlr.Identification{}, errSilence
	}
	other := f.nodes[commands.Target{Domain: subscriber.CS, Node: previous}]
	return other.vlr.Identify(ctx, events.Origin{Interface: events.MAP, Title: f.n.Node}, tmsi, f.n.Node)
}

func (*vlrFace) SendAuthenticationInfo(context.Context, subscriber.IMSI, *commands.Resync) ([]subscriber.Challenge, error) {
	return nil, errors.ErrUnsupported
}

func (*vlrFace) UpdateVCSGLocation(context.Context, subscriber.IMSI, subscriber.Number) ([]subscriber.CSGMembership, error) {
	return nil, errors.ErrUnsupported
}

// Deliver sends a Purge MS, which is all that these VLRs come to owe.
func (f *vlrFace) Deliver(_ context.Context, d commands.Delivery) (commands.Receipt, error) {
	err := d.Guard(func() error { return nil })
	if err == nil {
		err = f.purge(f.dice(f.n.Node, d.IMSI, d.Seq), f.n, d.IMSI)
	}
	if errors.Is(err, commands.ErrUnknownSubscriber) {
		err = nil
	}
	return commands.Receipt{}, err
}

// insertion takes some fields of the data. A status says that the operator's barring is among them.
func insertion(d data, fields []subscriber.Field, age subscriber.Age) subscriber.Insertion {
	in := subscriber.Insertion{Data: subscriber.Profile{}.With(fields, d.profile), MSISDN: d.msisdn}
	if slices.Contains(fields, "operator_barring") {
		in.Data.Status = subscriber.ServiceGranted
	}
	if age != 0 {
		in.Age = subscriber.AgeIndicator(fmt.Sprintf("%012x", uint64(age)))
	}
	return in
}

// holdingOf returns what a VLR makes of a download.
func holdingOf(d data, age subscriber.Age) subscriber.Holding {
	held, _ := subscriber.Holding{}.Insert(insertion(d, d.profile.Given(), age)) // which fails only for localised service areas
	return held
}

func (n *node) receiveAsVLR(d commands.Delivery) (err error) {
	ctx, by := context.Background(), events.Origin{Interface: events.MAP, Title: hlrNumber}
	switch d.Operation {
	case events.Reset:
		return n.vlr.Reset(ctx, by, vlr.PeerReset{HLR: hlrNumber})
	case events.CancelLocation:
		return n.vlr.CancelLocation(ctx, by, vlr.CancelLocation{IMSI: d.IMSI, Why: d.Cancel})
	default:
	}
	c := differenceOf(d)
	if slices.Contains(c.fields, "periodic_lau_seconds") && c.profile.PeriodicLAUSeconds == 0 {
		err = n.vlr.DeleteData(ctx, by, d.IMSI, subscriber.Deletion{PeriodicLAU: true})
	}
	if err == nil {
		err = n.vlr.InsertData(ctx, by, d.IMSI, insertion(c.data, c.fields, c.age))
	}
	if errors.Is(err, commands.ErrUnknownSubscriber) {
		return errNoVisit
	}
	return err
}

// readVLR returns nil if the VLR has no record.
func (w *world) readVLR(n *node, imsi subscriber.IMSI) *visitor {
	sub, err := n.vlr.Visitor(context.Background(), imsi)
	if !w.expect(err) || !sub.Visiting() {
		return nil
	}
	age, _ := strconv.ParseUint(string(sub.Visitor.Age), 16, 64)
	return &visitor{data{sub.MSISDN, sub.Profile}, subscriber.Age(age), sub.Visitor.LocationConfirmed, !sub.Visitor.DataConfirmed}
}

// updateAtVLR is the device's side of a location update. A device that is turned away deletes
// its TMSI and its area (TS 24.008, 4.4.4.7). That may also happen on the way, in a network
// that the register never hears from.
func (p *phone) updateAtVLR(dice *rand.Rand) {
	const deletedArea = "001-01-65534"
	if dice.IntN(4) == 0 {
		p.tmsi, p.lai = "", deletedArea
	}
	ctx, by := context.Background(), events.Origin{Interface: events.API}
	c := vlr.AreaUpdate{VisitorID: vlr.VisitorID{TMSI: p.tmsi}, Type: events.NormalUpdate, LAI: p.at.area, PreviousLAI: p.lai}
	if p.tmsi == "" {
		c.IMSI = p.imsi
	}
	var updates int
	p.locked(func() { updates = p.at.updates[p.imsi] })
	result, err := p.at.vlr.UpdateArea(ctx, by, c)
	if result.Need == vlr.NeedIMSI {
		result, err = p.at.vlr.Answer(ctx, by, result.Procedure, vlr.DeviceAnswer{IMSI: p.imsi})
	}
	if p.expect(err) && result.Refused == "" {
		p.locked(func() {
			if p.acceptedAt != p.at && p.at.updates[p.imsi] == updates {
				p.violate(nodesAgree, "%s came to %v from elsewhere, and was accepted without an update of the register", p.imsi, p.at.Target)
			}
		})
		p.acceptedAt = p.at
	}
	if p.tmsi, p.lai, p.unfinished = result.TMSI, p.at.area, nil; result.Refused != "" {
		p.lai = deletedArea
	}
	if result.Refused == events.NetworkFailure {
		p.unfinished = p.update
	}
}

// purgeAtVLR leaves the rest to the VLR, which under Super-Charger tells nobody.
func (p *phone) purgeAtVLR() {
	if v := p.readVLR(p.at, p.imsi); v != nil && v.age != 0 {
		p.locked(func() { m := p.at.mishaps[p.imsi]; m.purgedQuietly = true; p.at.mishaps[p.imsi] = m })
	}
	_ = p.at.vlr.Purge(context.Background(), events.Origin{}, vlr.VisitorID{IMSI: p.imsi}) // the record may have gone since
}

// ring offers a call to the phone's VLR or, as when a call races a move, to the one before.
// A VLR without confirmed data then sends Restore Data.
func (p *phone) ring(dice *rand.Rand) {
	n := []*node{p.at, p.before}[dice.IntN(2)]
	if n != nil && n.vlr != nil {
		_, _ = n.vlr.ProvideRoamingNumber(context.Background(), p.imsi, nil) // the visitor may be absent
	}
}
