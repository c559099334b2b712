package replay_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/subscriber"
)

// Each folder in fixtures was written by an earlier version, and never changes.
// It has a data directory, a back-up of that, and what both must be read as.
const (
	fixtures                                  = "testdata/fixtures"
	fixtureData, fixtureBackup, fixtureGolden = "data", "backup", "golden.json"
)

// A fixtureReading is a directory's history and state. Its JSON keys are for ever.
type fixtureReading struct {
	History []*events.Event                    `json:"history"`
	State   map[subscriber.IMSI]map[string]any `json:"state"`
}

func fixtureMust(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fixtureFolders(t *testing.T) []string {
	t.Helper()
	folders, err := filepath.Glob(filepath.Join(fixtures, "[0-9]*"))
	fixtureMust(t, err)
	return folders
}

func TestFixturesHoldEveryType(t *testing.T) {
	held := map[events.Type]bool{}
	for _, folder := range fixtureFolders(t) {
		var golden struct{ History []struct{ Type events.Type } }
		text, err := os.ReadFile(filepath.Join(folder, fixtureGolden))
		fixtureMust(t, err)
		fixtureMust(t, json.Unmarshal(text, &golden))
		for _, e := range golden.History {
			held[e.Type] = true
		}
	}
	for _, known := range events.Types() {
		if !held[known] {
			t.Errorf("no fixture has a %s. Add one to fixtureScript, leave the old fixtures as they are, and write "+
				"a further one: go test ./replay -run TestWriteFixture -write-fixture", known)
		}
	}
}

func TestFixturesOpen(t *testing.T) {
	ways := map[string]func(t *testing.T, data, backedUp string) (path string){
		"as it is": func(_ *testing.T, data, _ string) string { return data },
		"without views": func(t *testing.T, data, _ string) string {
			t.Helper()
			fixtureMust(t, os.RemoveAll(filepath.Join(data, "views")))
			return data
		},
		"restored": func(t *testing.T, data, backedUp string) string {
			t.Helper()
			source, err := backup.Open(backedUp)
			fixtureMust(t, err)
			path, r := t.TempDir(), replay.Restoration{Sources: []backup.Source{source}, KeyFile: filepath.Join(data, "master.key")}
			_, err = replay.Restore(t.Context(), path, r, replay.Options{})
			fixtureMust(t, err)
			return path
		},
	}
	for _, folder := range fixtureFolders(t) {
		for name, prepare := range ways {
			t.Run(filepath.Base(folder)+"/"+name, func(t *testing.T) {
				copied := t.TempDir()
				fixtureMust(t, os.CopyFS(copied, os.DirFS(folder)))
				path := prepare(t, filepath.Join(copied, fixtureData), filepath.Join(copied, fixtureBackup))
				if v, err := replay.Verify(t.Context(), path, replay.Options{}); err != nil || v.Snapshot.Err != nil || v.Index.Err != nil {
					t.Errorf("verify: %+v, %v", v, err)
				}
				var got, want any
				golden, err := os.ReadFile(filepath.Join(folder, fixtureGolden))
				fixtureMust(t, err)
				fixtureMust(t, json.Unmarshal(golden, &want))
				fixtureMust(t, json.Unmarshal(readFixture(t, path), &got))
				checkCovers(t, "", got, want)
			})
		}
	}
}

// readFixture returns a fixtureReading as JSON.
func readFixture(t *testing.T, path string) []byte {
	t.Helper()
	dir, err := replay.Open(t.Context(), path, replay.Options{})
	fixtureMust(t, err)
	defer dir.Close()
	key, err := dir.MasterKey("")
	fixtureMust(t, err)
	reading := fixtureReading{State: map[subscriber.IMSI]map[string]any{}}
	for record, err := range dir.Journal.Kept() {
		fixtureMust(t, err)
		e, err := record.Decode()
		fixtureMust(t, err)
		reading.History = append(reading.History, e)
	}
	for e, err := range dir.Journal.Events(dir.Journal.Horizon().Seq+1, dir.Journal.Last()) {
		fixtureMust(t, err)
		reading.History = append(reading.History, e)
	}
	known := map[subscriber.IMSI]bool{fixtureExpired: true}
	for _, e := range reading.History {
		known[e.IMSI] = true
	}
	delete(known, "")
	for imsi := range known {
		s := dir.Views.Subscriber(imsi)
		state := map[string]any{
			"version": s.Version, "subscription": s.Subscription, "imei": s.IMEI, "seq": s.Auth.SEQ, "check_ss": s.CheckSS,
			"vlr": s.CS.Node, "sgsn": s.PS.Node, "purged": []bool{s.CS.Purged, s.PS.Purged},
			"roaming_history": s.RoamingHistory(), "owed": len(s.Owed),
		}
		for _, sealed := range []*events.SealedKey{s.SIMKeys().USIM, s.SIMKeys().GSM} {
			if sealed != nil {
				opened, err := key.OpenKey(imsi, sealed)
				fixtureMust(t, err)
				state["test_key_"+string(opened.Algorithm)] = hex.EncodeToString(opened.K)
			}
		}
		if reading.State[imsi] = state; s.Keys != (events.SealedKeys{}) {
			keys, err := key.Open(imsi, s.Keys)
			fixtureMust(t, err)
			state["test_keys"] = fmt.Sprintf("%x %x", keys.K[:], keys.OPc[:])
		}
	}
	registry := dir.Views.Registry()
	reading.State["register"] = map[string]any{
		"profiles": registry.Profiles, "tokens": len(registry.Tokens), "margins": registry.Restarts.Margins, "owed": len(registry.Restarts.Owed),
		"horizon": dir.Journal.Horizon().Seq, "holds": len(registry.Retention.Holds),
	}
	text, err := json.MarshalIndent(reading, "", "\t")
	fixtureMust(t, err)
	return append(text, '\n')
}

// checkCovers compares JSON values, but lets got's objects have further keys.
func checkCovers(t *testing.T, path string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			checkCovers(t, path+"/"+key, object[key], value)
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			t.Errorf("%s has %d items, want %d", path, len(list), len(want))
			return
		}
		for i := range want {
			checkCovers(t, fmt.Sprint(path, "/", i), list[i], want[i])
		}
	default:
		if got != want {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	}
}
