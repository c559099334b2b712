package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/replay/backup"
)

// maxGenerations bounds a journal's lineage, which a stream's metadata must hold.
const maxGenerations = 1000

// ErrNoKey reports a restoration that lacks the master key.
var ErrNoKey = errors.New("the journal's secrets are sealed under a master key, which no back-up or stream holds")

// A Tail is the operator's word on whether events followed those of the sources.
type Tail int

// The choices of [Restoration.Tail].
const (
	TailUnknown Tail = iota // lost, unless a source is final
	TailWhole
	TailLost
)

// A Restoration describes how to make a data directory.
type Restoration struct {
	// Sources must together hold every event from the first on, or from a
	// back-up's baseline, in any order.
	Sources []backup.Source
	// UntilSeq and UntilTime, unless zero, keep only the commands that had
	// ended by then.
	UntilSeq  uint64
	UntilTime time.Time
	Tail      Tail

	// KeyFile holds the master key; "" means master.key in the new directory.
	// The key is copied there unless LeaveKey is set.
	KeyFile  string
	LeaveKey bool
	// ForgetKey gives up the sealed secrets, so that the next start takes any key.
	ForgetKey bool

	// DryRun reads and checks everything, and writes nothing. It needs no key.
	DryRun bool
}

// Restored tells the outcome of a restoration.
type Restored struct {
	Identity journal.Identity
	// Last and Time are those of the last event restored.
	Last uint64
	Time time.Time
	// Dropped counts the later events that the sources hold: those beyond the
	// cut, or the start of a command whose end is missing.
	Dropped           uint64
	Subscribers, Owed int
	// Parted is set if this restoration began a generation.
	Parted     bool
	KeyChecked bool
	// Unreadable lists the failures of sources that the restoration did without.
	Unreadable []error
}

// Restore makes a data directory at path, which must be empty but for a master
// key. It folds each event as it goes, so what it accepts can be served. After
// an error it leaves nothing behind, and after a crash a journal that will not open.
func Restore(ctx context.Context, path string, r Restoration, o Options) (Restored, error) {
	o = o.withDefaults()
	if err := checkVacant(o, path); err != nil {
		return Restored{}, err
	}
	plan, err := planRestoration(ctx, r.Sources)
	if err != nil {
		return Restored{}, err
	}
	key, err := r.masterKey(o, path, plan.identity.MasterKey)
	if err != nil {
		return Restored{}, err
	}
	if r.DryRun {
		return r.run(ctx, plan, key, o, nowhere{})
	}
	t, err := beginTarget(o, path)
	if err != nil {
		return Restored{}, err
	}
	restored, err := r.run(ctx, plan, key, o, t.journal)
	if err == nil && key != "" && r.KeyFile != "" && !r.LeaveKey {
		err = t.keepKey(key)
	}
	return restored, t.end(restored.Identity, err)
}

// masterKey returns the text of the right key, or "" if none is needed.
func (r Restoration) masterKey(o Options, path, bound string) (string, error) {
	if bound == "" {
		return "", nil
	}
	file := cmp.Or(r.KeyFile, o.FS.PathJoin(path, defaultKeyFile))
	text, err := secretfile.Read(o.FS, file)
	if r.ForgetKey {
		if _, wrong := parseMasterKey(file, text, bound); wrong == nil {
			return "", fmt.Errorf("the master key is not lost: it is in %s", file)
		}
		return "", nil
	}
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && r.DryRun && r.KeyFile == "":
		return "", nil
	case missing:
		return "", fmt.Errorf("there is no %s, and %w", file, ErrNoKey)
	case err != nil:
		return "", fmt.Errorf("master key: %w", err)
	}
	_, err = parseMasterKey(file, text, bound)
	return text, err
}

func (r Restoration) run(ctx context.Context, p plan, key string, o Options, to destination) (Restored, error) {
	end := min(p.last, cmp.Or(r.UntilSeq, p.last))
	if r.UntilSeq > p.last {
		return Restored{}, fmt.Errorf("cannot restore up to event %d: the last one at hand is %d", r.UntilSeq, p.last)
	}
	f := newRecordBuilder(r.UntilTime, to.Append, func(seq uint64) { o.Progress(seq, end) })
	cut := r.UntilSeq > 0 || !r.UntilTime.IsZero()
	if start := p.start(cut); start.First > 1 {
		if err := f.inherit(ctx, start, to); err != nil {
			return Restored{}, err
		}
	}
	if !r.UntilTime.IsZero() {
		f.judgeClock(ctx, p)
	}
	expired := f.views.Seq()
	passed, err := p.each(ctx, expired+1, end, f.add)
	if err != nil && !errors.Is(err, errCut) {
		return Restored{}, err
	}
	if err := f.flush(); err != nil {
		return Restored{}, err
	}
	last := f.views.Seq()
	if last == expired && expired > 0 {
		return Restored{}, fmt.Errorf("the events up to %d had expired when the back-up began, and no later command would be restored: use an older back-up", expired)
	}
	if last == 0 && cut {
		return Restored{}, errors.New("no command had ended by then, so nothing would be restored")
	}
	out := Restored{Identity: p.identity, Last: last, Time: f.latest, Dropped: p.last - last, KeyChecked: key != "", Unreadable: passed}
	out.Subscribers, out.Owed = f.views.Counts()
	if r.Tail == TailWhole && p.reached > last {
		return Restored{}, fmt.Errorf("events are lost after all: the sources go on to %d, and only %d can be restored", p.reached, last)
	}
	whole := r.Tail == TailWhole || r.Tail == TailUnknown && p.final
	// A source may name a generation but end before it began.
	short := out.Identity.Lineage.Of(last+1) != out.Identity.Generation
	if out.Parted = cut || p.reached > last || short || !whole; out.Parted {
		if err := out.part(ctx, p, f.views); err != nil {
			return Restored{}, err
		}
	}
	if r.ForgetKey {
		out.Identity.MasterKey = ""
	}
	return out, nil
}
