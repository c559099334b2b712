package wiretest

import (
	"path/filepath"

	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
)

// Backup stops the register, backs it up, and starts it again on new ports.
func (r *Register) Backup() backup.Source {
	r.t.Helper()
	r.must(r.Close())
	dir := r.t.TempDir()
	_, err := replay.Backup(r.t.Context(), r.Config.Data, dir, replay.Options{})
	r.must(err)
	saved, err := backup.Open(dir)
	r.must(err)
	r.start()
	return saved
}

// Restore stops the register, and starts one that has only a back-up and the master key.
func (r *Register) Restore(saved backup.Source) {
	r.t.Helper()
	r.must(r.Close())
	restoration := replay.Restoration{Sources: []backup.Source{saved}, KeyFile: filepath.Join(r.Config.Data, "master.key")}
	r.Config.Data = filepath.Join(r.Config.Data, "restored")
	_, err := replay.Restore(r.t.Context(), r.Config.Data, restoration, replay.Options{})
	r.must(err)
	r.start()
}
