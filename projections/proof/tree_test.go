package proof_test

import (
	"bytes"
	"crypto/aes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/mod/sumdb/note"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections/proof"
)

// plainRoot follows docs/proof.md, with neither tlog nor the package's code.
func plainRoot(b *book, start, end int) [sha256.Size]byte {
	if end-start > 1 {
		middle := start + 1<<(bits.Len(uint(end-start-1))-1)
		left, right := plainRoot(b, start, middle), plainRoot(b, middle, end)
		return sha256.Sum256(slices.Concat([]byte{1}, left[:], right[:]))
	}
	secret, err := b.key.Derive("roamlog salts 1 " + b.id.ID)
	must.Do(b.t, err)
	block, err := aes.NewCipher(secret)
	must.Do(b.t, err)
	salt := make([]byte, aes.BlockSize)
	binary.BigEndian.PutUint64(salt, uint64(end))
	block.Encrypt(salt, salt)
	return sha256.Sum256(slices.Concat([]byte{0}, salt, b.records[start].Event))
}

func TestRootsAreThoseOfThePlainDefinition(t *testing.T) {
	b := newBook(t)
	earlier := []proof.Checkpoint{b.checkpoint()}
	for _, size := range []int{1, 2, 3, 127, 128, 129, 256, 700, 1024, 1500} {
		c := b.fill(uint64(size)).checkpoint()
		if c.Root != plainRoot(b, 0, size) {
			t.Errorf("the root of %d events differs", size)
		}
		earlier = append(earlier, c)
		for _, c := range earlier {
			if errs := b.continues(c); errs != [2]error{} {
				t.Errorf("%d events do not continue %d: %v", size, c.Size, errs)
			}
		}
	}
}

func TestAChangedJournalDoesNotContinueACheckpoint(t *testing.T) {
	rewrite := func(seq int) func(*book) {
		return func(b *book) {
			b.records[seq-1].Event = bytes.Replace(b.records[seq-1].Event, []byte("9990"), []byte("9998"), 1)
		}
	}
	for _, c := range []struct {
		want   string
		change func(*book)
	}{
		{"rewritten", rewrite(1)},
		{"rewritten", rewrite(300)},
		{"shortened from 300 events to 299", func(b *book) { b.records = b.records[:299] }},
		{"this is OTHER", func(b *book) { b.id.ID = "OTHER" }},
		{"generations differ", func(b *book) { b.id = b.id.Part(299, minute(0)) }},
	} {
		b := newBook(t).fill(300)
		earlier := b.checkpoint()
		c.change(b.fill(400))
		b.disk = vfs.NewMem() // as a forger would
		for _, err := range b.continues(earlier) {
			if !errors.Is(err, proof.ErrRewritten) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		}
	}
}

func TestANewGenerationContinuesWhatSurvived(t *testing.T) {
	b := newBook(t).fill(300)
	earlier := b.checkpoint()
	b.id = b.id.Part(300, minute(0))
	if errs := b.fill(400).continues(earlier); errs != [2]error{} {
		t.Error(errs)
	}
	if origin := "roamlog/JOURNAL/" + b.id.Generation + "\n400\n"; !bytes.HasPrefix(b.checkpoint().Note(), []byte(origin)) {
		t.Errorf("the checkpoint is\n%s", b.checkpoint().Note())
	}
}

func TestAStoredTreeDoesNotHideARewrittenEvent(t *testing.T) {
	b := newBook(t).fill(1000)
	earlier := b.checkpoint()
	b.records[9].Event = bytes.Replace(b.records[9].Event, []byte("9990"), []byte("9998"), 1)
	if err := proof.Recompute(t.Context(), b.source(), earlier); !errors.Is(err, proof.ErrRewritten) {
		t.Errorf("Recompute: %v", err)
	}
	if _, err := b.extract(proof.Scope{IMSI: alice}); err == nil {
		t.Error("an extract of the rewritten event was made")
	}
}

func TestTheStoredTreeIsSmallAndSparesAStartTheHistory(t *testing.T) {
	const size = 20_000
	b := newBook(t).fill(size)
	b.checkpoint()
	info, err := b.disk.Stat("tree")
	must.Do(t, err)
	b.reads.Store(0)
	if b.checkpoint(); b.reads.Load() > 256 || info.Size() > size {
		t.Errorf("a start read %d events, and the tree has %d bytes", b.reads.Load(), info.Size())
	}
}

func TestADamagedOrForeignTreeIsComputedAgain(t *testing.T) {
	testenv.Long(t)
	scribble := func(at int64) func(*book) {
		return func(b *book) {
			file, err := b.disk.OpenReadWrite("tree", vfs.WriteCategoryUnspecified)
			must.Do(t, err)
			_, err = file.WriteAt([]byte("scribble"), at)
			must.Do(t, errors.Join(err, file.Close()))
		}
	}
	putBack := func(b *book) {
		older := newBook(t).fill(500)
		b.records, b.heads = older.records, older.heads
	}
	changes := []func(*book){
		func(b *book) { must.Do(t, b.disk.Remove("tree")) },
		putBack,
		func(b *book) {
			putBack(b)
			b.add(alice, &events.SQNAdvanced{By: 1}, minute(0))
			b.fill(1200)
		},
		func(b *book) { b.id.ID = "OTHER" },
	}
	for at := int64(0); at < 600; at += 30 {
		changes = append(changes, scribble(at))
	}
	for i, change := range changes {
		b := newBook(t).fill(1030)
		b.checkpoint()
		change(b)
		if b.checkpoint().Root != plainRoot(b, 0, len(b.records)) {
			t.Errorf("change %d: the root is wrong", i)
		}
		if _, err := b.extract(proof.Scope{IMSI: alice, To: minute(300)}); err != nil {
			t.Errorf("change %d: %v", i, err)
		}
	}
}

