package proctest

import (
	"testing"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func TestAChangeToTheSharedProfileIsSeen(t *testing.T) {
	profile := &subscriber.Profile{Teleservices: []subscriber.Teleservice{subscriber.Telephony}}
	step := Step[subscriber.Teleservice, writer.None]{Given: []events.Data{&events.SubscriberProvisioned{Profile: profile}}}
	overwrite := func(sub *projections.Subscriber, service subscriber.Teleservice, _ writer.Situation) (writer.None, []events.Data, error) {
		sub.Profile.Teleservices[0] = service
		return writer.None{}, nil, nil
	}
	for faults, service := range []subscriber.Teleservice{subscriber.Telephony, subscriber.EmergencyCalls} {
		if step.When = service; len(step.Faults(t, overwrite)) != faults {
			t.Errorf("writing %s is not taken for %d faults", service, faults)
		}
	}
}
