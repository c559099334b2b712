// Package stamp ties a stored view to a position in one particular history. The
// journal's identity is not enough for that, since a restored journal keeps its
// identity and goes on with other events.
package stamp

import (
	"crypto/sha256"
	"errors"

	"github.com/roamlog/roamlog/events/journal"
)

// ErrForeign reports a view whose stamp is not the journal's.
var ErrForeign = errors.New("it was not made from this journal")

// At returns a hash of the journal's ID and one of its events.
func At(j *journal.Journal, seq uint64) ([]byte, error) {
	record, err := j.Get(seq)
	sum := sha256.Sum256(append([]byte(j.Identity().ID), record.Event...))
	return sum[:], err
}
