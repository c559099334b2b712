package journal

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"
)

// A Standing is what one copy of a journal knows about its right to serve.
// Unlike the [Identity], it is in no back-up and no stream.
type Standing struct {
	// Member is set from when this copy first follows a replicated log, until it
	// leaves the cluster.
	Member bool `json:"member,omitempty"`
	// Outdated tells how the journal's stream has shown this copy to be outdated, if it has.
	Outdated string `json:"outdated,omitempty"`
	// Contested tells of another journal's stream, if one was last found under this
	// register's name.
	Contested string `json:"contested,omitempty"`
}

var standingKey = []byte("#standing")

// Standing returns what [Journal.SetStanding] has recorded, if anything.
func (j *Journal) Standing() (s Standing, recorded bool, _ error) {
	value, closer, err := j.db.Get(standingKey)
	if errors.Is(err, pebble.ErrNotFound) {
		return s, false, nil
	}
	if err == nil {
		err = errors.Join(json.Unmarshal(value, &s), closer.Close())
	}
	if err != nil {
		return s, false, fmt.Errorf("read the journal's standing: %w", err)
	}
	return s, true, nil
}

// SetStanding returns once s is durable. It writes nothing if s is recorded already.
func (j *Journal) SetStanding(s Standing) error {
	if old, recorded, err := j.Standing(); err != nil || recorded && old == s {
		return err
	}
	value, _ := json.Marshal(s) // It has only a flag and a string.
	batch := j.db.NewBatch()
	defer batch.Close()
	if err := batch.Set(standingKey, value, nil); err != nil {
		return err
	}
	return j.commit(batch)
}
