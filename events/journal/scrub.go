package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/internal/pace"
)

// Scrub reads every table from the disk, past Pebble's cache, and returns a
// [*DamageError] for the earliest damage. Damage to a log is mended instead, since
// its events are still in memory. Scrub may run beside anything but Close, and
// rests between its steps once events are being recorded.
func (j *Journal) Scrub(ctx context.Context) error {
	last := j.Last()
	tables, err := j.tables()
	if err != nil {
		return err
	}
	pacer, flushed := pace.Unless(false), j.Horizon().Seq
	rest := func() {
		if j.Last() != last {
			pacer.Step()
		}
	}
	for _, info := range tables {
		name := fmt.Sprintf("%s.sst", info.BackingSSTNum)
		read, err := j.scrubTable(ctx, name, rest)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		// A compaction may have replaced the table meanwhile, and has then read it too.
		if err != nil && (!errors.Is(err, fs.ErrNotExist) || j.hasTable(info)) {
			first := max(read+1, entry{key: info.Smallest.UserKey}.seq())
			return &DamageError{first, fmt.Errorf("file %s: %w", name, err)}
		}
		flushed = max(flushed, entry{key: info.Largest.UserKey}.seq())
	}
	if j.mark != nil && j.Err() == nil && j.loggedAfter(flushed, rest) < last {
		return j.flush(ctx)
	}
	return nil
}

// tables lists the tables in the order of their first keys.
func (j *Journal) tables() ([]pebble.SSTableInfo, error) {
	levels, err := j.db.SSTables()
	all := slices.Concat(levels...)
	slices.SortFunc(all, func(a, b pebble.SSTableInfo) int { return slices.Compare(a.Smallest.UserKey, b.Smallest.UserKey) })
	return all, err
}

func (j *Journal) hasTable(info pebble.SSTableInfo) bool {
	tables, _ := j.tables() // It fails only when asked for the tables' properties.
	return slices.ContainsFunc(tables, func(t pebble.SSTableInfo) bool { return t.BackingSSTNum == info.BackingSSTNum })
}

// scrubTable returns the last event that it could read.
func (j *Journal) scrubTable(ctx context.Context, name string, rest func()) (read uint64, _ error) {
	t, err := openTable(ctx, j.db.FS(), j.db.FS().PathJoin(j.dir, name))
	if err != nil {
		return 0, err
	}
	defer t.Close()
	err = t.each(nil, func(e entry) bool {
		rest()
		read = max(read, e.seq())
		return ctx.Err() == nil
	})
	if err == nil {
		_, err = t.ReadPropertiesBlock(ctx, nil)
	}
	return read, cmp.Or(err, ctx.Err())
}

// loggedAfter returns how far the logs continue the events up to last. A flush
// that runs meanwhile makes that too low, which only costs another flush.
func (j *Journal) loggedAfter(last uint64, rest func()) uint64 {
	disk := j.db.FS()
	names, _ := disk.List(j.dir) // What cannot be read continues nothing.
	slices.Sort(names)
	for _, name := range names {
		if strings.HasSuffix(name, ".log") {
			_ = eachInLog(disk, disk.PathJoin(j.dir, name), func(e entry) {
				if rest(); e.seq() == last+1 {
					last++
				}
			})
		}
	}
	return last
}
