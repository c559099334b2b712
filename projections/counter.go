package projections

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/projections/internal/index"
	"github.com/roamlog/roamlog/projections/internal/stamp"
)

const (
	tallyFormat = 1
	// saveTallyAfter bounds the time whose events a crash makes it count again.
	saveTallyAfter = time.Minute
	// maxTallyLag bounds the events that a question counts before it answers.
	maxTallyLag = 4 * index.SegmentSize
)

// A Counter keeps a [Tally] of the journal. Like the [Index] it follows a
// segment at a time, away from the path of a command, and a question counts the
// rest. The tally is saved in a file, so that a restart goes on from there.
type Counter struct {
	journal *journal.Journal
	path    string
	fs      vfs.FS
	log     *slog.Logger
	edition string
	cutoff  ExpiryCutoff

	mu      sync.Mutex
	locator NodeLocator
	tally   Tally
}

// OpenCounter goes on from the file at path. If that is missing, damaged, or of
// another history or locator, it counts afresh.
func OpenCounter(path string, j *journal.Journal, locator NodeLocator, cutoff ExpiryCutoff, disk vfs.FS, log *slog.Logger) *Counter {
	c := &Counter{journal: j, path: path, fs: disk, log: log, edition: locator.Edition, cutoff: cutoff, locator: locator.cached()}
	if err := c.load(); err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			log.Warn("counting flows and refusals afresh", "cause", err)
		}
		c.tally = newTally(1)
	}
	return c
}

// Tally returns the counts up to the last durable event, or while the counter
// is far behind, up to an earlier one.
func (c *Counter) Tally() (Tally, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	err := c.advance(maxTallyLag, nil)
	t := c.tally
	t.Flows, t.Refusals = maps.Clone(t.Flows), maps.Clone(t.Refusals)
	return t, err
}

// Follow keeps up with the journal until ctx ends, and saves the tally then and
// now and then.
func (c *Counter) Follow(ctx context.Context) (err error) {
	defer c.save()
	for seq, saved := uint64(0), time.Now(); err == nil && c.journal.Wait(ctx, seq+index.SegmentSize) == nil && ctx.Err() == nil; {
		c.mu.Lock()
		err = c.advance(index.SegmentSize, pacerAt(c.journal, seq+index.SegmentSize))
		seq = c.tally.Seq
		c.mu.Unlock()
		if time.Since(saved) > saveTallyAfter {
			c.save()
			saved = time.Now()
		}
	}
	return err
}

// advance counts up to n more events. Counts name nobody, and so may outlive
// their events; but if some expired uncounted, it starts again after them.
func (c *Counter) advance(n uint64, pacer *pace.Pacer) error {
	if expired, _ := c.cutoff.Now(); expired > c.tally.Seq {
		c.tally = newTally(expired + 1)
	}
	t := &c.tally
	for record, err := range c.journal.Scan(t.Seq+1, t.Seq+n) {
		if err != nil {
			if expired, _ := c.cutoff.Now(); expired > t.Seq {
				return c.advance(n, pacer)
			}
			return err
		}
		pacer.Step()
		kind, err := events.PeekType(record.Event)
		if err != nil || tallied(kind) || record.Seq == t.First {
			e, err := record.Decode()
			if err != nil {
				return err
			}
			t.Since = cmp.Or(t.Since, e.Recorded())
			t.count(e, c.locator)
		}
		t.Seq = record.Seq
	}
	return nil
}

// checksum follows a tally's bytes in its file, and ties them to all that they
// depend on.
func (c *Counter) checksum(seq uint64, encoded []byte) ([]byte, error) {
	history, err := stamp.At(c.journal, seq)
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %q %x %s", tallyFormat, c.edition, history, encoded))
	return sum[:], err
}

func (c *Counter) load() error {
	f, err := c.fs.Open(c.path)
	if err != nil {
		return err
	}
	defer f.Close()
	stored, err := io.ReadAll(f)
	if err != nil {
		return err
	}
	encoded := stored[:max(0, len(stored)-sha256.Size)]
	c.tally = newTally(1)
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&c.tally); err != nil {
		return err
	}
	if seal, err := c.checksum(c.tally.Seq, encoded); err != nil || !bytes.Equal(seal, stored[len(encoded):]) {
		return errors.New("the saved counts are damaged, or of another journal or other networks")
	}
	return nil
}

// save only warns of a failure, which costs the next start some time.
func (c *Counter) save() {
	t, err := c.Tally()
	if err == nil && t.Seq >= t.First {
		err = c.write(t)
	}
	if err != nil {
		c.log.Warn("the counts of flows and refusals are not saved", "error", err)
	}
}

func (c *Counter) write(t Tally) error {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(t); err != nil {
		return err
	}
	seal, err := c.checksum(t.Seq, encoded.Bytes())
	if err := cmp.Or(err, c.fs.MkdirAll(c.fs.PathDir(c.path), 0o700)); err != nil {
		return err
	}
	f, err := c.fs.Create(c.path+".tmp", vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = f.Write(append(encoded.Bytes(), seal...))
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return c.fs.Rename(c.path+".tmp", c.path)
}
