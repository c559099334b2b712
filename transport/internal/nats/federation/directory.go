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

	"github.com/roamlog/roamlog/subscriber"
)

const (
	// MaxRegisters bounds the directory, and so the registers that a question reaches.
	MaxRegisters = 64

	// The directory is one value, so that one read gives all of it, and nobody
	// without the secret can take a register out of it.
	bucket, directoryKey = "roamlog-registers", "directory"
	directoryTimeout     = 3 * time.Second
)

// The refusals of [Member.Forget].
var (
	ErrUnknownRegister = errors.New("there is no such register")
	ErrStillAnswers    = errors.New("the register still answers, and would enter itself again: stop it first")
)

// An Entry is what the others know of a register, even while it is down.
type Entry struct {
	Ranges Ranges `json:"ranges"`
	// Former has the other IMSIs of which it may have history.
	Former Ranges `json:"former,omitempty"`
	// Strays counts its subscribers outside Ranges, when it last became active.
	Strays int `json:"strays,omitempty"`
}

// A Directory has every register, by name. It is never changed in place.
type Directory map[string]Entry

// Names returns all the names, in order.
func (d Directory) Names() []string { return slices.Sorted(maps.Keys(d)) }

func (d Directory) those(wanted func(name string, e Entry) bool) []string {
	return slices.DeleteFunc(d.Names(), func(name string) bool { return !wanted(name, d[name]) })
}

// Owners returns the registers whose ranges have an IMSI: one, unless ranges overlap.
func (d Directory) Owners(imsi subscriber.IMSI) []string {
	return d.those(func(_ string, e Entry) bool { return e.Ranges.Contain(imsi) })
}

// Witnesses returns the registers that may have history of an IMSI.
func (d Directory) Witnesses(imsi subscriber.IMSI) []string {
	return d.those(func(_ string, e Entry) bool { return e.Ranges.Contain(imsi) || e.Former.Contain(imsi) })
}

// Overlapping returns the others that claim some of a register's IMSIs.
func (d Directory) Overlapping(register string) []string {
	return d.those(func(name string, e Entry) bool { return name != register && e.Ranges.overlap(d[register].Ranges) })
}

// Directory returns the registers, this one among them. While NATS does not give
// them, it returns those last read: nobody can enter then either. It fails only
// if none were ever read, and then still returns this register.
func (m *Member) Directory(ctx context.Context) (Directory, error) {
	ctx, cancel := context.WithTimeout(ctx, directoryTimeout)
	defer cancel()
	_, _, err := m.read(ctx)
	d := Directory{}
	if known := m.known.Load(); known != nil {
		d, err = maps.Clone(*known), nil
	}
	d[m.Name] = m.entry(d[m.Name])
	return d, err
}

// entry returns what this register's entry should be, after an earlier one.
func (m *Member) entry(earlier Entry) Entry {
	strays := Strays{Count: earlier.Strays}
	if found := m.strays.Load(); found != nil {
		strays = *found
	}
	return Entry{m.Ranges, slices.Concat(earlier.Former, earlier.Ranges, strays.Spans).beyond(m.Ranges), strays.Count}
}

// Forget takes a register out of the directory, so that nobody asks it any more.
func (m *Member) Forget(ctx context.Context, name string) error {
	d, err := m.Directory(ctx)
	if err != nil {
		return err
	}
	if _, ok := d[name]; !ok {
		return ErrUnknownRegister
	}
	if m.Ping(ctx, name) == nil {
		return ErrStillAnswers
	}
	return m.amend(ctx, func(d Directory) { delete(d, name) })
}

// read returns the directory and its revision. If NATS has lost it, the revision
// is 0 and the directory is the one last read, which the next amend puts back.
func (m *Member) read(ctx context.Context) (_ Directory, revision uint64, _ error) {
	kv, err := m.bucket(ctx)
	if err != nil {
		return nil, 0, err
	}
	d := Directory{}
	value, err := kv.Get(ctx, directoryKey)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		if known := m.known.Load(); known != nil {
			d = *known
		}
		return d, 0, nil
	}
	if err == nil {
		err = m.sealer.open(directoryKey, value.Value(), &d)
	}
	if err != nil {
		m.kv.Store(nil) // the bucket may be gone
		return nil, 0, fmt.Errorf("read the directory of registers: %w", err)
	}
	m.known.Store(&d)
	return d, value.Revision(), nil
}

// amend changes the directory by compare-and-set.
func (m *Member) amend(ctx context.Context, change func(Directory)) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	for {
		before, revision, err := m.read(ctx)
		if err != nil {
			return err
		}
		d := maps.Clone(before)
		if change(d); revision != 0 && reflect.DeepEqual(d, before) {
			return nil
		}
		switch err := m.write(ctx, d, revision); {
		case err == nil:
			m.known.Store(&d)
			return nil
		case !errors.Is(err, jetstream.ErrKeyExists): // which means that another wrote first
			return fmt.Errorf("write the directory of registers: %w", err)
		}
	}
}

func (m *Member) write(ctx context.Context, d Directory, revision uint64) error {
	if len(d) > MaxRegisters {
		return fmt.Errorf("it holds at most %d", MaxRegisters)
	}
	sealed, err := m.sealer.seal(directoryKey, d)
	if err != nil {
		return err
	}
	kv, err := m.bucket(ctx)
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
func (m *Member) bucket(ctx context.Context) (jetstream.KeyValue, error) {
	if !m.conn.IsConnected() {
		return nil, errNotConnected
	}
	if kv := m.kv.Load(); kv != nil {
		return *kv, nil
	}
	kv, err := m.js.KeyValue(ctx, bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		config := jetstream.KeyValueConfig{Bucket: bucket, Description: "The roamlog registers and their IMSI ranges", Replicas: 3}
		kv, err = m.js.CreateKeyValue(ctx, config)
		if _, refused := errors.AsType[*jetstream.APIError](err); refused { // there are fewer servers
			config.Replicas = 1
			kv, err = m.js.CreateKeyValue(ctx, config)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("open the bucket %s: %w", bucket, err)
	}
	m.kv.Store(&kv)
	return kv, nil
}
