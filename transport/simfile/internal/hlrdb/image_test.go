package hlrdb

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// SQLite, reading the same bytes from files, says what a log holds.
func TestImageReadsAsItsFilesDo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hlr.db")
	must.Do(t, os.WriteFile(path, must.Get(os.ReadFile("../../testdata/leading-zero-msisdn.db")), 0o600))
	db := must.Get(sql.Open("sqlite", path+"?_pragma=journal_mode(wal)&_pragma=synchronous(off)"))
	defer db.Close()
	const grow = `WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 300)
		INSERT INTO subscriber (imsi) SELECT printf('00101%d%09d', (SELECT count(*) / 300 + 1 FROM subscriber), i) FROM n;`
	for name, statements := range map[string]string{
		"grown":  grow + "UPDATE auc_3g SET sqn = sqn + 64; UPDATE auc_3g SET sqn = sqn + 64",
		"reused": grow + "UPDATE auc_3g SET sqn = 1; PRAGMA wal_checkpoint(restart); UPDATE auc_3g SET sqn = 4096",
		"shrunk": grow + "DELETE FROM subscriber WHERE id > 3; VACUUM",
	} {
		must.Get(db.ExecContext(t.Context(), "PRAGMA wal_checkpoint(truncate);"+statements))
		database, whole := must.Get(os.ReadFile(path)), must.Get(os.ReadFile(path+"-wal"))
		flipped := bytes.Clone(whole)
		flipped[len(flipped)-100] ^= 1
		for _, log := range [][]byte{whole, flipped, whole[:len(whole)-1], whole[:len(whole)/2], whole[:logHeader], nil} {
			copied := filepath.Join(t.TempDir(), "hlr.db")
			must.Do(t, errors.Join(os.WriteFile(copied, database, 0o600), os.WriteFile(copied+"-wal", log, 0o600)))
			var got, want []Subscriber
			must.Do(t, Read(t.Context(), copied, func(s Subscriber) error { want = append(want, s); return nil }))
			must.Do(t, ReadImage(t.Context(), database, log, func(s Subscriber) error { got = append(got, s); return nil }))
			if len(got) == 0 || !slices.Equal(got, want) {
				t.Errorf("%s, with a log of %d bytes: the %d subscribers are not SQLite's %d", name, len(log), len(got), len(want))
			}
		}
		for _, bad := range [][2][]byte{{database, []byte("no log")}, {database, database}, {[]byte(Magic), whole}, {[]byte(Magic), nil}} {
			if ReadImage(t.Context(), bad[0], bad[1], func(Subscriber) error { return nil }) == nil {
				t.Errorf("a database of %d bytes with a log of %d was read", len(bad[0]), len(bad[1]))
			}
		}
	}
}
