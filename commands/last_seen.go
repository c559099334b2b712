package commands

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// LastSeen is where another HLR last had a subscriber, and in which device. Taking it
// over keeps the subscriber reachable until the next update, and lets that update
// cancel the right node.
type LastSeen struct {
	Locations []LastLocation
	IMEI      subscriber.IMEI
}

// A LastLocation is the serving node of one domain.
type LastLocation struct {
	Domain   subscriber.Domain
	Node     subscriber.Node
	Protocol subscriber.Protocol
	Purged   bool
}

func (s *LastSeen) check() (err error) {
	for i, l := range s.Locations {
		switch {
		case l.Domain != subscriber.CS && l.Domain != subscriber.PS, i > 1, i == 1 && l.Domain == s.Locations[0].Domain:
			return errors.New("there is at most one location in each of the domains cs and ps")
		case l.Protocol != subscriber.GSUP:
			// A location on MAP would also need the node's MSC or address, and its features.
			return fmt.Errorf("only a location on gsup can be taken over, not one on %q", l.Protocol)
		case l.Node == "":
			return errors.New("a location needs a node")
		}
	}
	if s.IMEI != "" {
		_, err = subscriber.ParseIMEI(string(s.IMEI))
	}
	return err
}

// adopt records only what the register does not know for itself, and no location that
// the subscription would be refused in.
func (s *LastSeen) adopt(sub *projections.Subscriber, wanted events.Subscription, in situation) (recorded []events.Data) {
	if s.IMEI != "" && sub.IMEI == "" {
		recorded = append(recorded, &events.DeviceChanged{IMEI: s.IMEI})
	}
	for _, l := range s.Locations {
		audience := in.audience(sub.IMSI, l.Domain, projections.Location{Node: l.Node, Protocol: l.Protocol})
		if sub.In(l.Domain).Node != "" || in.refusal(wanted, audience, l.Protocol) != "" {
			continue
		}
		recorded = append(recorded, &events.LocationUpdated{Domain: l.Domain, Node: l.Node, ImportedOn: l.Protocol})
		if l.Purged {
			recorded = append(recorded, &events.MSPurged{Domain: l.Domain, Node: l.Node})
		}
	}
	return recorded
}
