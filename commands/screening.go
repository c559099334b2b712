package commands

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Mode is what a screening rule does about an operation that breaks it.
type Mode string

// The values of Mode.
const (
	Off     Mode = "off"
	Monitor Mode = "monitor" // record an event
	Enforce Mode = "enforce" // record an event, and refuse
)

// Screening holds the screening rules, which apply to what arrives on MAP. That on
// journeys applies to every update.
type Screening struct {
	// Enquiries is the mode of [events.ForeignEnquiry], and Enquirers are the
	// titles that may ask besides the home network's.
	Enquiries Mode
	Enquirers subscriber.Networks

	// Nodes is the mode of [events.ForeignNode]. Each of Groups lists the
	// prefixes of one operator.
	Nodes  Mode
	Groups []subscriber.Networks

	// TrustUntitled exempts a caller without a global title from the rules on
	// titles. Otherwise it belongs to no network, and breaks them.
	TrustUntitled bool

	// Journeys is the mode of [events.ImpossibleJourney], and Speed is the most
	// that a subscriber travels in an hour. Places override the numbering plan.
	Journeys Mode
	Speed    geography.Kilometres
	Places   []Place

	// Messages is the mode of [events.MessageFlood], and MessageRate is how many
	// operations one network may send about one subscriber in an hour.
	Messages    Mode
	MessageRate int

	countries *geography.Cache
	floods    *messageCounter
}

// A Place puts the nodes whose numbers begin with a prefix in a country, or in
// none. The longest prefix wins. In place of a prefix it may have the PLMN of MMEs.
type Place struct {
	Prefix  subscriber.Number
	Country geography.Country
}

// A ScreenedError means that a screening rule has refused an operation.
type ScreenedError struct{ Rule events.Rule }

func (e *ScreenedError) Error() string { return "refused by the screening rule " + string(e.Rule) }

func defaultScreening() Screening {
	const airliner = 1200 // with a strong wind behind it
	return Screening{
		Enquiries: Enforce, Nodes: Monitor, Journeys: Monitor, Speed: airliner, Messages: Enforce, MessageRate: 300,
		countries: new(geography.Cache), floods: new(messageCounter),
	}
}

// maxScreeningPrefixes bounds the lists, which are searched under the writer's lock.
const maxScreeningPrefixes = 4096

// maxMessageRate keeps a count within 32 bits.
const maxMessageRate = 1_000_000

func (s *Screening) check() error {
	for _, mode := range []Mode{s.Enquiries, s.Nodes, s.Journeys, s.Messages} {
		if mode != Off && mode != Monitor && mode != Enforce {
			return fmt.Errorf("a screening rule is off, monitor or enforce, not %q", mode)
		}
	}
	prefixes := slices.Concat(s.Enquirers, slices.Concat(s.Groups...))
	for _, place := range s.Places {
		if place.Country != "" && !place.Country.Known() {
			return setting.Errorf("place", "the place of %s is a country code such as NZ, not %q", place.Prefix, place.Country)
		}
		if _, err := subscriber.ParseNetwork(string(place.Prefix)); err != nil {
			return setting.Errorf("place", "%w", err)
		}
	}
	for _, prefix := range prefixes {
		if _, err := subscriber.ParseNumber(string(prefix)); err != nil {
			return fmt.Errorf("screening prefix: %w", err)
		}
	}
	switch {
	case len(prefixes)+len(s.Places) > maxScreeningPrefixes:
		return fmt.Errorf("screening takes up to %d prefixes, not %d", maxScreeningPrefixes, len(prefixes)+len(s.Places))
	case s.Speed < 1:
		return setting.Errorf("journey-speed", "the speed of a journey is at least 1 km/h, not %d", s.Speed)
	case s.MessageRate < 1 || s.MessageRate > maxMessageRate:
		return setting.Errorf("message-rate", "it is from 1 to %d an hour, not %d", maxMessageRate, s.MessageRate)
	case s.countries == nil:
		return errors.New("the screening rules must start from those of DefaultPolicy")
	}
	return nil
}

// A screeningResult gathers the hits of one operation.
type screeningResult struct {
	hits    []events.Data
	refusal error
}

// add records nothing of an unknown subscriber, lest strangers fill the disk.
func (v *screeningResult) add(sub *projections.Subscriber, mode Mode, hit events.ScreeningHit) {
	if hit.Enforced = mode == Enforce; hit.Enforced && v.refusal == nil {
		v.refusal = &ScreenedError{hit.Rule}
	}
	if sub.Subscribed() {
		v.hits = append(v.hits, &hit)
	}
}

