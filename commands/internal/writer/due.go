package writer

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Due is a pending operation whose turn has come. Its IMSI is empty if the
// operation concerns the whole register.
type Due struct {
	IMSI      subscriber.IMSI
	Operation projections.PendingOperation
}

// Watch has notify told of the operations that are due, and from then on of those
// that come due, each once the event behind it is durable. That lasts until the
// writer stands by. notify must not block, or keep the list.
func (w *Writer) Watch(ctx context.Context, notify func([]Due)) error {
	var due []Due
	w.mu.Lock()
	w.notify = notify
	for sub := range w.views.Owing() {
		for _, operation := range sub.Due() {
			due = append(due, Due{sub.IMSI, operation})
		}
	}
	for _, operation := range w.views.Registry().Restarts.Owed {
		due = append(due, Due{Operation: operation})
	}
	g := w.groupOf(w.views.Seq())
	w.mu.Unlock()

	err := g.wait(ctx)
	if err == nil {
		notify(due)
	}
	return err
}

// noteDue has the operations that have come due told once the open group is durable.
func (w *Writer) noteDue(imsi subscriber.IMSI, before, after []projections.PendingOperation) {
	for _, operation := range after {
		if w.notify != nil && !slices.Contains(before, operation) {
			w.open.operations = append(w.open.operations, Due{imsi, operation})
		}
	}
}
