package proof

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// An extract has format 2 if it has an answer or names something uncertain, either of
	// which a reader of format 1 would pass over.
	plainFormat, extractFormat = 1, 2
	maxEvents                  = 10_000
	// maxExtract bounds an extract in compact JSON. A file may be eight times
	// that, for indentation and UTF-16.
	maxExtract     = 32 << 20
	maxExtractFile = 8 * maxExtract
)

// ErrTooLarge reports a period that one extract cannot hold.
var ErrTooLarge = errors.New("an extract holds at most 10,000 events and 32 MiB: ask for a shorter period")

// A Scope is what an extract was asked for. A period goes by when events
// happened, includes both its ends, and is open where a time is zero.
type Scope struct {
	// IMSI is empty if the [Answer] names a number, a card, a device or a node.
	IMSI subscriber.IMSI      `json:"imsi,omitempty"`
	Case events.CaseReference `json:"case"`
	From time.Time            `json:"from,omitzero"`
	To   time.Time            `json:"to,omitzero"`
}

func (s Scope) covers(t time.Time) bool {
	return (s.From.IsZero() || !t.Before(s.From)) && (s.To.IsZero() || !t.After(s.To))
}

// An Extract is some events, each with a proof that it is in the checkpoint's
// journal, and a signed statement that they are all that bear on a question.
type Extract struct {
	Format int `json:"roamlog_extract"`
	Scope
	// Versions lists those of the events, as in "3-7,9". Like Expired, it is set only
	// for a question by IMSI.
	Versions string `json:"versions,omitempty"`
	// Expired counts the subscriber's earliest events, of whatever period, that
	// retention has removed.
	Expired uint64 `json:"expired_versions"`
	// Uncertain lists the time in the period that the register cannot vouch for.
	Uncertain []projections.Uncertainty `json:"uncertain,omitempty"`
	// Answer is nil in an extract that holds only the events of its period.
	Answer     *Answer    `json:"answer,omitempty"`
	Checkpoint Checkpoint `json:"checkpoint"`
	// Signature is over all of the above, and in format 2 over the events too.
	Signature Signature     `json:"signature"`
	Events    []ProvenEvent `json:"events"`
}

// A ProvenEvent is an event with all that leads from it to the root.
type ProvenEvent struct {
	Event *events.Event `json:"event"`
	Salt  []byte        `json:"salt"`
	// KeysDigest stands in for the sealed keys of a KeysChanged.
	KeysDigest *Hash  `json:"keys_digest,omitempty"`
	Proof      []Hash `json:"proof"`
	// Estimated is the register's word on when an event happened that it recorded under
	// a wrong clock.
	Estimated time.Time `json:"estimated,omitzero" required:"false"`
}

// dated returns the event with the time that counts for it.
func (p *ProvenEvent) dated() *events.Event {
	e := *p.Event
	e.Estimated = p.Estimated
	return &e
}

// versionsOf passes over register-wide events, which have no version.
func versionsOf(list []ProvenEvent) string {
	list = slices.DeleteFunc(slices.Clone(list), func(p ProvenEvent) bool { return p.Event.IMSI == "" })
	var runs []string
	var last int
	for first := 0; first < len(list); first = last + 1 {
		for last = first; last+1 < len(list) && list[last+1].Event.Version == list[last].Event.Version+1; {
			last++
		}
		run := strconv.FormatUint(list[first].Event.Version, 10)
		if last > first {
			run += "-" + strconv.FormatUint(list[last].Event.Version, 10)
		}
		runs = append(runs, run)
	}
	return cmp.Or(strings.Join(runs, ","), "none")
}

// Prove proves a subscriber's events in a period, and unlike [Tree.Answer] nothing of
// the state at its start. It goes up to a checkpoint of this tree. head
// must have been read after that was made, or the statement could miss some.
// The period goes by the true times of a chronology. It returns [ErrTooLarge] where
// that applies.
func (t *Tree) Prove(ctx context.Context, c Checkpoint, head *projections.Subscriber, scope Scope, times *projections.Chronology) (*Extract, error) {
	scope.From, scope.To = scope.From.UTC(), scope.To.UTC()
	uncertain := times.During(projections.Period{From: scope.From, To: scope.To})
	if soon := c.Time.Add(time.Minute); scope.To.After(soon) || scope.From.After(soon) {
		uncertain = append(uncertain, projections.Uncertainty{Cause: projections.FutureTime, From: c.Time})
	}
	x, err := attempt(t, func(h *hasher) (*Extract, error) {
		x := &Extract{Format: plainFormat, Scope: scope, Uncertain: uncertain, Checkpoint: c, Events: []ProvenEvent{}}
		if uncertain != nil {
			x.Format = extractFormat
		}
		return x, h.collect(ctx, x, head, times)
	})
	if err != nil {
		return nil, err
	}
	x.Versions = versionsOf(x.Events)
	return t.seal(x)
}

// seal signs an extract, and reads it back: nobody is to find out in court that it
// does not verify.
func (t *Tree) seal(x *Extract) (*Extract, error) {
	statement, err := x.statement()
	if err != nil {
		return nil, err
	}
	if x.Signature, err = t.signer.sign(statement); err != nil {
		return nil, err
	}
	text, err := json.Marshal(x)
	if len(text) > maxExtract {
		return nil, ErrTooLarge
	}
	if err == nil {
		x, err = ReadExtract(bytes.NewReader(text), t.PublicKey())
	}
	if err != nil {
		return nil, fmt.Errorf("the extract would not verify; check the journal against an earlier checkpoint: %w", err)
	}
	return x, nil
}

// collect follows the journal's own chain back, and so relies on no index. It
// goes all the way, since a monitor's events happened in any order.
func (h *hasher) collect(ctx context.Context, x *Extract, head *projections.Subscriber, times *projections.Chronology) error {
	hashes := h.reader(ctx)
	x.Expired = head.Version
	for seq := head.Seq; seq != 0; x.Expired-- {
		if _, gone := h.residue.covering(node{0, seq - 1}); gone {
			break
		}
		record, err := h.journal.Get(seq)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		header, err := events.DecodeHeader(record.Event)
		if err != nil || header.IMSI != x.IMSI || header.Version != x.Expired {
			return &journal.DamageError{Seq: seq, Err: cmp.Or(err, errors.New("it is not its subscriber's previous event"))}
		}
		if times.Correct(&header); seq <= x.Checkpoint.Size && x.covers(header.At()) {
			if len(x.Events) == maxEvents {
				return ErrTooLarge
			}
			proven, err := h.prove(record, x.Checkpoint.Size, hashes)
			if err != nil {
				return err
			}
			if x.Format > plainFormat {
				proven.Estimated = header.Estimated.UTC()
			}
			x.Events = append(x.Events, proven)
		}
		seq = record.Previous
	}
	slices.Reverse(x.Events)
	return nil
}

func (h *hasher) prove(r journal.Record, size uint64, hashes tlog.HashReader) (ProvenEvent, error) {
	e, badEvent := r.Decode()
	leaf, badLeaf := h.salts.appendLeaf(nil, r)
	proof, badProof := tlog.ProveRecord(int64(size), int64(r.Seq-1), hashes)
	if err := cmp.Or(badEvent, badLeaf, badProof); err != nil {
		return ProvenEvent{}, err
	}
	proven := ProvenEvent{Event: e, Salt: leaf[:saltSize], Proof: convert[Hash](proof)}
	if digest := leaf[saltSize+len(r.Event):]; len(digest) == sha256.Size {
		proven.KeysDigest = new(Hash(digest))
	}
	return proven, nil
}
