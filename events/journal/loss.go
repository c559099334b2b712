package journal

import "github.com/roamlog/roamlog/events"

// Carried is what a restoration saw among the events that it left out, and must
// not undo. It waits in the [Loss] until the register records it as new events.
// The restoration cannot add those itself: a journal that goes on to join a
// cluster gets other events under the same numbers from the replicated log.
type Carried struct {
	Holds   []events.HoldPlaced `json:"holds,omitempty"`
	Revoked []events.TokenName  `json:"revoked,omitempty"`
}
