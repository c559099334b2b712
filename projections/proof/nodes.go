package proof

import (
	"context"
	"errors"
	"iter"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events/journal"
)

// ErrExpired reports a checkpoint that ends among events which retention has removed.
var ErrExpired = errors.New("the checkpoint ends among events that have expired, so it can no longer be checked: use a later one")

// A Journal is what this package reads of a [*journal.Journal].
type Journal interface {
	Identity() journal.Identity
	Last() uint64
	Get(seq uint64) (journal.Record, error)
	Scan(first, last uint64) iter.Seq2[journal.Record, error]
	Wait(ctx context.Context, seq uint64) error
}

// tileLevel is the lowest level that is stored. What is below it is hashed again
// from a tile's 128 events whenever a proof needs it.
const tileLevel = 7

// A node is the complete subtree of the leaves from start to just before end.
// The event with number seq is leaf seq-1.
type node struct {
	level int
	n     uint64
}

func (n node) start() uint64 { return n.n << n.level }
func (n node) end() uint64   { return (n.n + 1) << n.level }

func (n node) children() (left, right node) {
	return node{n.level - 1, 2 * n.n}, node{n.level - 1, 2*n.n + 1}
}

// A hasher finds the hash of any node, for one caller.
type hasher struct {
	journal Journal
	salts   salter
	residue residue
	cache   *cache // nil: everything is computed from events
}

func (h *hasher) hash(ctx context.Context, n node) (tlog.Hash, error) {
	if expired, ok := h.residue.covering(n); ok {
		if expired.node != n {
			return tlog.Hash{}, ErrExpired
		}
		return expired.hash, nil
	}
	if h.cache == nil || n.level < tileLevel {
		return h.compute(ctx, n)
	}
	if hash, ok := h.cache.get(n); ok {
		return hash, nil
	}
	hash, err := h.compute(ctx, n)
	if err == nil {
		h.cache.put(n, hash)
	}
	return hash, err
}

func (h *hasher) compute(ctx context.Context, n node) (tlog.Hash, error) {
	if err := ctx.Err(); err != nil {
		return tlog.Hash{}, err
	}
	if n.level == 0 || n.level <= tileLevel && n.start() >= h.residue.horizon {
		return h.fromEvents(n)
	}
	l, r := n.children()
	left, err := h.hash(ctx, l)
	if err != nil {
		return tlog.Hash{}, err
	}
	right, err := h.hash(ctx, r)
	return tlog.NodeHash(left, right), err
}

func (h *hasher) fromEvents(n node) (tlog.Hash, error) {
	if n.level == 0 { // it may be a kept event, which a scan does not show
		leaf, err := h.leaf(n.end())
		return tlog.RecordHash(leaf), err
	}
	row, err := h.salts.leafHashes(h.journal, n.start()+1, 1<<n.level)
	if err != nil {
		return tlog.Hash{}, err
	}
	for ; len(row) > 1; row = row[:len(row)/2] {
		for i := range len(row) / 2 {
			row[i] = tlog.NodeHash(row[2*i], row[2*i+1])
		}
	}
	return row[0], nil
}

func (h *hasher) leaf(seq uint64) ([]byte, error) {
	record, err := h.journal.Get(seq)
	if err != nil {
		return nil, err
	}
	return h.salts.appendLeaf(nil, record)
}

// reader remembers what it has found, since the proofs of one answer share most
// of their hashes.
func (h *hasher) reader(ctx context.Context) tlog.HashReader {
	known := map[int64]tlog.Hash{}
	return tlog.HashReaderFunc(func(indexes []int64) (hashes []tlog.Hash, err error) {
		for _, index := range indexes {
			hash, ok := known[index]
			if !ok {
				level, n := tlog.SplitStoredHashIndex(index)
				if hash, err = h.hash(ctx, node{level, uint64(n)}); err != nil {
					return nil, err
				}
				known[index] = hash
			}
			hashes = append(hashes, hash)
		}
		return hashes, nil
	})
}