func TestExpiryKeepsRootsAndProofs(t *testing.T) {
	testenv.Long(t)
	random := rand.New(rand.NewPCG(1, 2))
	for range 25 {
		b, whole := newBook(t), newBook(t)
		var horizon uint64
		for round := range 3 {
			size := b.Last() + 10 + random.Uint64N(300)
			horizon += random.Uint64N(size - horizon + 1)
			atHorizon, held := newBook(t).fill(horizon).checkpoint(), round < 2
			b.fill(size).expire(horizon, func(seq uint64) bool { return held && seq%10 == 0 })
			if random.IntN(2) == 0 {
				b.disk = vfs.NewMem()
			}
			if b.checkpoint().Root != whole.fill(size).checkpoint().Root {
				t.Fatalf("%d events up to %d: the root has changed", size, horizon)
			}
			if errs := b.continues(atHorizon); errs != [2]error{} {
				t.Fatalf("%d events up to %d: %v", size, horizon, errs)
			}
			x, err := b.extract(proof.Scope{IMSI: alice})
			must.Do(t, err)
			expired := horizon / 10
			if held {
				expired = 0
			}
			if x.Expired != expired || uint64(len(x.Events)) != size/10-expired {
				t.Fatalf("%d events up to %d: %d expired, versions %s", size, horizon, x.Expired, x.Versions)
			}
		}
	}
}

func TestACheckpointAmongExpiredEventsSaysSo(t *testing.T) {
	b := newBook(t).fill(100)
	earlier := b.checkpoint()
	b.fill(2000).expire(1000, func(uint64) bool { return false })
	for _, err := range b.continues(earlier) {
		if !errors.Is(err, proof.ErrExpired) {
			t.Errorf("got %v", err)
		}
	}
	if len(b.residue) > 256 {
		t.Errorf("the residue has %d bytes", len(b.residue))
	}
	for _, kept := range []uint64{0, 5, 1501} {
		if _, err := proof.Expire(t.Context(), b, b.key, b.residue, 1500, []uint64{kept}); err == nil {
			t.Errorf("event %d was kept", kept)
		}
	}
}

func TestEventsMayExpireDuringAProof(t *testing.T) {
	b := newBook(t).fill(500)
	tree, c, head := b.tree(), b.checkpoint(), b.heads[alice]
	b.onRead = func() { b.expire(400, func(uint64) bool { return false }) }
	x, err := tree.Extract(t.Context(), c, &head, proof.Scope{IMSI: alice})
	if err != nil || x.Versions != "41-50" || x.Expired != 40 {
		t.Errorf("got %+v, %v", x, err)
	}
}

func TestCheckpointsAreSignedNotes(t *testing.T) {
	b := newBook(t).fill(5)
	c, key := b.checkpoint(), b.tree().PublicKey()
	verifier, err := note.NewVerifier(string(key))
	must.Do(t, err)
	n, err := note.Open(c.Note(), note.VerifierList(verifier))
	must.Do(t, err)
	private, _, err := note.GenerateKey(rand.NewChaCha8([32]byte{}), "witness")
	must.Do(t, err)
	witness, err := note.NewSigner(private)
	must.Do(t, err)
	cosigned, err := note.Sign(n, witness)
	must.Do(t, err)
	for _, text := range append(resaved(t, string(c.Note())), string(cosigned), strings.ReplaceAll(string(cosigned), "\n", " \n\t")) {
		if got, err := proof.ReadCheckpoint(strings.NewReader(text), key); err != nil || got != c {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}

	b.key, err = events.NewMasterKey([events.MasterKeySize]byte{2})
	must.Do(t, err)
	for _, text := range []string{strings.Replace(string(c.Note()), "\n5\n", "\n6\n", 1), n.Text, string(b.checkpoint().Note())} {
		if _, err := proof.ReadCheckpoint(strings.NewReader(text), key); !errors.Is(err, proof.ErrSignature) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func FuzzReadCheckpoint(f *testing.F) {
	b := newBook(f).fill(5)
	c, key := b.checkpoint(), b.tree().PublicKey()
	f.Add(c.Note())
	f.Fuzz(func(t *testing.T, text []byte) {
		if got, err := proof.ReadCheckpoint(bytes.NewReader(text), key); err == nil && (got.Size != c.Size || got.Root != c.Root) {
			t.Errorf("accepted %+v", got)
		}
	})
}

func FuzzResidue(f *testing.F) {
	b := newBook(f).fill(300)
	b.expire(200, func(seq uint64) bool { return seq%50 == 0 })
	f.Add(b.residue)
	f.Fuzz(func(t *testing.T, residue []byte) {
		next, err := proof.Expire(t.Context(), b, b.key, residue, 250, nil)
		if err != nil {
			return
		}
		if again, err := proof.Expire(t.Context(), b, b.key, next, 250, nil); err != nil || !bytes.Equal(again, next) {
			t.Errorf("a residue does not reproduce itself: %v", err)
		}
	})
}

func BenchmarkHashing(b *testing.B) {
	const size = 1 << 14
	book := newBook(b).fill(size)
	c := book.checkpoint()
	for b.Loop() {
		must.Do(b, proof.Recompute(b.Context(), book.source(), c))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/event")
}
