package secretfile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestAllWhoCreateAtOnceReadTheSameSecret(t *testing.T) {
	dir, read := t.TempDir(), make([]string, 8)
	path := filepath.Join(dir, "master.key")
	var all sync.WaitGroup
	for i := range read {
		all.Go(func() {
			err := Create(vfs.Default, path, fmt.Sprint("secret ", i))
			if err == nil {
				read[i], err = Read(vfs.Default, path)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if left, _ := os.ReadDir(dir); len(slices.Compact(slices.Clone(read))) != 1 || len(left) != 1 {
		t.Fatalf("they read %q, and left %v", read, left)
	}
}
