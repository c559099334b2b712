package proof

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"regexp"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/internal/textfile"
)

// signatureLength is that of a key's hash and an Ed25519 signature, in base64.
const signatureLength = 92

var (
	quoteMarks = regexp.MustCompile(`(?m)^[\pZ\t>|]+`)
	// checkpointBody has the origin, the size, the root and the time.
	checkpointBody = regexp.MustCompile(originPrefix + `(\S+)\s+(\d+)\s+(\S+=)\s+(\S+)`)
	// signatureLine lets a mail program break the line anywhere after the key's name. The
	// dash before that name is not looked at, since code pages turn it into anything.
	signatureLine = regexp.MustCompile(`\s` + keyName + `\s+((?:[A-Za-z0-9+/]\s*){8,}=?)`)
)

// ReadCheckpoint reads and verifies a [Checkpoint.Note], also one that a mail has
// quoted, wrapped, re-encoded or surrounded with text. The signature is checked over
// the values that were read, so no such tolerance can let a false one pass. It passes
// over the signatures that others have added.
func ReadCheckpoint(r io.Reader, key PublicKey) (Checkpoint, error) {
	raw, err := textfile.ReadAll(r, maxCheckpointFile)
	if err != nil {
		return Checkpoint{}, err
	}
	text := unmailed(textfile.DecodeLegacy(raw))
	c, err := findCheckpoint(text)
	if err != nil {
		return Checkpoint{}, err
	}
	err = fmt.Errorf("%w: there is none", ErrSignature)
	for _, m := range signatureLine.FindAllStringSubmatch(text, -1) {
		if c.Signature = Signature(strings.Join(strings.Fields(m[1]), "")); len(c.Signature) != signatureLength {
			if len(c.Signature) > signatureLength/2 { // and so no sentence that mentions the program
				err = fmt.Errorf("%w: it has %d characters in place of %d, so a part was lost or added in copying", ErrSignature, len(c.Signature), signatureLength)
			}
		} else if err = c.Verify(key); err == nil {
			return c, nil
		}
	}
	return Checkpoint{}, err
}

// unmailed undoes quoted-printable, which shows in the root's padding, and quoting.
func unmailed(text []byte) string {
	if bytes.Contains(text, []byte("=3D")) {
		if decoded, err := io.ReadAll(quotedprintable.NewReader(bytes.NewReader(text))); err == nil {
			text = textfile.DecodeLegacy(decoded)
		}
	}
	return strings.NewReplacer("\u00a0", " ", "\r", "\n").Replace(quoteMarks.ReplaceAllString(string(text), ""))
}

// findCheckpoint takes a checkpoint that is there several times, as in a thread of
// mails. It refuses different ones, of which the reader might mean any.
func findCheckpoint(text string) (c Checkpoint, _ error) {
	var body string
	for _, m := range checkpointBody.FindAllStringSubmatch(text, -1) {
		found := originPrefix + strings.Join(m[1:], "\n") + "\n"
		if body != "" && found != body {
			return c, errors.New("it holds several checkpoints: keep the one that is meant")
		}
		c.Journal, c.Generation, _ = strings.Cut(m[1], "/")
		size, badSize := strconv.ParseUint(m[2], 10, 64)
		if c.Size, body = size, found; errors.Join(badSize, c.Root.UnmarshalText([]byte(m[3])), c.Time.UnmarshalText([]byte(m[4]))) != nil {
			return c, errNoCheckpoint
		}
	}
	if c.text() != body {
		return c, errNoCheckpoint
	}
	return c, nil
}
