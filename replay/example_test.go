package replay_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
)

// A back-up and the master key are all that it takes to make a data directory,
// which is then verified.
func ExampleRestore() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "roamlog")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(data)

	saved := filepath.Join("testdata", "fixtures", "01")
	source, err := backup.Open(filepath.Join(saved, "backup"))
	if err != nil {
		log.Panic(err)
	}
	restoration := replay.Restoration{Sources: []backup.Source{source}, KeyFile: filepath.Join(saved, "data", "master.key")}
	restored, err := replay.Restore(ctx, data, restoration, replay.Options{})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("restored up to event", restored.Last, "and later ones may be lost:", restored.Parted)

	verdict, err := replay.Verify(ctx, data, replay.Options{})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("sound up to event", verdict.Events)
	// Output:
	// restored up to event 57 and later ones may be lost: true
	// sound up to event 57
}
