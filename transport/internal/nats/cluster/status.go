package cluster

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/api"
)

// Members lists the members that this one has heard of, itself included, by name.
func (m *Member) Members() []api.Member {
	active, _ := m.roster.activePeer()
	r := &m.roster
	r.mu.Lock()
	defer r.mu.Unlock()
	own := r.ownBeat()
	if m.Active() {
		active = own
	}
	members := make([]api.Member, 0, len(r.peers)+1)
	for _, b := range append(slices.Collect(maps.Values(r.peers)), own) {
		entry := api.Member{
			Name: b.Member, URL: b.URL, Self: b.Instance == own.Instance, State: api.Standby, Epoch: b.Epoch, Events: b.Events,
			Behind: max(r.newest, own.Events, b.Events) - b.Events, Heard: b.heard.UTC(), Trouble: b.Trouble,
			Isolated: b.Reach == isolated,
		}
		if b.fresh() {
			entry.Differs = strings.Join(differing(own.Settings, b.Settings), ",")
		}
		switch {
		case !b.fresh():
			entry.State = api.Silent
		case b.Instance == active.Instance:
			entry.State, entry.Behind = api.Active, 0
		}
		members = append(members, entry)
	}
	slices.SortFunc(members, func(a, b api.Member) int { return cmp.Compare(a.Name, b.Name) })
	return members
}

// Lag tells how far a standby is behind, as far as it can know.
func (m *Member) Lag() api.Lag {
	active, _ := m.roster.activePeer()
	r := &m.roster
	r.mu.Lock()
	defer r.mu.Unlock()
	r.checkGoal()
	last := r.last()
	return api.Lag{Events: max(r.newest, last) - last, AsOf: r.current.UTC(), Active: active.URL}
}
