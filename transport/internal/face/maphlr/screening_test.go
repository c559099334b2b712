package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

func TestAnImpossibleJourneyIsRefusedOnTheWire(t *testing.T) {
	r := wiretest.Start(t, func(c *server.Config) {
		c.Policy.Screening.Journeys = commands.Enforce
		c.Policy.Screening.Places = []commands.Place{{Prefix: "99901", Country: "FR"}, {Prefix: "99903", Country: "NZ"}}
	})
	r.Put(imsi, api.Subscription{MSISDN: msisdn})
	link := r.Connect()
	update(link.Peer(homeVLR, sccp.VLR)).Succeed()
	answer := update(link.Peer("999030000101", sccp.VLR)).Finish()
	if answer.Type != tcap.ReturnError || gsmmap.ErrorCode(answer.Code.Local) != gsmmap.RoamingNotAllowed {
		t.Errorf("the answer is %+v", answer)
	}
	r.Restart()
	history := r.History(imsi)
	last := history[len(history)-1].Data
	if hit, ok := last.(*events.ScreeningHit); !ok || hit.Rule != events.ImpossibleJourney || !hit.Enforced || hit.Previous != homeVLR {
		t.Errorf("the last event is %+v", last)
	}
}
