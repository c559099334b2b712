package vlr

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
)

// A Policy holds the choices of a VLR's operator. Only Number must be set.
// A map by IMSI has leading digits for keys, of which the longest counts.
type Policy struct {
	Number subscriber.Number
	// MSC serves the updates that name none. The default is Number.
	MSC subscriber.Number
	// HLRs names the HLRs, by IMSI.
	HLRs map[string]subscriber.Node
	// MobileTitles gives, by IMSI, the digits that replace the key in an E.214 title.
	MobileTitles map[string]subscriber.Number
	// CSS is asked for the closed subscriber groups of visitors from other networks.
	CSS subscriber.Node
	// EIR is asked whether a device may be used.
	EIR subscriber.Node

	// Areas are those served. If it is empty, all are that no neighbour has.
	Areas      subscriber.Areas
	Neighbours map[subscriber.Node]subscriber.Areas
	// Pool lists the other VLRs that serve the same areas, by NRI (TS 23.236).
	Pool         map[int]subscriber.Node
	NRI, NRIBits int
	PagingAreas  [][]subscriber.LocationArea
	// Zones defines the zone codes of regional subscriptions.
	Zones map[int]subscriber.Areas
	// NoRoaming lists the areas that are closed to national roamers, by IMSI.
	NoRoaming map[string]subscriber.Areas

	Authenticate bool
	// BarredDevices are the leading digits of IMEIs that get no service.
	BarredDevices []string
	// DetectDevices asks for the IMEISV of a visitor who attaches.
	DetectDevices bool
	SuperCharger  bool
	// TMSIOnReject gives a new TMSI with the rejects after which a device keeps
	// its TMSI and area, so that it names us as its previous VLR (TS 23.012, 4.1.2.3).
	TMSIOnReject bool
	// StandAlone serves a visitor whose data is at hand although its HLR fails.
	StandAlone bool
	// RoamingForwarding is set if the MSC can relay a call to a visitor's new MSC.
	RoamingForwarding bool

	// Periodic is T3212, and LowPriorityPeriodic its stand-in for devices with
	// low access priority.
	Periodic, LowPriorityPeriodic time.Duration
	// DetachAfter is the silence that counts as a detach, and PurgeAfter the
	// further silence that ends the record.
	DetachAfter, PurgeAfter time.Duration
	// MaxUpdates is how many updates are taken in a second. Zero is any number.
	MaxUpdates int
	// BackOff is the least time that a device is kept away under congestion.
	BackOff time.Duration
	// Patience is how long another node may take over one question.
	Patience time.Duration

	// RoamingNumbers is the size of the pool that begins with FirstRoamingNumber.
	FirstRoamingNumber subscriber.Number
	RoamingNumbers     int
}

const (
	// detachMargin is how long a periodic update may be overdue.
	detachMargin = 4 * time.Minute
	// maxPagingArea is that of TS 23.012, 2.6.
	maxPagingArea     = 5
	maxRoamingNumbers = 100_000
	maxNumberDigits   = 15
)

// complete fills in the defaults, and names a setting that is out of range.
func (p *Policy) complete() error {
	p.MSC = cmp.Or(p.MSC, p.Number)
	p.Periodic = cmp.Or(p.Periodic, time.Hour)
	p.DetachAfter = cmp.Or(p.DetachAfter, max(p.Periodic, 0)+detachMargin)
	p.PurgeAfter = cmp.Or(p.PurgeAfter, 24*time.Hour)
	p.BackOff = cmp.Or(p.BackOff, 15*time.Minute)
	p.Patience = cmp.Or(p.Patience, 5*time.Second)
	p.FirstRoamingNumber = cmp.Or(p.FirstRoamingNumber, p.Number[:min(len(p.Number), maxNumberDigits-3)]+"000")
	p.RoamingNumbers = cmp.Or(p.RoamingNumbers, 1000)
	if len(p.MobileTitles) == 0 {
		p.MobileTitles = map[string]subscriber.Number{"001": "999"} // the test network
	}
	for name, timer := range map[string]time.Duration{
		"periodic-update": p.Periodic, "low-priority-periodic-update": p.LowPriorityPeriodic, "detach-after": p.DetachAfter,
		"purge-after": p.PurgeAfter, "back-off": p.BackOff, "peer-timeout": p.Patience,
	} {
		if timer < 0 {
			return setting.Errorf(name, "a time cannot be %v", timer)
		}
	}
	switch {
	case p.MaxUpdates < 0:
		return setting.Errorf("max-updates", "it cannot be %d", p.MaxUpdates)
	case p.RoamingNumbers < 1 || p.RoamingNumbers > maxRoamingNumbers:
		return setting.Errorf("roaming-numbers", "the pool has 1 to %d roaming numbers, not %d", maxRoamingNumbers, p.RoamingNumbers)
	case len(nthNumber(p.FirstRoamingNumber, p.RoamingNumbers-1)) > len(p.FirstRoamingNumber):
		return setting.Errorf("roaming-numbers", "there are no %d roaming numbers from %s on", p.RoamingNumbers, p.FirstRoamingNumber)
	case slices.ContainsFunc(p.PagingAreas, func(a []subscriber.LocationArea) bool { return len(a) > maxPagingArea }):
		return setting.Errorf("paging-area", "one has at most %d location areas", maxPagingArea)
	}
	return p.checkPool()
}

