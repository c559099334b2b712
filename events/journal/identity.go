package journal

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/events"
)

// Format is the version of the stored form that this program writes.
const Format = 1

var (
	// ErrNewerFormat reports data that only a later version can read.
	ErrNewerFormat = errors.New("written by a newer roamlog")
	// ErrHalfRestored reports a journal whose restoration never finished.
	ErrHalfRestored = errors.New("its restoration was interrupted: delete the data directory and restore again")
)

// An Identity tells one journal from every other.
type Identity struct {
	Format int `json:"format"`
	// ID is drawn at random when the journal is created, and survives restoration.
	ID string `json:"id"`
	// MasterKey is the fingerprint of the key that seals its secrets.
	MasterKey string `json:"master_key,omitempty"`
	// Role is the role in which the journal was first served, or "" until then.
	Role string `json:"role,omitempty"`
	// Generation is "" until a restoration may have lost events. From then on it
	// names the last entry of Lineage, which tells where each parted from its parent.
	Generation string         `json:"generation,omitempty"`
	Lineage    events.Lineage `json:"lineage,omitempty"`
	// Loss is set from such a restoration until [Journal.ClearLoss].
	Loss *Loss `json:"loss,omitempty"`
}

// A Loss tells that the network may have seen events which the journal lacks,
// so that the restart of TS 23.007 is due.
type Loss struct {
	// After is the last event that survived.
	After uint64 `json:"after"`
	// Time is when the restoration was made.
	Time time.Time `json:"time"`
	// From is the time of the event After, at which the lost time begins.
	From time.Time `json:"from,omitzero"`
	// Reached is the last event that is known to have been recorded, if that is
	// later than After. Seen is the time of the latest such event that could be read.
	Reached uint64    `json:"reached,omitempty"`
	Seen    time.Time `json:"seen,omitzero"`
	// Carried is nil unless there is something to carry over.
	Carried *Carried `json:"carried,omitempty"`
}

// Part returns the identity of a new generation that has lost what followed an event.
func (id Identity) Part(after uint64, now time.Time) Identity {
	const idLength = 12 // 60 bits, and short enough for a stream's name
	id.Generation = rand.Text()[:idLength]
	id.Lineage = append(slices.Clone(id.Lineage), events.Generation{ID: id.Generation, After: after, Time: now})
	id.Loss = &Loss{After: after, Time: now}
	return id
}

type storedIdentity struct {
	Identity
	Restoring bool `json:"restoring,omitempty"`
}

var identityKey = []byte("#identity")

// Identity returns the journal's identity. What it points to must not be changed.
func (j *Journal) Identity() Identity {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.identity
}

// BindKey records which master key seals this journal's secrets. Like the other
// changes of identity, it may run beside anything but another of them.
func (j *Journal) BindKey(fingerprint string) error {
	id := j.Identity()
	id.MasterKey = fingerprint
	return j.saveIdentity(storedIdentity{Identity: id})
}

// BindRole records in which role this journal is served.
func (j *Journal) BindRole(role string) error {
	id := j.Identity()
	id.Role = role
	return j.saveIdentity(storedIdentity{Identity: id})
}

// ClearLoss records that the restart which a [Loss] called for is in the journal.
func (j *Journal) ClearLoss() error {
	id := j.Identity()
	id.Loss = nil
	return j.saveIdentity(storedIdentity{Identity: id})
}

// BeginRestore makes [Open] refuse this journal until [Journal.EndRestore].
func (j *Journal) BeginRestore() error {
	return j.saveIdentity(storedIdentity{Identity: j.Identity(), Restoring: true})
}

// EndRestore gives a journal the identity of the one whose events it now holds.
func (j *Journal) EndRestore(id Identity) error {
	id.Format = Format
	return j.saveIdentity(storedIdentity{Identity: id})
}

func (j *Journal) loadIdentity() error {
	value, closer, err := j.db.Get(identityKey)
	if errors.Is(err, pebble.ErrNotFound) {
		return j.saveIdentity(storedIdentity{Identity: Identity{Format: Format, ID: rand.Text()}})
	}
	if err != nil {
		return err
	}
	defer closer.Close()
	var stored storedIdentity
	if err := json.Unmarshal(value, &stored); err != nil {
		return fmt.Errorf("read identity: %w", err)
	}
	if stored.Restoring {
		return ErrHalfRestored
	}
	j.identity = stored.Identity
	return stored.CheckFormat()
}

// CheckFormat returns [ErrNewerFormat] unless this version can read the journal's events.
func (id Identity) CheckFormat() error {
	if id.Format > Format {
		return fmt.Errorf("%w: its format is %d, and this version reads up to %d", ErrNewerFormat, id.Format, Format)
	}
	return nil
}

// saveIdentity shows an identity only once it is durable.
func (j *Journal) saveIdentity(stored storedIdentity) error {
	value, err := json.Marshal(stored)
	if err != nil {
		return err
	}
	batch := j.db.NewBatch()
	defer batch.Close()
	if err := batch.Set(identityKey, value, nil); err != nil {
		return err
	}
	if err := j.commit(batch); err != nil {
		return fmt.Errorf("write identity: %w", err)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.identity = stored.Identity
	return nil
}
