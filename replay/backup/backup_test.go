package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
)

var errCable = errors.New("the cable was pulled")

// numbers is a journal whose events are their own numbers after a prefix. Reading
// fails at breakAt, unless that is 0.
func numbers(prefix string, last, breakAt uint64) Source {
	read := func(_ context.Context, first, last uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			for seq := first; seq <= last; seq++ {
				if seq == breakAt {
					yield(nil, errCable)
					return
				}
				if !yield(strconv.AppendUint([]byte(prefix), seq, 10), nil) {
					return
				}
			}
		}
	}
	return Source{Name: "numbers", Identity: journal.Identity{Format: journal.Format, ID: "J"}, First: 1, Last: last, Read: read}
}

func write(t *testing.T, dir string, from Source) (Report, error) {
	t.Helper()
	return Write(t.Context(), dir, from, func(_, _ uint64) {})
}

// holds reads a whole back-up of numbers, and returns its last.
func holds(t *testing.T, dir string) (uint64, error) {
	t.Helper()
	s, err := Open(dir)
	if err != nil {
		return 0, err
	}
	return s.Last, s.Each(t.Context(), 1, s.Last, func(seq uint64, event []byte) error {
		if string(event) != strconv.FormatUint(seq, 10) {
			return fmt.Errorf("event %d is %q", seq, event)
		}
		return nil
	})
}

func TestIncrementsAndInterruptions(t *testing.T) {
	dir, want := t.TempDir(), uint64(0)
	if _, err := write(t, dir, numbers("", 10, 5)); !errors.Is(err, errCable) {
		t.Fatalf("got %v", err)
	}
	if _, err := Open(dir); !errors.Is(err, ErrNotExist) {
		t.Errorf("a first back-up that never finished: got %v", err)
	}
	for _, step := range []struct{ last, breakAt uint64 }{{10, 0}, {10, 0}, {segmentEvents + 100, segmentEvents + 50}, {20, 0}, {segmentEvents + 30, 0}} {
		report, err := write(t, dir, numbers("", step.last, step.breakAt))
		if step.breakAt == 0 {
			if must.Do(t, err); report.Added != step.last-want {
				t.Errorf("added %d to %d to reach %d", report.Added, want, step.last)
			}
			want = step.last
		}
		if last, err := holds(t, dir); err != nil || last != want {
			t.Fatalf("after %v it holds %d, want %d: %v", step, last, want, err)
		}
	}
	if files, _ := segmentFiles(dir); len(files) != 4 {
		t.Errorf("want four segments and no leftovers, got %v", files)
	}
}

func TestHistoriesAreNeverMixed(t *testing.T) {
	dir := t.TempDir()
	_, err := write(t, dir, numbers("", 10, 0))
	must.Do(t, err)
	foreign, cut, restored := numbers("", 20, 0), numbers("", 20, 0), numbers("", 20, 0)
	foreign.Identity.ID = "K"
	cut.Identity = cut.Identity.Part(9, time.Now())
	for want, from := range map[string]Source{
		"different journals": foreign, "restoration after event 9": cut,
		"differ in event 10": numbers("x", 20, 0), "later of the two": numbers("", 9, 0),
	} {
		if _, err := write(t, dir, from); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	restored.Identity = restored.Identity.Part(10, time.Now())
	_, err = write(t, dir, restored)
	must.Do(t, err)
	if _, err := write(t, dir, numbers("", 30, 0)); !errors.Is(err, ErrParted) {
		t.Errorf("the parent after its child: got %v", err)
	}
}

func TestEveryDamagedByteIsNoticed(t *testing.T) {
	dir := t.TempDir()
	_, err := write(t, dir, numbers("", 10, 0))
	must.Do(t, err)
	for _, name := range []string{manifestFile, segment{First: 1, Last: 10}.file()} {
		path := filepath.Join(dir, name)
		good, err := os.ReadFile(path)
		must.Do(t, err)
		for i := range good {
			bad := bytes.Clone(good)
			bad[i] ^= 1
			must.Do(t, os.WriteFile(path, bad, 0o600))
			if _, err := holds(t, dir); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), name) {
				t.Errorf("byte %d of %s: got %v", i, name, err)
			}
		}
		must.Do(t, os.Remove(path))
		if _, err := write(t, dir, numbers("", 20, 0)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("adding to a back-up without %s: got %v", name, err)
		}
		must.Do(t, os.WriteFile(path, good, 0o600))
	}
	must.Do(t, os.WriteFile(filepath.Join(dir, manifestFile), []byte(`{"format": 2}`), 0o600))
	if _, err := Open(dir); !errors.Is(err, journal.ErrNewerFormat) {
		t.Errorf("got %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	z, err := zstd.NewWriter(nil)
	must.Do(f, err)
	f.Add([]byte("\x00\x00\x00\x02ab\x00\x00\x00\x00"))
	f.Add([]byte("\x00\x00\x00\x02"))
	f.Fuzz(func(t *testing.T, plain []byte) {
		size := 0
		for event, err := range Decode(bytes.NewReader(z.EncodeAll(plain, nil))) {
			if err != nil {
				return
			}
			size += 4 + len(event)
		}
		if size != len(plain) {
			t.Errorf("it took %d of %d bytes for all", size, len(plain))
		}
	})
}

func FuzzManifest(f *testing.F) {
	f.Add(`{"segments":[{"first":1,"last":3},{"first":4,"last":4}]}`)
	f.Fuzz(func(t *testing.T, content string) {
		m, err := parseManifest(fmt.Appendf(nil, `{"format":1,"sha256":%q,"content":%s}`, digest([]byte(content)), content))
		if err == nil && len(m.Segments) > 0 && (m.Segments[0].First != 1 || m.last() == 0) {
			t.Errorf("it accepted %s", content)
		}
	})
}
