package proof

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sort"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

const (
	residueFormat = 1
	// maxSize bounds a tree, far beyond any journal and far below where tlog's
	// arithmetic overflows.
	maxSize = 1 << 56
)

var errBadResidue = errors.New("the hashes of the expired events are damaged")

// A residue stands in for the expired events: the hashes of the largest subtrees
// that hold nothing else. Every proof about a remaining event, and every root
// from the horizon on, is made of these and of remaining events.
//
// It is stored as its format, the horizon, and for each subtree the number of kept
// events before it, its level and its hash. Numbers are varints.
type residue struct {
	horizon  uint64
	subtrees []expiredSubtree // in order
}

type expiredSubtree struct {
	node
	hash tlog.Hash
}

// Expire returns what the tree must remember once the events up to horizon,
// inclusive, are deleted but for those in kept. Call it before deleting, with
// the previous result or nil. kept lists every event up to horizon that stays,
// also those from before the previous horizon. It reads each event that is to go.
func Expire(ctx context.Context, j Journal, key *events.MasterKey, previous []byte, horizon uint64, kept []uint64) ([]byte, error) {
	salts, err := newSalter(key, j.Identity())
	if err != nil {
		return nil, err
	}
	h := hasher{journal: j, salts: salts}
	if h.residue, err = parseResidue(previous); err != nil {
		return nil, err
	}
	if horizon < h.residue.horizon || horizon > j.Last() {
		return nil, fmt.Errorf("expire up to event %d: expected %d to %d", horizon, h.residue.horizon, j.Last())
	}
	out := binary.AppendUvarint([]byte{residueFormat}, horizon)
	var at, written uint64 // in leaves
	for _, seq := range append(slices.Compact(slices.Sorted(slices.Values(kept))), horizon+1) {
		if _, gone := h.residue.covering(node{0, seq - 1}); gone || seq <= at || seq > horizon+1 {
			return nil, fmt.Errorf("keep event %d: it is not among those that remain up to %d", seq, horizon)
		}
		for at < seq-1 {
			level := min(bits.TrailingZeros64(at), bits.Len64(seq-1-at)-1)
			n := node{level, at >> level}
			hash, err := h.hash(ctx, n)
			if err != nil {
				return nil, err
			}
			out = append(append(binary.AppendUvarint(out, at-written), byte(level)), hash[:]...)
			at, written = n.end(), n.end()
		}
		at = seq
	}
	return out, nil
}

func parseResidue(b []byte) (r residue, _ error) {
	if len(b) == 0 {
		return r, nil
	}
	if b[0] > residueFormat {
		return r, fmt.Errorf("the hashes of the expired events were %w", journal.ErrNewerFormat)
	}
	horizon, size := binary.Uvarint(b[1:])
	if b[0] != residueFormat || size <= 0 || horizon > maxSize {
		return r, errBadResidue
	}
	var at uint64
	for b = b[1+size:]; len(b) > 0; b = b[size+1+tlog.HashSize:] {
		var kept uint64
		if kept, size = binary.Uvarint(b); size <= 0 || kept > horizon || len(b) < size+1+tlog.HashSize {
			return residue{}, errBadResidue
		}
		level := int(b[size])
		n := node{level, (at + kept) >> level}
		if level >= bits.Len64(horizon) || n.start() != at+kept || n.end() > horizon {
			return residue{}, errBadResidue
		}
		r.subtrees, at = append(r.subtrees, expiredSubtree{n, tlog.Hash(b[size+1:])}), n.end()
	}
	r.horizon = horizon
	return r, nil
}

// covering returns the expired subtree that is n, or that has n inside it.
func (r residue) covering(n node) (expiredSubtree, bool) {
	i := sort.Search(len(r.subtrees), func(i int) bool { return r.subtrees[i].end() > n.start() })
	if i == len(r.subtrees) || r.subtrees[i].start() > n.start() || r.subtrees[i].level < n.level {
		return expiredSubtree{}, false
	}
	return r.subtrees[i], true
}
