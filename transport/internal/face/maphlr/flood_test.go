package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/server"
)

func TestAFloodingCentreGetsAPassingFailure(t *testing.T) {
	n := start(t, subscriber.Profile{}, func(c *server.Config) { c.Policy.Screening.MessageRate = 1 })
	routeMessageIn(gsmmap.V3, n.otherVLR, true)
	routeMessageIn(gsmmap.V3, n.otherVLR, true)
	got := reportIn(gsmmap.V3, n.otherVLR, foreignVLR, gsmmap.OutcomeAbsentSubscriber).Finish()
	if got.Type != tcap.ReturnError || got.Code.Local != int32(gsmmap.MessageWaitingListFull) {
		t.Errorf("the report got %+v", got)
	}
	n.Recorded(imsi, &events.ScreeningHit{Rule: events.MessageFlood, Enforced: true})
}
