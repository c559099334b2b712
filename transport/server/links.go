package server

import (
	"slices"

	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A linkSet is the connections of one protocol to the network.
type linkSet interface {
	Links() []api.Link
	// Reachable reports whether one of them leads to the network, or on a standby
	// whether one is likely to once it is active.
	Reachable() bool
}

// reachable tells the cluster whether this member could serve the network. One
// without signalling has nothing to reach.
func (s *Server) reachable() bool {
	return len(s.links) == 0 || slices.ContainsFunc(s.links, linkSet.Reachable)
}

func (s *Server) describeLinks(status *api.Status) {
	for _, set := range s.links {
		status.Links = append(status.Links, set.Links()...)
	}
	if s.ss7 == nil {
		return
	}
	for _, u := range s.ss7.endpoint.Links().Unreachable() {
		status.Unreachable = append(status.Unreachable, api.Destination{PointCode: uint32(u.PointCode), Subsystem: u.Subsystem, Reason: u.Reason})
	}
}

// associations is the linkSet of M3UA.
type associations struct{ *m3ua.Node }

func (a associations) Links() (links []api.Link) {
	for _, s := range a.Status() {
		links = append(links, api.Link{
			Name: s.Name, Protocol: "m3ua", Address: s.Remote, State: api.LinkState(s.State.String()), Since: s.Since.UTC(),
			RoutingContexts: s.RoutingContexts, LastError: s.Error, LastErrorTime: s.ErrorTime.UTC(),
		})
	}
	return links
}