func (p *Policy) checkPool() error {
	if p.NRIBits < 0 || p.NRIBits > subscriber.MaxNRIBits {
		return setting.Errorf("nri-bits", "an NRI has up to %d bits, not %d", subscriber.MaxNRIBits, p.NRIBits)
	}
	if _, taken := p.Pool[p.NRI]; taken {
		return setting.Errorf("pool-vlr", "NRI %d is both ours and another VLR's", p.NRI)
	}
	nris := []int{p.NRI}
	for nri := range p.Pool {
		nris = append(nris, nri)
	}
	for _, nri := range nris {
		if nri < 0 || nri >= 1<<p.NRIBits {
			return setting.Errorf("nri", "NRI %d does not fit the %d bits of --nri-bits", nri, p.NRIBits)
		}
	}
	return nil
}

// byIMSI returns the entry with the longest key that an IMSI begins with.
func byIMSI[T any](table map[string]T, imsi subscriber.IMSI) (entry T, rest string, found bool) {
	for n := len(imsi); n >= 0 && len(table) > 0; n-- {
		if entry, found = table[string(imsi[:n])]; found {
			return entry, string(imsi[n:]), true
		}
	}
	return entry, "", false
}

// HomeOf returns the title by which a subscriber's HLR is reached, or "". It is
// mobile if it is derived from the IMSI (TS 29.002, 6.1.3.3.2).
func (p *Policy) HomeOf(imsi subscriber.IMSI) (title subscriber.Node, mobile bool) {
	if title, _, found := byIMSI(p.HLRs, imsi); found {
		return title, false
	}
	network, rest, found := byIMSI(p.MobileTitles, imsi)
	digits := string(network) + rest
	return subscriber.Node(digits[:min(len(digits), maxNumberDigits)]), found
}

// Allocator returns the other VLR of the pool that a TMSI is from, or "".
func (p *Policy) Allocator(tmsi subscriber.TMSI) subscriber.Node {
	return p.Pool[tmsi.NRI(p.NRIBits)]
}

func (p *Policy) neighbourOf(area subscriber.LocationArea) (found subscriber.Node) {
	for node, areas := range p.Neighbours {
		if areas.Contain(area) && (found == "" || node < found) { // whatever the map's order
			found = node
		}
	}
	return found
}

func (p *Policy) serves(area subscriber.LocationArea) bool {
	if p.Areas.Empty() {
		return p.neighbourOf(area) == ""
	}
	return p.Areas.Contain(area)
}

// pagingArea keeps the current one while it has the area, since paging areas
// may overlap and each change costs an update of the HLR.
func (p *Policy) pagingArea(current []subscriber.LocationArea, area subscriber.LocationArea) (found []subscriber.LocationArea) {
	if len(p.PagingAreas) == 0 {
		return nil
	}
	for _, candidate := range slices.Backward(p.PagingAreas) {
		if !slices.Contains(candidate, area) {
			continue
		}
		if found = candidate; slices.Equal(candidate, current) {
			break
		}
	}
	if found == nil {
		return []subscriber.LocationArea{area} // or the HLR would keep the old one
	}
	return found
}

func (p *Policy) barsDevice(imei subscriber.IMEI) bool {
	return slices.ContainsFunc(p.BarredDevices, func(prefix string) bool {
		return strings.HasPrefix(string(imei), prefix[:min(len(prefix), steps.DeviceDigits)])
	})
}

// Check names a setting that is out of range, as [New] would.
func (p *Policy) Check() error { return new(*p).complete() }
