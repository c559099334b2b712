// Package fitness decides whether a journal may serve.
//
// A register that serves from an empty or outdated journal tells the network that
// its subscribers are unknown, and issues SQNs twice. Nothing inside such a
// journal need look wrong, so it is compared with all else that knows of its
// history: the data directory, the stream, the replicated log, other members.
//
// Callers gather that [Evidence], and [Decide] is a pure function of it. A server
// asks before it makes a journal, before it serves, before it makes or follows a
// log, and again whenever it has reached NATS anew. What is out of reach proves
// nothing, so a register with a history serves on while NATS is away. A journal
// that is damaged or half restored never gets here, since it does not open.
package fitness

import (
	"time"

	"github.com/roamlog/roamlog/events/journal"
)

// Evidence is all that is known about a journal and its history.
type Evidence struct {
	// Journal is nil if the data directory has none. Traces then lists what only a
	// register that has served leaves in that directory.
	Journal *Journal
	Traces  []string

	// Stream is the consumers' stream, or nil. StreamUnknown is why it could not
	// be looked for, and Embedded is set if it is in the data directory.
	Stream        *Copy
	StreamUnknown error
	Embedded      bool
	// Copies are the further places that tell how far the history has got.
	Copies []Copy

	// Log is the replicated log, or nil. LogUnknown is why it could not be looked for.
	Log        *Log
	LogUnknown error
	// Members are those of the register's cluster that are heard, and Rival names
	// a single machine that is serving this same journal.
	Members []Member
	Rival   string

	Intent Intent
}

// An Intent is what the operator has asked for.
type Intent struct {
	// Replicated is set for a member of a cluster.
	Replicated bool
	// FoundAt lets a former member make a new log, if its journal ends at that
	// event. So an order that is left in a configuration file lapses by itself.
	FoundAt uint64
	// Leave lets a former member serve alone.
	Leave bool
}

// A Journal describes the journal that is to serve.
type Journal struct {
	journal.Identity
	journal.Standing
	Last uint64
	// Began is the time of event 1, or zero if that is not there.
	Began time.Time
	// Unused is set if none of its events is a subscriber's. Issuing a token or
	// answering a question makes an event, but no history that could be served.
	Unused bool
}

func (j *Journal) empty() bool { return j.Last == 0 || j.Unused }

// Describe reads what a decision needs from an open journal.
func Describe(j *journal.Journal) (*Journal, error) {
	standing, _, err := j.Standing()
	described := &Journal{Identity: j.Identity(), Standing: standing, Last: j.Last()}
	described.Unused = Unused(j, 1, described.Last)
	if first, unread := j.Header(1); unread == nil {
		described.Began = first.Time
	}
	return described, err
}

// Unused reports whether no event from first to last is a subscriber's. One that
// has expired, or cannot be read, may have been.
func Unused(j *journal.Journal, first, last uint64) bool {
	for seq := first; seq <= last; seq++ {
		if h, err := j.Header(seq); err != nil || h.IMSI != "" {
			return false
		}
	}
	return true
}

// A Log describes a replicated log.
type Log struct {
	// Name is that of its stream.
	Name    string
	Journal journal.Identity
	// Last is the last event that it has, or that its founder had.
	Last uint64
}

// A Member is a machine of a cluster, with the last event of its journal.
type Member struct {
	Name string
	Last uint64
}
