package css

import (
	"testing"

	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func TestEmptySubscriptionsAreBounded(t *testing.T) {
	type table = []proctest.Step[Location, []subscriber.CSGMembership]
	at := Location{proctest.IMSI, subscriber.CS, "999010000101"}
	proctest.Check(t, (&Policy{MaxEmpty: 1}).updateLocation, table{{
		Name: "with room", When: at,
		Then: []events.Data{&events.SubscriberProvisioned{Profile: noGroups}, &events.LocationUpdated{Domain: at.Domain, Node: at.Node}},
	}})
	proctest.Check(t, new(Policy).updateLocation, table{{Name: "without", When: at, Refusal: steps.ErrUnknownSubscriber}})
}
