package cluster

import (
	"maps"
	"slices"

	"golang.org/x/time/rate"
)

// differing lists the settings to which two members give different values. A
// release that tells none, or fewer, differs in nothing that it leaves out.
func differing(ours, theirs map[string]string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(ours)), func(name string) bool {
		value, told := theirs[name]
		return !told || value == ours[name]
	})
}

// warnOfDifferences refuses nothing, since a setting is changed one member at a time.
func (m *Member) warnOfDifferences(told *rate.Sometimes) {
	for _, other := range m.Members() {
		if other.Differs != "" {
			told.Do(func() {
				m.config.Log.Warn("another member has other settings, so a takeover would change the service", "member", other.Name, "settings", other.Differs)
			})
		}
	}
}
