package summary

import (
	"testing"

	"github.com/roamlog/roamlog/events"
)

func TestSummary(t *testing.T) {
	for want, data := range map[string]events.Data{
		"moved from 99902 to SGSN 99903":                 &events.LocationUpdated{Domain: "ps", Node: "99903", Previous: "99902"},
		"refused at VLR 99902: plmn roaming not allowed": &events.LocationUpdateRefused{Domain: "cs", Node: "99902", Cause: events.PLMNRoamingNotAllowed},
		"SIM keys stored":                                &events.KeysChanged{},
		"SIM keys stored, with a 2G key for comp128v1":   &events.KeysChanged{GSM: &events.SealedKey{Algorithm: "comp128v1"}},
		"2 EPS vectors for MME mme.example":              &events.VectorsIssued{Domain: "eps", Node: "mme.example", Kind: "eps_vectors", Count: 2},
		`count=5 node=99902 why="a b"`:                   &events.Unrecognised{"node": "99902", "count": 5, "why": "a b"},
	} {
		if got := words(data); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
