package commands

import (
	"errors"
	"testing"
	"testing/synctest"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A domain that lacks its row in a table would be lost, or fail, on the way.
func TestEveryDomainIsServed(t *testing.T) {
	for d := range subscriber.Domains() {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, Config{})
			n := r.dispatchRouted()
			for _, node := range []subscriber.Node{home, abroad} {
				c := UpdateLocation{IMSI: imsi, Domain: d, Node: node}
				if d == subscriber.EPS {
					c.Realm, c.PLMN = realm, homePLMN
				}
				r.must(r.update(t.Context(), c, accept))
			}
			(<-n.sent).answer <- nil
			last := r.recorded()[3]
			reset, err := r.Reset(t.Context(), events.Origin{}, nil)
			if _, ruled := domainRules[d]; !ruled || string(last.Type) != string(d.NodeKind())+"Cancelled" || err != nil || len(reset) != 1 {
				t.Errorf("%s: it has rules: %v; the cancel ends with %s; Reset goes to %v: %v", d, ruled, last.Type, reset, err)
			}
		})
	}
}

// The first release took these, and programs written against it keep working.
func TestAnUpdateNeedsNoDomainAndNoKnownInterface(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		_, err := r.UpdateLocation(t.Context(), events.Origin{Interface: "sigtran"}, UpdateLocation{IMSI: imsi, Node: home},
			func(Download) (a subscriber.Acceptance, _ error) { return a, nil })
		r.must(errors.Join(err, r.moveTo(abroad)))
		if cancel := <-r.dispatchRouted().sent; cancel.Domain != cs || cancel.Protocol != subscriber.MAP {
			t.Errorf("the cancel is %+v", cancel)
		}
	})
}
