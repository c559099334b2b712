package federation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

const (
	// MaxRegisters bounds the directory, and so the registers that a question reaches.
	MaxRegisters = 64

	// The directory is one value, so that one read gives all of it, and nobody
	// without the secret can take a register out of it.
	bucket, directoryKey = "roamlog-registers", "directory"
	directoryTimeout     = 3 * time.Second
	rereadPause          = 20 * time.Millisecond
	// The bucket has a limit since some accounts demand one.
	bucketBytes, bucketReplicas = 4 << 20, 3
)

// The refusals of [Link.Forget].
var (
	ErrUnknownRegister = errors.New("there is no such register")
	ErrStillAnswers    = errors.New("the register still answers, and would enter itself again: stop it first")
)

// An Entry is what the others know of a register, even while it is down.
type Entry struct {
	Ranges Ranges `json:"ranges"`
	// Former has the other IMSIs of which it may have history.
	Former Ranges `json:"former,omitempty"`
	// OutOfRange counts its subscribers outside Ranges, when it last became active.
	OutOfRange int `json:"strays,omitempty"`
}

// A Directory has every register, by name. It is never changed in place.
type Directory map[string]Entry

// Names returns all the names, in order.
func (d Directory) Names() []string { return slices.Sorted(maps.Keys(d)) }

func (d Directory) namesWhere(wanted func(name string, e Entry) bool) []string {
	return slices.DeleteFunc(d.Names(), func(name string) bool { return !wanted(name, d[name]) })
}

// Owners returns the registers whose ranges have an IMSI: one, unless ranges overlap.
func (d Directory) Owners(imsi subscriber.IMSI) []string {
	return d.namesWhere(func(_ string, e Entry) bool { return e.Ranges.Contain(imsi) })
}

// WithHistoryOf returns the registers that may have history of an IMSI.
func (d Directory) WithHistoryOf(imsi subscriber.IMSI) []string {
	return d.namesWhere(func(_ string, e Entry) bool { return e.Ranges.Contain(imsi) || e.Former.Contain(imsi) })
}

// Overlapping returns the others that claim some of a register's IMSIs.
func (d Directory) Overlapping(register string) []string {
	return d.namesWhere(func(name string, e Entry) bool { return name != register && e.Ranges.overlap(d[register].Ranges) })
}

// Directory returns the registers, this one among them. While NATS does not give
// them, it returns those last read: nobody can enter then either. It fails only
// if none were ever read, and then still returns this register.
func (l *Link) Directory(ctx context.Context) (Directory, error) {
	ctx, cancel := context.WithTimeout(ctx, directoryTimeout)
	defer cancel()
	_, _, err := l.read(ctx)
	d := Directory{}
	if known := l.known.Load(); known != nil {
		d, err = maps.Clone(*known), nil
	}
	d[l.Name] = l.entry(d[l.Name])
	return d, err
}

// entry returns what this register's entry should be, after an earlier one.
func (l *Link) entry(earlier Entry) Entry {
	outside := OutOfRange{Count: earlier.OutOfRange}
	if found := l.outOfRange.Load(); found != nil {
		outside = *found
	}
	return Entry{l.Ranges, slices.Concat(earlier.Former, earlier.Ranges, outside.Spans).beyond(l.Ranges), outside.Count}
}

// Forget takes a register out of the directory, so that nobody asks it any more.
func (l *Link) Forget(ctx context.Context, name string) error {
	d, err := l.Directory(ctx)
	if err != nil {
		return err
	}
	if _, ok := d[name]; !ok {
		return ErrUnknownRegister
	}
	if l.Ping(ctx, name) == nil {
		return ErrStillAnswers
	}
	return l.amend(ctx, func(d Directory) { delete(d, name) })
}

// read returns the directory and its revision. If NATS has lost it, the revision
// is 0 and the directory is the one last read, which the next amend puts back.
func (l *Link) read(ctx context.Context) (_ Directory, revision uint64, _ error) {
	kv, err := l.bucket(ctx)
	if err != nil {
		return nil, 0, err
	}
	d := Directory{}
	value, err := kv.Get(ctx, directoryKey)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		if known := l.known.Load(); known != nil {
			d = *known
		}
		return d, 0, nil
	}
	if err == nil {
		err = l.sealer.open(directoryKey, value.Value(), &d)
	}
	if err != nil {
		l.kv.Store(nil) // the bucket may be gone
		return nil, 0, fmt.Errorf("read the directory of registers: %w", err)
	}
	l.known.Store(&d)
	return d, value.Revision(), nil
}

// amend changes the directory by compare-and-set.
func (l *Link) amend(ctx context.Context, change func(Directory)) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	for {
		before, revision, err := l.read(ctx)
		if err != nil {
			return err
		}
		d := maps.Clone(before)
		if change(d); revision != 0 && reflect.DeepEqual(d, before) {
			return nil
		}
		switch err := l.write(ctx, d, revision); {
		case err == nil:
			l.known.Store(&d)
			return nil
		case !wroteLate(err) || !pace.Pause(ctx, rereadPause):
			return fmt.Errorf("write the directory of registers: %w", err)
		}
	}
}

// wroteLate reports whether another register has written since the reading, which
// may have come from a replica that lags. The error differs between a first write
// and a later one, and between a single server and a cluster.
func wroteLate(err error) bool {
	return errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch)
}

func (l *Link) write(ctx context.Context, d Directory, revision uint64) error {
	if len(d) > MaxRegisters {
		return fmt.Errorf("it holds at most %d", MaxRegisters)
	}
	sealed, err := l.sealer.seal(directoryKey, d)
	if err != nil {
		return err
	}
	kv, err := l.bucket(ctx)
	if err != nil {
		return err
	}
	if revision == 0 {
		_, err = kv.Create(ctx, directoryKey, sealed)
	} else {
		_, err = kv.Update(ctx, directoryKey, sealed, revision)
	}
	return err
}

// bucket takes one that the operator has made as it is.
func (l *Link) bucket(ctx context.Context) (jetstream.KeyValue, error) {
	if !l.conn.IsConnected() {
		return nil, errNotConnected
	}
	if kv := l.kv.Load(); kv != nil {
		return *kv, nil
	}
	kv, err := l.js.KeyValue(ctx, bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		kv, err = l.createBucket(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("open the bucket %s: %w", bucket, err)
	}
	l.kv.Store(&kv)
	return kv, nil
}

// createBucket settles for one replica on a single server alone. In a cluster, a
// refusal may only mean that a server is down.
func (l *Link) createBucket(ctx context.Context) (jetstream.KeyValue, error) {
	config := jetstream.KeyValueConfig{Bucket: bucket, Description: "The roamlog registers and their IMSI ranges", MaxBytes: bucketBytes, Replicas: bucketReplicas}
	kv, err := l.js.CreateKeyValue(ctx, config)
	if jsapi.NotClustered(err) {
		config.Replicas = 1
		kv, err = l.js.CreateKeyValue(ctx, config)
	}
	switch {
	case errors.Is(err, jetstream.ErrBucketExists):
		return l.js.KeyValue(ctx, bucket)
	case err != nil && config.Replicas > 1:
		return nil, fmt.Errorf("make it with %d replicas: %w; for fewer, run `nats kv add %s --replicas N`", config.Replicas, err, bucket)
	}
	return kv, err
}
