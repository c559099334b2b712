package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// Every change that the journal makes to its files, from its creation through
// rotations of the log, flushes and a compaction, is failed in turn.
func TestADiskThatFailsAtAnyPointLosesNothing(t *testing.T) {
	kinds := map[errorfs.OpKind]bool{}
	for failAt, reached := int64(1), true; reached; failAt++ {
		var changes atomic.Int64
		var kind atomic.Int64
		disk := vfs.NewCrashableMem()
		acknowledged := writeUntilFailure(t, errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind.ReadOrWrite() == errorfs.OpIsRead || op.Kind == errorfs.OpLock || op.Kind == errorfs.OpFileClose {
				return nil
			}
			n := changes.Add(1)
			if n == failAt {
				kind.Store(int64(op.Kind))
			}
			if n == failAt || n > failAt && failAt%2 == 0 { // once, or for good
				return errorfs.ErrInjected
			}
			return nil
		})))
		reached, kinds[errorfs.OpKind(kind.Load())] = changes.Load() >= failAt, true
		for _, after := range []vfs.FS{disk.CrashClone(vfs.CrashCloneCfg{}), disk} {
			j, err := Open("journal", Options{Create: true, FS: after})
			if err != nil {
				t.Fatalf("change %d: %v", failAt, err)
			}
			if got := uint64(len(scanned(t, j, 1, j.Last()))); got < acknowledged {
				t.Errorf("change %d: %d events of %d are left", failAt, got, acknowledged)
			}
			mustAppend(t, j, j.Last()+1, j.Last()+1)
			noError(t, j.Close())
		}
	}
	for _, kind := range []errorfs.OpKind{errorfs.OpCreate, errorfs.OpRename, errorfs.OpRemove, errorfs.OpReuseForWrite, errorfs.OpFileWrite, errorfs.OpFileSync, errorfs.OpFileSyncData} {
		if !kinds[kind] {
			t.Errorf("no operation of kind %d was failed", kind)
		}
	}
}

func writeUntilFailure(t *testing.T, disk vfs.FS) (acknowledged uint64) {
	t.Helper()
	j, err := Open("journal", Options{Create: true, FS: disk})
	if err != nil {
		return 0
	}
	for round := range 3 {
		if err := j.Append(records(t, acknowledged+1, acknowledged+2)); err == nil {
			acknowledged += 2
		} else if !errors.Is(err, store.ErrUnwritable) {
			t.Error(err)
		}
		noError(t, j.db.Flush())
		if round == 1 {
			_ = j.db.Compact(t.Context(), []byte{0}, []byte{0xff}, false) // it may meet the failure
		}
	}
	if got := uint64(len(scanned(t, j, 1, 99))); got != acknowledged {
		t.Errorf("%d events are readable, and %d were acknowledged", got, acknowledged)
	}
	noError(t, j.Close())
	return acknowledged
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func filesOf(t *testing.T, disk vfs.FS) map[string][]byte {
	t.Helper()
	names, err := disk.List("journal")
	noError(t, err)
	files := map[string][]byte{}
	for _, name := range names {
		f, err := disk.Open("journal/" + name)
		noError(t, err)
		files[name], err = io.ReadAll(f)
		noError(t, errors.Join(err, f.Close()))
	}
	return files
}

func diskWith(t *testing.T, files map[string][]byte) vfs.FS {
	t.Helper()
	disk := vfs.NewMem()
	noError(t, disk.MkdirAll("journal", 0o700))
	for name, content := range files {
		f, err := disk.Create("journal/"+name, vfs.WriteCategoryUnspecified)
		noError(t, err)
		_, err = f.Write(bytes.Clone(content))
		noError(t, errors.Join(err, f.Close()))
	}
	return disk
}

func TestDamageToTheLogIsNeverTakenForATornTail(t *testing.T) {
	const last = 1000 // more than two of Pebble's blocks
	disk := vfs.NewMem()
	j := mustOpen(t, disk)
	for seq := uint64(1); seq <= last; seq++ {
		mustAppend(t, j, seq, seq)
	}
	killed := filesOf(t, disk)
	var log string
	for name := range killed {
		if strings.HasSuffix(name, ".log") {
			log = name
		}
	}
	for _, seq := range []uint64{1, 500, last - 1, last} {
		at := bytes.Index(killed[log], records(t, seq, seq)[0].Event)
		flipped := bytes.Clone(killed[log])
		flipped[at] ^= 1
		for how, content := range map[string][]byte{"flipped": flipped, "cut": killed[log][:at], "emptied": nil} {
			files := maps.Clone(killed)
			files[log] = content
			want := seq
			if content == nil {
				want = 1
			}
			damaged := diskWith(t, files)
			_, err := Open("journal", Options{Create: true, FS: damaged})
			if damage, ok := errors.AsType[*DamageError](err); !ok || damage.Seq != want {
				t.Errorf("%s at event %d: %v", how, seq, err)
			}
			if !maps.EqualFunc(files, filesOf(t, damaged), bytes.Equal) {
				t.Errorf("%s at event %d: the evidence was changed", how, seq)
			}
		}
	}
}

func TestATornTailIsDropped(t *testing.T) {
	testenv.Long(t)
	for seed := range uint64(8) {
		disk := vfs.NewCrashableMem()
		var torn atomic.Pointer[vfs.MemFS]
		var armed atomic.Bool
		j := mustOpen(t, errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log") && armed.Swap(false) {
				torn.Store(disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 70, RNG: rand.New(rand.NewPCG(seed, 0))}))
			}
			return nil
		})))
		mustAppend(t, j, 1, 5)
		armed.Store(true)
		mustAppend(t, j, 6, 300)
		if last := mustOpen(t, torn.Load()).Last(); last != 5 && last != 300 {
			t.Errorf("seed %d: the journal ends at %d", seed, last)
		}
	}
}

func TestDamageToATableNamesTheFirstEventLost(t *testing.T) {
	disk := vfs.NewMem()
	j, err := Open("journal", Options{Create: true, FS: disk})
	noError(t, err)
	for first := uint64(1); first < 6000; first += 2000 {
		mustAppend(t, j, first, first+1999)
		noError(t, j.db.Flush())
	}
	noError(t, j.Close())
	sound := filesOf(t, disk)
	for name, content := range sound {
		if !strings.HasSuffix(name, ".sst") {
			continue
		}
		flipped := bytes.Clone(content)
		flipped[len(flipped)/2] ^= 1
		for how, content := range map[string][]byte{"flipped": flipped, "cut": content[:len(content)/2]} {
			files := maps.Clone(sound)
			files[name] = content
			if seq, err := firstLost(diskWith(t, files)); err != nil || how == "cut" && seq%2000 != 1 {
				t.Errorf("%s %s: event %d, %v", name, how, seq, err)
			}
		}
	}
}

func firstLost(disk vfs.FS) (seq uint64, _ error) {
	j, err := Open("journal", Options{ReadOnly: true, FS: disk})
	if damage, ok := errors.AsType[*DamageError](err); ok {
		return damage.Seq, nil
	}
	if err != nil {
		return 0, err
	}
	defer j.Close()
	for _, err := range j.Scan(1, j.Last()) {
		if seq++; err != nil {
			if _, errGet := j.Get(seq); errGet == nil || !strings.Contains(err.Error(), fmt.Sprintf("event %d:", seq)) {
				return seq, fmt.Errorf("the wrong event is named: %w", err)
			}
			return seq, nil
		}
	}
	return 0, errors.New("the damage went unnoticed")
}
