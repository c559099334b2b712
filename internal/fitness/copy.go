package fitness

import (
	"fmt"
	"time"

	"cmp"

	"github.com/roamlog/roamlog/events"
)

// A Copy is a place outside the journal that tells how far a history has got,
// such as a stream or a back-up.
type Copy struct {
	// Name is what a message calls it, such as "stream roamlog-hlr".
	Name string
	// Source is how "roamlog restore --from" takes it, or "" if it holds no events.
	Source string
	// Dismiss tells how to have it disregarded, such as "delete FILE".
	Dismiss string

	// Journal is the ID of the journal that it belongs to, or "" if it names none.
	Journal string
	Lineage events.Lineage
	Last    uint64
	// Began is a time by which its history had begun, or zero if that is unknown.
	Began time.Time
	// Differs is set if its last entry is not the journal's event of that number,
	// and Garbled if that entry is no event at all.
	Differs, Garbled bool
}

const newGeneration = "start a new generation, which tells the network of the loss: `roamlog backup COPY`, then `roamlog restore --from COPY --data NEW`"

// Conflict returns why the journal is no continuation of the copy, and what mends
// that. It returns "" if the journal is one.
func (c Copy) Conflict(j *Journal) string {
	switch {
	case c.Journal == "" && c.Last == 0:
		return ""
	case c.Journal == "":
		return fmt.Sprintf("%s has messages but names no journal: %s", c.Name, c.Dismiss)
	case c.Journal != j.ID:
		return fmt.Sprintf("%s belongs to journal %s, which has recorded %d events, and this data directory does not hold that journal. "+
			"If its disk is not mounted, mount it. If it is lost, restore it: `roamlog restore --from %s --data NEW`. If this directory is the right one, as for a new register, %s",
			c.Name, c.Journal, c.Last, cmp.Or(c.Source, "BACK-UP"), c.Dismiss)
	case c.supersedes(j.Lineage):
		return fmt.Sprintf("%s is of generation %s, restored since this journal was in use. %s", c.Name, c.Lineage.Current(), c.waysOut())
	case c.GivenUp(j):
		return ""
	case c.Last > j.Last:
		return fmt.Sprintf("%s has events that the journal lacks: it is ahead, at %d, and the journal ends at %d. %s", c.Name, c.Last, j.Last, c.waysOut())
	case c.Differs:
		return fmt.Sprintf("%s differs from the journal at event %d. Serve the data directory that wrote it, or %s", c.Name, c.Last, newGeneration)
	}
	return ""
}

// GivenUp reports whether the copy is of another generation, and has events that
// the journal lacks. The restoration that began the journal's has given them up.
func (c Copy) GivenUp(j *Journal) bool {
	return c.Last > j.Lineage.Shared(c.Lineage) || c.Differs && c.Lineage.Current() != j.Lineage.Current()
}

// objection returns the conflict, if there is one that speaks against the journal.
func (c Copy) objection(j *Journal) string {
	if !c.disqualifies(j) {
		return ""
	}
	return c.Conflict(j)
}

// disqualifies reports whether a conflict speaks against the journal, and not
// against the copy. Of two histories under one name the older one is the
// register's, and a copy of unknown age is taken for that. What a stranger has
// written to a stream stops nobody.
func (c Copy) disqualifies(j *Journal) bool {
	if c.Journal != j.ID {
		return c.Journal != "" && c.Last > 0 && (j.empty() || c.Began.IsZero() || c.Began.Before(j.Began))
	}
	return c.supersedes(j.Lineage) || !c.Garbled
}

// supersedes reports whether the copy is of a later generation. Where neither
// descends from the other, as when one back-up is restored twice, time decides.
func (c Copy) supersedes(ours events.Lineage) bool {
	if ours.Descends(c.Lineage) {
		return false
	}
	return len(ours) == 0 || !ours[len(ours)-1].Time.After(c.Lineage[len(c.Lineage)-1].Time)
}

func (c Copy) waysOut() string {
	text := "Serve the newer data directory, or " + newGeneration
	if c.Source != "" {
		text += ". Add `--from " + c.Source + "` to catch up instead, and `--until` as well to keep only its later holds and revocations"
	}
	return text
}
