package proof

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

const (
	// stride is how many events gather before [Tree.Follow] hashes them: few
	// enough to be still in memory, and to take a core only for a moment.
	stride = 1024
	// maxWait is how long a checkpoint waits for a tree that is being built.
	maxWait = 20 * time.Second
)

// ErrBuilding reports that the tree has not caught up with the journal.
var ErrBuilding = errors.New("the Merkle tree is still being built from the journal: try again later")

// A Source is what a tree is computed from.
type Source struct {
	Journal Journal
	Key     *events.MasterKey
	// Residue returns what [Expire] gave for the journal's present horizon, or nil.
	Residue func() []byte
}

// A Tree is the Merkle tree over a journal's durable events. It is safe for
// concurrent use.
type Tree struct {
	source   Source
	identity journal.Identity
	salts    salter
	signer   signer
	cache    *cache
	growing  chan struct{} // held by the one who hashes new events

	mu      sync.Mutex
	stored  []byte // the form that residue was parsed from
	residue residue
}

func newTree(s Source) (*Tree, error) {
	t := &Tree{source: s, identity: s.Journal.Identity(), growing: make(chan struct{}, 1)}
	var badSalts, badSigner error
	t.salts, badSalts = newSalter(s.Key, t.identity)
	t.signer, badSigner = newSigner(s.Key)
	return t, errors.Join(badSalts, badSigner)
}

// Open keeps the tree's upper levels in a file, which it replaces if that is of
// another history. It reads one tile, however long the journal is.
func Open(ctx context.Context, s Source, disk vfs.FS, path string, log *slog.Logger) (*Tree, error) {
	t, err := newTree(s)
	if err != nil {
		return nil, err
	}
	open := func() error {
		file, err := disk.OpenReadWrite(path, vfs.WriteCategoryUnspecified)
		t.cache = newCache(file, t.identity.ID+t.identity.Generation+s.Key.Fingerprint(), log)
		return err
	}
	if err = open(); err == nil {
		if t.cacheFits(ctx) {
			return t, nil
		}
		err = t.Close()
	}
	if failed := disk.RemoveAll(path); failed != nil && !errors.Is(failed, fs.ErrNotExist) {
		return nil, fmt.Errorf("replace the Merkle tree: %w", errors.Join(err, failed))
	}
	if err := open(); err != nil {
		return nil, fmt.Errorf("open the Merkle tree: %w", err)
	}
	return t, nil
}

// cacheFits compares the newest stored tile with its events. Two copies of a
// journal that have once parted never agree again: events hold their time.
func (t *Tree) cacheFits(ctx context.Context) bool {
	tile, stored, ok := t.cache.newest()
	if !ok || tile.end() > t.source.Journal.Last() {
		return false
	}
	h, err := t.hasher()
	if err != nil {
		return false
	}
	h.cache = nil
	hash, err := h.hash(ctx, tile)
	return err == nil && hash == stored
}

// Close releases the file. No other call may be running.
func (t *Tree) Close() error { return t.cache.file.Close() }

// PublicKey returns the key that checks the tree's checkpoints and extracts.
func (t *Tree) PublicKey() PublicKey { return t.signer.public }

func (t *Tree) hasher() (*hasher, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if stored := t.source.Residue(); !bytes.Equal(stored, t.stored) {
		parsed, err := parseResidue(stored)
		if err != nil {
			return nil, err
		}
		t.stored, t.residue = stored, parsed
	}
	return &hasher{t.source.Journal, t.salts, t.residue, t.cache}, nil
}

// attempt runs work again if events have expired under its hands.
func attempt[T any](t *Tree, work func(*hasher) (T, error)) (result T, _ error) {
	h, err := t.hasher()
	for err == nil {
		if result, err = work(h); !errors.Is(err, journal.ErrNoEvent) {
			break
		}
		if next, bad := t.hasher(); bad == nil && !slices.Equal(next.residue.subtrees, h.residue.subtrees) {
			h, err = next, nil
		}
	}
	return result, err
}

// grow returns an unsigned checkpoint of all durable events, unless patience
// ends while another call is at it.
func (t *Tree) grow(ctx context.Context, patience <-chan time.Time) (Checkpoint, error) {
	select {
	case t.growing <- struct{}{}:
		defer func() { <-t.growing }()
	case <-patience:
		return Checkpoint{}, ErrBuilding
	case <-ctx.Done():
		return Checkpoint{}, ctx.Err()
	}
	return attempt(t, func(h *hasher) (Checkpoint, error) {
		c := t.unsigned()
		root, err := tlog.TreeHash(int64(c.Size), h.reader(ctx))
		c.Root = Hash(root)
		return c, err
	})
}

func (t *Tree) unsigned() Checkpoint {
	return Checkpoint{
		Journal: t.identity.ID, Generation: t.identity.Generation,
		Time: time.Now().UTC().Truncate(time.Second), Size: t.source.Journal.Last(),
	}
}

// Follow hashes events as they come, until ctx ends or one cannot be read.
func (t *Tree) Follow(ctx context.Context) error {
	for {
		c, err := t.grow(ctx, nil)
		if err == nil {
			err = t.source.Journal.Wait(ctx, c.Size+stride)
		}
		if err != nil {
			return err
		}
	}
}

// Checkpoint signs all that is durable, or returns [ErrBuilding].
func (t *Tree) Checkpoint(ctx context.Context) (Checkpoint, error) {
	c, err := t.grow(ctx, time.After(maxWait))
	if err == nil {
		c.Signature, err = t.signer.sign(c.text())
	}
	return c, err
}

// Head is [Tree.Checkpoint] with a proof for each earlier size that the journal
// reaches. It returns [ErrExpired] for one that can no longer be proved.
func (t *Tree) Head(ctx context.Context, since []uint64) (*Head, error) {
	c, err := t.Checkpoint(ctx)
	if err != nil {
		return nil, err
	}
	return attempt(t, func(h *hasher) (*Head, error) {
		head, hashes := &Head{Checkpoint: c}, h.reader(ctx)
		for _, size := range since {
			if size == 0 || size > c.Size {
				continue
			}
			proof, err := tlog.ProveTree(int64(c.Size), int64(size), hashes)
			if err != nil {
				return nil, err
			}
			head.Consistency = append(head.Consistency, Consistency{size, convert[Hash](proof)})
		}
		return head, nil
	})
}

// Recompute hashes the events themselves, and trusts no stored tree. It returns
// [ErrRewritten] or [ErrExpired] unless the journal begins with the events of an
// earlier checkpoint, which the caller has verified.
func Recompute(ctx context.Context, s Source, earlier Checkpoint) error {
	t, err := newTree(s)
	if err != nil {
		return err
	}
	if earlier.Verify(t.PublicKey()) != nil {
		return fmt.Errorf("%w: it has another master key", ErrRewritten)
	}
	now := t.unsigned()
	if now.Journal != earlier.Journal || now.Size < earlier.Size {
		return earlier.judge(now, false)
	}
	root, err := attempt(t, func(h *hasher) (tlog.Hash, error) { return tlog.TreeHash(int64(earlier.Size), h.reader(ctx)) })
	if err != nil {
		return err
	}
	return earlier.judge(now, Hash(root) == earlier.Root)
}
