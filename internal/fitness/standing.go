package fitness

import "github.com/roamlog/roamlog/events/journal"

// Standing returns what a single machine's journal is to remember of this
// evidence, since its next start may find NATS away.
//
// Only the journal's own stream can take back that it is outdated: wiping NATS, or
// taking another name, brings no event back. A clash with another journal is over
// as soon as NATS no longer shows it.
func (e Evidence) Standing() journal.Standing {
	j, stream := e.Journal, e.Stream
	standing := j.Standing
	if e.Embedded || e.StreamUnknown != nil {
		return standing
	}
	standing.Contested = ""
	switch {
	case stream == nil:
	case stream.Journal != j.ID:
		standing.Contested = stream.objection(j)
	case stream.Conflict(j) == "":
		standing.Outdated = ""
	case j.Member && (!e.Intent.Leave || e.Log != nil): // A member may lag, and can catch up.
	case stream.disqualifies(j):
		standing.Outdated = stream.Conflict(j)
	}
	return standing
}

// remembered returns an objection of earlier times that still stands, or "".
func (e Evidence) remembered() string {
	switch standing := e.Standing(); {
	case standing.Outdated != "":
		return "it was found outdated, which only its own stream or a restoration can undo: " + standing.Outdated
	case standing.Contested != "" && !e.Embedded:
		return "when NATS last answered, " + standing.Contested
	}
	return ""
}
