package proof

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/internal/textfile"
)

const (
	keyName      = "roamlog"
	originPrefix = keyName + "/"
	// maxCheckpointFile leaves room for the signatures of witnesses.
	maxCheckpointFile = 64 << 10
)

var (
	// ErrSignature reports a text that the public key's holder has not signed.
	ErrSignature = errors.New("the signature does not match")
	// ErrRewritten reports a journal that does not begin with a checkpoint's events.
	ErrRewritten = errors.New("the journal is not the one that the checkpoint was signed for")

	errNoCheckpoint = errors.New("it is not a roamlog checkpoint")
)

// A Hash is a SHA-256 hash, which is written in base64.
type Hash tlog.Hash

// MarshalText implements [encoding.TextMarshaler].
func (h Hash) MarshalText() ([]byte, error) { return []byte(tlog.Hash(h).String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (h *Hash) UnmarshalText(text []byte) error {
	parsed, err := tlog.ParseHash(string(text))
	*h = Hash(parsed)
	return err
}

func convert[To, From ~[tlog.HashSize]byte](hashes []From) []To {
	converted := make([]To, len(hashes))
	for i, hash := range hashes {
		converted[i] = To(hash)
	}
	return converted
}

// A PublicKey checks what a register has signed. Its text is sumdb/note's
// verifier key.
type PublicKey string

// ParsePublicKey checks that s is a public key, and drops the space and any byte-order
// mark around it.
func ParsePublicKey(s string) (PublicKey, error) {
	key := PublicKey(textfile.Argument(s))
	_, err := key.verifier()
	return key, err
}

func (k PublicKey) verifier() (note.Verifier, error) {
	v, err := note.NewVerifier(string(k))
	if err != nil {
		return nil, errors.New("expected a public key as roamlog key prints it, such as roamlog+1a2b3c4d+AQ…")
	}
	return v, nil
}

// A Signature is the base64 field of a signature line of sumdb/note.
type Signature string

func signedNote(text string, s Signature) []byte {
	return fmt.Appendf(nil, "%s\n— %s %s\n", text, keyName, s)
}

func (k PublicKey) check(text string, s Signature) error {
	v, err := k.verifier()
	if err != nil {
		return err
	}
	n, err := note.Open(signedNote(text, s), note.VerifierList(v))
	if _, other := errors.AsType[*note.UnverifiedNoteError](err); other {
		return fmt.Errorf("%w: it was made with another key", ErrSignature)
	}
	if err != nil || n.Text != text || Signature(n.Sigs[0].Base64) != s {
		return ErrSignature
	}
	return nil
}

// A signer's key comes from the master key alone, so it survives a restoration.
type signer struct {
	private note.Signer
	public  PublicKey
}

func newSigner(key *events.MasterKey) (signer, error) {
	seed, err := key.Derive("roamlog signing 1")
	if err != nil {
		return signer{}, err
	}
	private, public, err := note.GenerateKey(bytes.NewReader(seed), keyName)
	if err != nil {
		return signer{}, err
	}
	s, err := note.NewSigner(private)
	return signer{s, PublicKey(public)}, err
}

func (s signer) sign(text string) (Signature, error) {
	signed, err := note.Sign(&note.Note{Text: text}, s.private)
	if err != nil {
		return "", fmt.Errorf("sign: %w", err)
	}
	return Signature(bytes.TrimSpace(signed[bytes.LastIndexByte(signed, ' '):])), nil
}

// A Checkpoint is the register's signed word on what its first Size events are.
type Checkpoint struct {
	Journal    string    `json:"journal"`
	Generation string    `json:"generation,omitempty"`
	Size       uint64    `json:"size"`
	Root       Hash      `json:"root"`
	Time       time.Time `json:"time"`
	Signature  Signature `json:"signature"`
}

func (c Checkpoint) text() string {
	origin := originPrefix + c.Journal
	if c.Generation != "" {
		origin += "/" + c.Generation
	}
	return fmt.Sprintf("%s\n%d\n%s\n%s\n", origin, c.Size, tlog.Hash(c.Root), c.Time.Format(time.RFC3339Nano))
}

// Note returns the form in which a checkpoint is published and kept.
func (c Checkpoint) Note() []byte { return signedNote(c.text(), c.Signature) }

// Verify returns [ErrSignature] unless the key's holder has signed c.
func (c Checkpoint) Verify(key PublicKey) error {
	if strings.Contains(c.Journal, "/") || c.Size > maxSize {
		return errNoCheckpoint
	}
	return key.check(c.text(), c.Signature)
}

// A Consistency proves that a journal begins with its first Since events.
type Consistency struct {
	Since uint64 `json:"since"`
	Proof []Hash `json:"proof"`
}

// A Head is the newest checkpoint, with proofs that it continues earlier ones.
type Head struct {
	Checkpoint  Checkpoint    `json:"checkpoint"`
	Consistency []Consistency `json:"consistency,omitempty"`
}

// Continues returns [ErrRewritten] unless h is signed for a journal that begins
// with the events of an earlier checkpoint, which the caller has verified.
func (h *Head) Continues(earlier Checkpoint, key PublicKey) error {
	now := h.Checkpoint
	if err := now.Verify(key); err != nil {
		return fmt.Errorf("the register's checkpoint: %w", err)
	}
	agrees := earlier.Size == 0
	for _, c := range h.Consistency {
		if c.Since == earlier.Size {
			agrees = tlog.CheckTree(convert[tlog.Hash](c.Proof), int64(now.Size), tlog.Hash(now.Root), int64(c.Since), tlog.Hash(earlier.Root)) == nil
		}
	}
	return earlier.judge(now, agrees)
}

// judge says how the journal of now differs from the one that c was signed for.
func (c Checkpoint) judge(now Checkpoint, agrees bool) error {
	switch {
	case now.Journal != c.Journal:
		return fmt.Errorf("%w: that was journal %s, and this is %s", ErrRewritten, c.Journal, now.Journal)
	case agrees:
		return nil
	case now.Generation != c.Generation:
		return fmt.Errorf("%w: the generations differ (%q then, %q now), and so do the first %d events: a restoration has lost some, or they were changed",
			ErrRewritten, c.Generation, now.Generation, c.Size)
	case now.Size < c.Size:
		return fmt.Errorf("%w: it has been shortened from %s to %d", ErrRewritten, plural.Count(c.Size, "event"), now.Size)
	}
	return fmt.Errorf("%w: its first %d events have been rewritten", ErrRewritten, c.Size)
}
