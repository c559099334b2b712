package api

import (
	"context"
	"net/http"
	"time"
)

// Storage tells how the data directory of the member that answers is faring.
type Storage struct {
	Damage         string    `json:"damage,omitempty" doc:"The damage to the journal that the latest scrub or verification found."`
	Scrubbed       time.Time `json:"scrubbed,omitzero" doc:"When the journal's files were last read whole."`
	BackedUp       time.Time `json:"backed_up,omitzero" doc:"When the last back-up ended, however it was made."`
	BackedUpEvents uint64    `json:"backed_up_events,omitempty" doc:"The last event in that back-up."`
	BackupTrouble  string    `json:"backup_trouble,omitempty" doc:"Why the latest addition to --backup-dir failed."`
}

// A Verification is what a running register found when it checked its data directory.
type Verification struct {
	Damage          string `json:"damage,omitempty" doc:"The first damage to the journal. If it is set, the other fields are not."`
	Events          uint64 `json:"events"`
	Subscribers     int    `json:"subscribers"`
	SnapshotSeq     uint64 `json:"snapshot_seq" doc:"The last event in the snapshot; 0 if there is none."`
	SnapshotTrouble string `json:"snapshot_trouble,omitempty" doc:"How the snapshot differs from its replay."`
}

// Verify has the register check its journal and snapshot, which takes at least as
// long as a replay. It needs an admin's token.
func (c *Client) Verify(ctx context.Context) (*Verification, error) {
	v, _, err := call[Verification](ctx, c, request{method: http.MethodGet, path: "/v1/verification"})
	return v, err
}

// A FinishedBackup tells a register of a back-up that was read from it.
type FinishedBackup struct {
	Last uint64 `json:"last" doc:"The last event that the back-up holds."`
}

// NoteBackup tells the register that a back-up of its events up to last has just
// ended, so that its status shows it. It needs an admin's token.
func (c *Client) NoteBackup(ctx context.Context, last uint64) error {
	_, _, err := call[FinishedBackup](ctx, c, request{method: http.MethodPost, path: "/v1/backup/finished", body: &FinishedBackup{last}})
	return err
}
