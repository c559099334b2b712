package fitness

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrUnfit reports a journal that must not serve.
var ErrUnfit = errors.New("this data directory must not serve")

// An Action is what is to be done with a journal.
type Action string

// The actions. Only a single machine leaves, and only a member founds or adopts.
const (
	// Serve lets a single machine serve, or a member follow the log.
	Serve Action = "serve"
	// Wait keeps the network away until the evidence changes.
	Wait   Action = "wait"
	Refuse Action = "refuse"
	// Found has a member make the log for its journal.
	Found Action = "found"
	// Adopt has a journal that is empty, or has just been restored, take the log's
	// identity. The log has the events that the restoration took for lost.
	Adopt Action = "adopt"
	// Leave starts a generation, by which the other members learn that their log
	// is outdated. LeaveWithLoss does so for a journal that may lack events.
	Leave         Action = "leave"
	LeaveWithLoss Action = "leave with loss"
)

// A Verdict is an action, and for [Wait] and [Refuse] the reason and what mends it.
type Verdict struct {
	Action Action
	Reason string
}

// Err returns the reason to wait, or the reason to refuse as an [ErrUnfit], or nil.
func (v Verdict) Err() error {
	switch v.Action {
	case Refuse:
		return fmt.Errorf("%w: %s", ErrUnfit, v.Reason)
	case Wait:
		return errors.New(v.Reason)
	}
	return nil
}

func verdict(a Action, format string, args ...any) Verdict {
	return Verdict{a, fmt.Sprintf(format, args...)}
}

// Rejoin tells how to bring back a member whose journal does not fit the log.
const Rejoin = "Restore a recent back-up of the active member into a new data directory, and start with that"

// Decide tells what is to be done with the journal.
func Decide(e Evidence) Verdict {
	if e.Journal == nil {
		if len(e.Traces) > 0 {
			return verdict(Refuse, "there is no journal, although it has been served, and still has %s. Put the journal back, or restore it: "+
				"`roamlog restore --from BACK-UP --data NEW`, with `--from DIR/nats` for an embedded stream. A new register or member takes an empty directory",
				strings.Join(e.Traces, ", "))
		}
		e.Journal = new(Journal)
	}
	switch {
	case !e.Intent.Replicated:
		return e.alone()
	case e.LogUnknown != nil:
		return Verdict{Wait, e.LogUnknown.Error()}
	case e.Log == nil:
		return e.founding()
	}
	v := e.following()
	if v.Action != Refuse && e.StreamUnknown != nil {
		return verdict(Wait, "the consumers' stream cannot tell yet whether the register has gone on without this cluster (%v). "+
			"If that stream is beyond repair, delete it", e.StreamUnknown)
	}
	return v
}

// objection returns what shows that the history has gone on without this journal, or "".
func (e Evidence) objection() string {
	if e.Rival != "" {
		return fmt.Sprintf("%s is serving this register from another copy of its journal. Stop that one, or rehearse without --nats-url", e.Rival)
	}
	copies := e.Copies
	if e.Stream != nil {
		copies = append([]Copy{*e.Stream}, copies...)
	}
	for _, c := range copies {
		if conflict := c.objection(e.Journal); conflict != "" {
			return conflict
		}
	}
	return e.remembered()
}