// screenEnquiry is screenUpdate for an enquiry by in.By.Title. It is asked before
// all else, so that a refusal does not tell whether the subscriber exists. Any
// service centre in the world may ask where to deliver a short message.
func screenEnquiry(sub *projections.Subscriber, enquiry events.Enquiry, in situation) ([]events.Data, error) {
	var v screeningResult
	s := &in.Screening
	if s.Enquiries != Off && enquiry != events.SendRoutingInfoForSM && in.foreign(in.By) {
		v.add(sub, s.Enquiries, events.ScreeningHit{Rule: events.ForeignEnquiry, Enquiry: enquiry})
	}
	return v.hits, v.refusal
}

// screenUpdate returns the hits of an update, and an error if one refuses it.
func screenUpdate(sub *projections.Subscriber, c UpdateLocation, in situation) ([]events.Data, error) {
	var v screeningResult
	s := &in.Screening
	if s.Nodes != Off && s.judges(in.By) && !in.oneNetwork(in.By.Title, c.Node) {
		v.add(sub, s.Nodes, events.ScreeningHit{Rule: events.ForeignNode, Domain: c.Domain, Node: c.Node})
	}
	// The domains follow one SIM, so the latest word from any counts.
	last := &sub.CS.Location
	for d := range subscriber.Domains() {
		if here := sub.In(d); here.Updated.After(last.Updated) {
			last = &here.Location
		}
	}
	if s.Journeys != Off && last.Node != "" && (last.Node != c.Node || last.PLMN != c.PLMN) {
		distance, took := geography.Apart(s.countryAt(last.Node, last.PLMN), s.countryAt(c.Node, c.PLMN)), in.Now.Sub(last.Updated)
		// A time in the future is that of a wrong clock, and tells nothing of speed.
		if took >= 0 && float64(distance) > float64(s.Speed)*took.Hours() {
			v.add(sub, s.Journeys, events.ScreeningHit{
				Rule: events.ImpossibleJourney, Domain: c.Domain, Node: c.Node, PLMN: c.PLMN,
				Previous: last.Node, PreviousPLMN: last.PLMN, Kilometres: int(distance), Seconds: int(took.Seconds()),
			})
		}
	}
	return v.hits, v.refusal
}

// judges reports whether the rules on titles apply to a caller.
func (s *Screening) judges(by events.Origin) bool {
	return by.Interface == events.MAP && (by.Title != "" || !s.TrustUntitled)
}

// foreign reports whether a caller is neither at home nor a listed enquirer.
func (p *Policy) foreign(by events.Origin) bool {
	return p.Screening.judges(by) && !p.Home.Contain(by.Title) && !p.Screening.Enquirers.Contain(by.Title)
}

// operatorDigits is the usual length of a country code and a national destination code.
const operatorDigits = 5

// oneNetwork reports whether two numbers are one operator's. The home network
// and the groups settle that for their members, and the first digits for others.
func (p *Policy) oneNetwork(a, b subscriber.Node) bool {
	if a == b || p.Home.Contain(a) && p.Home.Contain(b) {
		return true
	}
	listed := p.Home.Contain(a) || p.Home.Contain(b)
	for _, group := range p.Screening.Groups {
		hasA, hasB := group.Contain(a), group.Contain(b)
		if hasA && hasB {
			return true
		}
		listed = listed || hasA || hasB
	}
	return !listed && min(len(a), len(b)) >= operatorDigits && a[:operatorDigits] == b[:operatorDigits]
}

// countryAt places an MME by its visited network, and any other node by its number.
func (s *Screening) countryAt(node subscriber.Node, plmn subscriber.PLMN) geography.Country {
	if plmn == "" {
		return s.countryOf(node)
	}
	for _, place := range s.Places {
		if place.Prefix == subscriber.Number(plmn) {
			return place.Country
		}
	}
	return geography.CountryOfMCC(plmn)
}

func (s *Screening) countryOf(node subscriber.Node) geography.Country {
	var best Place
	for _, place := range s.Places {
		if len(place.Prefix) > len(best.Prefix) && strings.HasPrefix(string(node), string(place.Prefix)) {
			best = place
		}
	}
	if best.Prefix != "" {
		return best.Country
	}
	return s.countries.CountryOf(string(node))
}
