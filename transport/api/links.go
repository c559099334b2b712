package api

import "time"

// A LinkState tells whether a [Link] carries traffic.
type LinkState string

// The states. A GSUP node is either active or down.
const (
	LinkActive LinkState = "active"
	// LinkInactive is up, but one of its ends takes no traffic, as on a standby.
	LinkInactive LinkState = "inactive"
	// LinkSilent is up, but its peer has stopped answering heartbeats.
	LinkSilent     LinkState = "silent"
	LinkDown       LinkState = "down"
	LinkConnecting LinkState = "connecting"
)

// A Link is an M3UA association, or the connection of a GSUP node or a Diameter
// peer, or one that is configured or was seen earlier and is missing now.
type Link struct {
	Name            string    `json:"name"`
	Protocol        string    `json:"protocol" doc:"m3ua, gsup or diameter."`
	Address         string    `json:"address" doc:"Where the far end is, or is expected."`
	State           LinkState `json:"state" enum:"active,inactive,silent,down,connecting"`
	Since           time.Time `json:"since" doc:"When it entered that state."`
	RoutingContexts []uint32  `json:"routing_contexts,omitempty" nullable:"false" doc:"Those that are active."`
	LastError       string    `json:"last_error,omitempty"`
	LastErrorTime   time.Time `json:"last_error_time,omitzero" required:"false"`
}

// A Destination is a point code, or a subsystem at one, that cannot be reached.
type Destination struct {
	PointCode uint32 `json:"point_code"`
	Subsystem uint8  `json:"subsystem,omitempty" doc:"Absent if it is the whole signalling point."`
	Reason    string `json:"reason"`
}