// alone decides for a single machine.
func (e Evidence) alone() Verdict {
	j, log := e.Journal, e.Log
	related := log != nil && log.Journal.ID == j.ID
	current := related && log.Journal.Generation == j.Generation
	member := j.Member || current && j.Last <= log.Last
	// Members that this journal has left behind are heard until they see its generation in the stream.
	left := related && e.Stream != nil && e.Stream.Journal == j.ID && e.Stream.Lineage.Current() == j.Generation && e.Stream.supersedes(log.Journal.Lineage)
	unseen := cmp.Or(e.LogUnknown, e.StreamUnknown)
	switch objection := e.objection(); {
	case j.empty() && log != nil && !related && log.Last > 0:
		return verdict(Refuse, "it has no subscribers, and stream %s is the log of a cluster of this name. Join that with --replicas and an empty directory, or give a new register another name with --register", log.Name)
	case (member || related) && !left && len(e.Members) > 0:
		return verdict(Refuse, "this register's cluster is running, with member %s. Start with --replicas, or stop every member and then use --leave-cluster", e.Members[0].Name)
	case member && !e.Intent.Leave:
		return verdict(Refuse, "it belongs to a member of a cluster, whose other members would issue the same SQNs. "+
			"Start it with --replicas. To go on with this machine alone, stop every member and start it once with --leave-cluster")
	case member && !e.Embedded && unseen != nil:
		return verdict(Refuse, "NATS cannot tell whether the cluster is running, or has more events (%v). "+
			"Leave once it can. If NATS is gone for good, stop every member and leave without --nats-url", unseen)
	case member && current && j.Last < log.Last:
		return verdict(Refuse, "its journal ends at event %d, and the cluster's log at %d. Let it catch up with --replicas before it leaves", j.Last, log.Last)
	case objection != "":
		return Verdict{Refuse, objection}
	case member && current:
		return Verdict{Action: Leave}
	case member:
		return Verdict{Action: LeaveWithLoss}
	case j.empty() && e.StreamUnknown != nil:
		return verdict(Wait, "the journal is empty, and NATS cannot tell yet whether this register has a history (%v). "+
			"The network is served once it can, or once a subscriber is provisioned", e.StreamUnknown)
	}
	return Verdict{Action: Serve}
}

// founding decides for a member that finds no log. It refuses nothing, since
// another member may yet make one.
func (e Evidence) founding() Verdict {
	j := e.Journal
	longest := slices.MaxFunc(append([]Member{{Last: j.Last}}, e.Members...), func(a, b Member) int { return cmp.Compare(a.Last, b.Last) })
	switch objection := e.objection(); {
	case longest.Last > j.Last:
		return verdict(Wait, "there is no log, and member %s, which has %d events where this journal has %d, is to make it", longest.Name, longest.Last, j.Last)
	case e.StreamUnknown != nil:
		return Verdict{Wait, e.StreamUnknown.Error()}
	case objection != "":
		return verdict(Wait, "there is no log, and a member with the whole history is to make it: %s", objection)
	case j.Member && j.Last == 0:
		return verdict(Wait, "the log is gone, and this member has no events. Start one that has some; if none has, empty this data directory")
	case j.Member && e.Intent.FoundAt != j.Last:
		return verdict(Wait, "the log is gone, and another member may have more than this one's %d events. Start them all, and compare them in `roamlog status`. "+
			"If none has more, start this one with --found-log %[1]d. If one that may have had more is lost, %s", j.Last, newGeneration)
	}
	return Verdict{Action: Found}
}

// following decides for a member that finds a log. Whether their events agree
// shows only as it reads them.
func (e Evidence) following() Verdict {
	j, log, theirs := e.Journal, e.Log, e.Log.Journal
	switch {
	case e.Stream != nil && e.Stream.Journal == theirs.ID && e.Stream.supersedes(theirs.Lineage):
		return verdict(Refuse, "the register has gone on as generation %s, restored or alone, and its cluster's log is outdated. "+
			"To make a cluster again, run `nats stream rm '%s'`, start that machine with --replicas, and the others with empty directories", e.Stream.Lineage.Current(), log.Name)
	case j.ID == theirs.ID && j.Generation == theirs.Generation:
		return Verdict{Action: Serve}
	case j.Last == 0:
		return Verdict{Action: Adopt}
	case j.ID != theirs.ID:
		return verdict(Refuse, "the log belongs to journal %s, and this is %s. If they are two registers, give this one another name with --register. "+
			"If an empty member was started before this one, stop it, empty its data directory, and delete both streams that it made", theirs.ID, j.ID)
	case j.Loss == nil || j.Lineage.Shared(theirs.Lineage) < j.Last:
		return verdict(Refuse, "the log is of generation %q, and this journal of %q. %s. To replace the cluster's history with this one, "+
			"stop every member and run `nats stream rm '%s'`", theirs.Generation, j.Generation, Rejoin, log.Name)
	case j.Last > log.Last:
		return verdict(Refuse, "the log ends at event %d and this journal at %d, so the log has lost acknowledged writes. "+
			"Stop every member, run `nats stream rm '%s'`, and start this one again", log.Last, j.Last, log.Name)
	}
	return Verdict{Action: Adopt}
}
