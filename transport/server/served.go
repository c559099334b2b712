package server

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/replay/backup"
)

// servedNoteInterval is how far a note may lag a journal that is growing.
const servedNoteInterval = time.Minute

// A servedNote tells how far the journal of one data directory has got. It lies
// beside a master key that is kept elsewhere, which with an embedded stream may be
// all that is left when the data disk does not mount, or is copied back. The key
// alone would show nothing, since an operator may make it before the first start.
type servedNote struct {
	Data    string         `json:"data"`
	Journal string         `json:"journal"`
	Lineage events.Lineage `json:"lineage,omitempty"`
	Last    uint64         `json:"last"`
}

// servedNotePath returns "" if the key is in the data directory.
func (s *Server) servedNotePath() (path, data string) {
	data, dataErr := filepath.Abs(s.config.Data)
	key, keyErr := filepath.Abs(s.config.KeyFile)
	if rel, _ := filepath.Rel(data, key); s.config.KeyFile == "" || dataErr != nil || keyErr != nil || filepath.IsLocal(rel) {
		return "", ""
	}
	sum := sha256.Sum256([]byte(data)) // Several data directories may share a key.
	return fmt.Sprintf("%s.served-%x", key, sum[:4]), data
}

// copies returns what this machine knows of the history, outside the data directory.
func (s *Server) copies() (found []fitness.Copy) {
	if dir := s.config.Backup.Dir; dir != "" {
		if saved, err := backup.Open(dir); err == nil { // The job that adds to it reports any fault.
			found = append(found, fitness.Copy{
				Name: "the back-up " + dir, Source: dir, Dismiss: "give --backup-dir a new folder",
				Journal: saved.Identity.ID, Lineage: saved.Identity.Lineage, Last: saved.Last,
			})
		}
	}
	path, _ := s.servedNotePath()
	var note servedNote
	if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &note) == nil {
		found = append(found, fitness.Copy{Name: "the note " + path, Dismiss: "delete the note", Journal: note.Journal, Lineage: note.Lineage, Last: note.Last})
	}
	return found
}

// keepServedNote does without the note where the key's folder is read-only.
func (s *Server) keepServedNote() {
	path, data := s.servedNotePath()
	if path == "" {
		return
	}
	j, told := s.dir.Journal, rate.Sometimes{First: 1}
	write := func() {
		if j.Last() == 0 || s.fitness.err() != nil || s.member != nil && !s.member.Joined() {
			return // An earlier note may be right, and this journal wrong.
		}
		id := j.Identity()
		text, _ := json.Marshal(servedNote{data, id.ID, id.Lineage, j.Last()}) // The lineage came from JSON.
		if err := secretfile.Write(vfs.Default, path, string(text)); err != nil {
			told.Do(func() {
				s.config.Log.Info("no note beside the master key will show if the data disk is missing", "cause", err)
			})
		}
	}
	s.background("noting the journal's end beside the master key", func(ctx context.Context) error {
		defer write()
		for noted := uint64(0); ctx.Err() == nil && j.Wait(ctx, noted+1) == nil; pace.Pause(ctx, servedNoteInterval) {
			noted = j.Last()
			write()
		}
		return nil
	})
}
