package m3ua

import "slices"

// This file feeds the route table from what SCCP learns. Each report is made on
// the path by which its message arrived.

// ReportReturned notes that a message to a title has come back, so that other
// paths are preferred for it. An empty title stands for all.
func (p Path) ReportReturned(title string) {
	a, n := p.via, p.via.node
	n.mu.Lock()
	defer n.mu.Unlock()
	if title != "" && len(a.row.Load().conditions) >= maxDestinations/2 {
		return // titles are many, and must leave room for the reports that say more
	}
	// If we send nothing to the point code that returned it, it is an STP's own or
	// lies further on, and only the association tells which way has failed.
	d := everywhere
	if slices.Contains(a.expected(), p.Remote) {
		d = newDestination(p.Remote, 0)
	}
	a.impose(0, failureLasts, conditionKey{grade: returning, destination: d, title: title})
}

// ReportCongested notes that a point code takes no traffic below an importance.
func (p Path) ReportCongested(pc PointCode, level Importance) {
	p.via.node.mu.Lock()
	defer p.via.node.mu.Unlock()
	p.via.setCongestion([]destination{newDestination(pc, 0)}, level)
}

// ReportSubsystem notes that a subsystem is allowed or prohibited, which holds
// for every association that leads to the same network. Subsystem zero is SCCP
// itself, and any subsystem that is allowed shows that to be there.
func (p Path) ReportSubsystem(pc PointCode, subsystem uint8, allowed bool) {
	n, d := p.via.node, newDestination(pc, 0)
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, a := range *n.active.Load() {
		switch {
		case a != p.via && !a.isMateOf(p.via):
		case allowed:
			a.lift(func(key conditionKey, _ condition) bool {
				return key.grade == prohibited && key.destination == d && (key.subsystem == subsystem && subsystem != 0 || key.subsystem == 0 && a == p.via)
			})
		default:
			a.impose(0, 0, conditionKey{grade: prohibited, destination: d, subsystem: subsystem})
		}
	}
}

// ReportHeard notes that a subsystem at the path's end has sent a message, and
// so is not prohibited. It takes no lock unless that is news.
func (p Path) ReportHeard(subsystem uint8) {
	if p.via == nil || subsystem == 0 {
		return
	}
	if conditions := p.via.row.Load().conditions; len(conditions) > 0 {
		if _, ok := conditions[conditionKey{grade: prohibited, destination: newDestination(p.Remote, 0), subsystem: subsystem}]; ok {
			p.ReportSubsystem(p.Remote, subsystem, true)
		}
	}
}
