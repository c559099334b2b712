package projections

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"reflect"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/subscriber"
)

// Compare returns nil if v equals want. Otherwise its error names the earliest
// event whose outcome differs.
func (v *Views) Compare(want *Views) error {
	if imsi, seq := v.firstDifference(want); imsi != "" {
		return fmt.Errorf("the record of %s differs as of event %d", imsi, seq)
	}
	ours, errOurs := json.Marshal(&v.registry)
	theirs, errTheirs := json.Marshal(&want.registry)
	if err := cmp.Or(errOurs, errTheirs); err != nil {
		return err
	}
	sameNode := func(a, b *nodeView) bool { return a.cs == b.cs && a.ps == b.ps && a.members.Equals(b.members) }
	sameUsers := func(a, b uint64) bool { return v.profiles.byID[a].users == want.profiles.byID[b].users }
	for _, part := range []struct {
		name string
		same bool
	}{
		{"position", v.seq == want.seq && v.time.Equal(want.time)},
		{"register-wide state", bytes.Equal(ours, theirs)},
		{"list of subscriptions", v.subscribed.Equals(want.subscribed)},
		{"list of owed operations", v.owing.Equals(want.owing) && v.pending == want.pending},
		{"index of MSISDNs", maps.Equal(v.byMSISDN, want.byMSISDN)},
		{"index of TMSIs and timers", v.visits.equal(&want.visits)},
		{"view of the nodes", maps.EqualFunc(v.nodes, want.nodes, sameNode)},
		{"use of profiles", maps.Equal(v.followers, want.followers) && maps.EqualFunc(v.profiles.byText, want.profiles.byText, sameUsers)},
	} {
		if !part.same {
			return fmt.Errorf("the %s differs as of event %d", part.name, want.seq)
		}
	}
	return nil
}

func (v *Views) firstDifference(want *Views) (imsi subscriber.IMSI, seq uint64) {
	seq = math.MaxUint64
	pages := maps.Clone(v.records.pages)
	maps.Copy(pages, want.records.pages)
	for number := range pages {
		for k := number * pageSize; k < (number+1)*pageSize; k++ {
			if len(v.records.get(k))+len(want.records.get(k)) == 0 {
				continue
			}
			a, b := v.Subscriber(digitsOf[subscriber.IMSI](k)), want.Subscriber(digitsOf[subscriber.IMSI](k))
			if at := cmp.Or(b.Seq, a.Seq); at < seq && !sameRecord(a, b) {
				imsi, seq = a.IMSI, at
			}
		}
	}
	return imsi, seq
}

// sameRecord takes profiles as equal when their text is, as the views do.
func sameRecord(a, b *Subscriber) bool {
	if !reflect.DeepEqual(a.Profile, b.Profile) && a.Profile.String() != b.Profile.String() {
		return false
	}
	a.Profile = b.Profile
	return reflect.DeepEqual(a, b)
}

// VerifyIndex checks that the index in dir, if there is one, holds what j gives
// and no more. It changes nothing, and returns the last event indexed.
func VerifyIndex(ctx context.Context, dir string, j *journal.Journal, disk vfs.FS) (covered uint64, err error) {
	if _, err := disk.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	x := &Index{journal: remains{j}, dir: dir, fs: disk}
	if err := x.open(true); errors.Is(err, pebble.ErrDBDoesNotExist) || errors.Is(err, errOutdated) {
		return 0, nil // its creation or renewal was interrupted, and it will not be used
	} else if err != nil {
		return 0, err
	}
	defer x.db.Close()
	covered, extra := x.covered.Load(), 0
	for first, last := uint64(1), x.segmentEnd(0); last <= covered; first, last = last+1, last+segmentSize {
		entries, err := x.verifySegment(first, last)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return 0, fmt.Errorf("events %d to %d: %w", first, last, err)
		}
		extra -= entries
	}
	it, err := x.db.NewIter(&pebble.IterOptions{LowerBound: []byte{coveredPrefix + 1}})
	if err != nil {
		return 0, err
	}
	for it.First(); it.Valid(); it.Next() {
		extra++
	}
	if err = it.Close(); err == nil && extra != 0 {
		err = fmt.Errorf("it has %d entries that no event accounts for", extra)
	}
	return covered, err
}

func (x *Index) verifySegment(first, last uint64) (entries int, err error) {
	batch := x.db.NewBatch()
	defer batch.Close()
	if err := x.fillSegment(batch, first, last); err != nil {
		return 0, err
	}
	for wanted := batch.Reader(); ; entries++ {
		_, key, want, _, err := wanted.Next()
		if err != nil || key[0] == coveredPrefix { // which comes last
			return entries, err
		}
		got, closer, err := x.db.Get(key)
		if err != nil {
			return 0, err
		}
		if same := bytes.Equal(got, want); closer.Close() != nil || !same {
			return 0, fmt.Errorf("entry %x differs", key)
		}
	}
}
