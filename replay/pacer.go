package replay

import (
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

// A busyPacer paces a job from the moment that an event is recorded beside it. In
// an idle or stopped register the job runs at full speed.
type busyPacer struct {
	journal *journal.Journal
	began   uint64 // the journal's last event
	pacer   *pace.Pacer
}

func newBusyPacer(j *journal.Journal) busyPacer { return busyPacer{j, j.Last(), pace.Unless(false)} }

func (p busyPacer) step() {
	if p.journal.Last() != p.began {
		p.pacer.Step()
	}
}
