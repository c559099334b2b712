// Package proof keeps a Merkle tree over the journal, signs checkpoints of it,
// and writes and checks extracts. docs/proof.md says what these prove.
//
// Each event is a salted leaf, so a proof tells nothing of its neighbours. A
// [Checkpoint] signs the root, and an [Extract] holds events with the hashes that
// lead from each to that root. The stored tree is only a cache: any hash can be
// computed again, from the events or from the residue of expired ones.
//
// The tree shows that an event is in the journal, and never that there is no other.
// So an extract also has the register's signature on the question, the list of events
// and the [Answer], which a reader computes again from those events. A report is a page
// that follows from an extract alone, so a reader checks it by writing it again.
package proof

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

const (
	leafPrefix = 0 // as in tlog.RecordHash
	saltSize   = aes.BlockSize

	// keysMark is in the first markWithin bytes of a KeysChanged: its header
	// begins with seq, time and type.
	keysMark   = "\xa4type\xabKeysChanged"
	markWithin = 64
)

// A salter gives each event a secret of its own. Events have little entropy, so
// without it whoever sees a neighbour's hash in a proof could guess the neighbour.
type salter struct {
	block   cipher.Block
	lineage events.Lineage
}

func newSalter(key *events.MasterKey, id journal.Identity) (salter, error) {
	secret, err := key.Derive("roamlog salts 1 " + id.ID)
	if err != nil {
		return salter{}, err
	}
	block, err := aes.NewCipher(secret)
	return salter{block, id.Lineage}, err
}

// appendSalt mixes in the generation, because a restoration gives numbers out
// again, and the salts of the lost events may have been disclosed.
func (s salter) appendSalt(dst []byte, seq uint64) []byte {
	var tag [sha256.Size]byte
	if generation := s.lineage.Of(seq); generation != "" {
		tag = sha256.Sum256([]byte(generation))
	}
	dst = append(binary.BigEndian.AppendUint64(dst, seq), tag[:saltSize/2]...)
	salt := dst[len(dst)-saltSize:]
	s.block.Encrypt(salt, salt)
	return dst
}

// appendLeaf appends what the tree holds of a record: its salt and its bytes.
// Sealed keys are zeroed and their digest follows, so that the leaf binds them
// and can still be shown whole.
func (s salter) appendLeaf(dst []byte, r journal.Record) ([]byte, error) {
	start := len(dst)
	dst = append(s.appendSalt(dst, r.Seq), r.Event...)
	if !bytes.Contains(r.Event[:min(len(r.Event), markWithin)], []byte(keysMark)) {
		return dst, nil
	}
	e, err := r.Decode()
	if err != nil {
		return nil, err
	}
	keys, ok := e.Data.(*events.KeysChanged)
	if !ok {
		return dst, nil
	}
	secrets, rest := keys.Secrets(), dst[start+saltSize:]
	for _, sealed := range slices.Backward(secrets) { // two of them may be equal
		if at := bytes.LastIndex(rest, sealed); at >= 0 {
			clear(rest[at:][:len(sealed)])
			rest = rest[:at]
		}
	}
	digest := sha256.Sum256(slices.Concat(dst[start:][:saltSize], slices.Concat(secrets...)))
	return append(dst, digest[:]...), nil
}

// leafHashes returns the hashes of count events from first on. It is
// tlog.RecordHash without a copy or an allocation for each.
func (s salter) leafHashes(j Journal, first, count uint64) ([]tlog.Hash, error) {
	hashes := make([]tlog.Hash, 0, count)
	leaf := append(make([]byte, 0, 1024), leafPrefix)
	for record, err := range j.Scan(first, first+count-1) {
		if err == nil && record.Seq != first+uint64(len(hashes)) {
			break
		}
		if err == nil {
			leaf, err = s.appendLeaf(leaf[:1], record)
		}
		if err != nil {
			return nil, err
		}
		hashes = append(hashes, sha256.Sum256(leaf))
	}
	if n := uint64(len(hashes)); n < count {
		return nil, &journal.DamageError{Seq: first + n, Err: journal.ErrNoEvent}
	}
	return hashes, nil
}
