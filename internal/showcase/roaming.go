package showcase

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/simulator"
)

// places give the networks countries, as --place does: +999 has none. The first
// is home. People cross only borders, which takes no time, so any update from
// the last is an impossible journey.
var places = []commands.Place{
	{Prefix: "99901", Country: "DE"},
	{Prefix: "99902", Country: "FR"},
	{Prefix: "99903", Country: "AT"},
	{Prefix: "99904", Country: "CH"},
	{Prefix: "99905", Country: "NL"},
	{Prefix: "99906", Country: "IT"},
	{Prefix: "99907", Country: "PL"},
	{Prefix: "99909", Country: "NZ"},
}

// placesOfPLMNs gives each of the places a PLMN, from 001-01 on.
func placesOfPLMNs() []commands.Place {
	list := slices.Clone(places)
	for i := range list {
		list[i].Prefix = "001-" + list[i].Prefix[len("999"):]
	}
	return list
}

// A region is one country's network.
type region struct {
	country geography.Country
	vlrs    [2]*simulator.Node
	sgsn    *simulator.Node
	mme     *simulator.MME
}

type person struct {
	imsi   subscriber.IMSI
	region int
	vlr    *simulator.Node // nil while the phone is off, or elsewhere than on MAP
}

// device returns an IMEISV with a type allocation code for tests.
func (p *person) device() subscriber.IMEI {
	return "00101000" + subscriber.IMEI(p.imsi[len(p.imsi)-6:]) + "01"
}

func (w *World) addRegions(ctx context.Context) error {
	var failure error
	plmns := placesOfPLMNs()
	for i, place := range places {
		mme, err := simulator.DialMME(ctx, simulator.MMEConfig{
			URL: w.Endpoints().Diameter[0], Host: "mme." + strings.ToLower(string(place.Country)) + ".example", PLMN: subscriber.PLMN(plmns[i].Prefix),
		})
		if err != nil {
			return err
		}
		add := func(suffix subscriber.Number, domain subscriber.Domain) *simulator.Node {
			node, err := w.network.Add(simulator.NodeConfig{Number: place.Prefix + suffix, Domain: domain, SuperCharger: place.Country == "CH"})
			failure = errors.Join(failure, err)
			return node
		}
		vlrs := [2]*simulator.Node{add("0000011", subscriber.CS), add("0000012", subscriber.CS)}
		w.regions = append(w.regions, region{place.Country, vlrs, add("0000021", subscriber.PS), mme})
	}
	return failure
}

// step lets one person do one thing.
func (w *World) step(ctx context.Context) error {
	w.steps++
	p := &w.people[w.random.IntN(len(w.people))]
	if w.steps%29 == 0 {
		p = &w.people[0]
	}
	switch {
	case w.steps%53 == 0:
		_, err := w.regions[len(w.regions)-1].vlrs[0].Update(ctx, p.imsi)
		return unlessRefused(err)
	case w.steps%13 == 0 && p.vlr != nil:
		_, err := p.vlr.Purge(ctx, p.imsi)
		p.vlr = nil
		return unlessRefused(err)
	}
	return w.move(ctx, p, w.destination(p.region))
}

// destination picks a region or one of its neighbours, the earlier the likelier.
func (w *World) destination(from int) int {
	for {
		n := len(w.regions) - 1
		to := w.random.IntN(1 + w.random.IntN(n))
		if geography.Apart(w.regions[from].country, w.regions[to].country) == 0 {
			return to
		}
	}
}

// move registers a person in a region, and there for packet services too, unless
// it is refused. Three in ten use no data, and four in ten have LTE as well.
func (w *World) move(ctx context.Context, p *person, to int) error {
	r := &w.regions[to]
	i := w.random.IntN(2)
	if r.vlrs[i] == p.vlr {
		i = 1 - i
	}
	vlr, crosses := r.vlrs[i], p.vlr == nil || p.region != to
	if _, err := vlr.UpdateInDevice(ctx, p.imsi, p.device()); err != nil {
		p.vlr = nil
		return unlessRefused(err)
	}
	p.region, p.vlr = to, vlr
	if !crosses || p.imsi[len(p.imsi)-1]%3 == 2 {
		return nil
	}
	_, err := r.sgsn.Update(ctx, p.imsi)
	if err == nil && p.imsi[len(p.imsi)-1]%3 == 0 {
		_, err = r.mme.Update(ctx, p.imsi)
	}
	return unlessRefused(err)
}

// unlessRefused drops the errors that are expected: roaming that is not allowed,
// and a subscriber whom a user of the console has deleted.
func unlessRefused(err error) error {
	if errors.Is(err, simulator.ErrRoamingNotAllowed) || errors.Is(err, simulator.ErrUnknownSubscriber) {
		return nil
	}
	return err
}
