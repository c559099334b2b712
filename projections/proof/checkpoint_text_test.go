package proof_test

import (
	"bytes"
	"fmt"
	"mime/quotedprintable"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
)

func TestACheckpointFromAMail(t *testing.T) {
	b := newBook(t).fill(5)
	c, key := b.checkpoint(), b.tree().PublicKey()
	note, cut := string(c.Note()), len(c.Note())-30
	quoted := "> " + strings.ReplaceAll(note, "\n", "\r\n> ")
	var printable bytes.Buffer
	w := quotedprintable.NewWriter(&printable)
	must.Get(w.Write(c.Note()))
	must.Do(t, w.Close())
	for name, text := range map[string]string{
		"Windows-1252":     strings.Replace(note, "—", "\x97", 1),
		"ASCII":            strings.Replace(note, "—", "?", 1),
		"in a reply":       "Thanks, I keep what roamlog printed.\n\nOn Monday you wrote:\n" + quoted + "\nRegards",
		"in a thread":      note + "\n" + quoted,
		"wrapped":          note[:cut] + "\n" + note[cut:],
		"wrapped at words": strings.ReplaceAll(note, " ", "\n"),
		"double-spaced":    strings.ReplaceAll(note, "\n", "\n\n"),
		"quoted-printable": printable.String(),
	} {
		if got, err := proof.ReadCheckpoint(strings.NewReader(text), key); err != nil || got != c {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	for text, want := range map[string]string{note[:cut]: "a part was lost", note + string(b.fill(6).checkpoint().Note()): "several checkpoints"} {
		if _, err := proof.ReadCheckpoint(strings.NewReader(text), key); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
