package proof

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// ReadExtract reads an extract, and returns it only if all that the text shows
// is proved or signed. Layout, encoding and the order of keys are free.
func ReadExtract(r io.Reader, key PublicKey) (*Extract, error) {
	text, err := readText(r, maxExtractFile)
	if err != nil {
		return nil, err
	}
	return parseExtract(text, key)
}

func parseExtract(text []byte, key PublicKey) (*Extract, error) {
	shown, err := parseJSON(text)
	if _, garbled := errors.AsType[*json.SyntaxError](err); garbled && !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, fmt.Errorf("it does not begin as a roamlog extract or report does: %w", err)
	} else if err != nil {
		return nil, err
	}
	if err := checkFormat(shown); err != nil {
		return nil, err
	}
	x := new(Extract)
	if err := json.Unmarshal(text, x); err != nil {
		return nil, fmt.Errorf("it is not a sound extract: %w", err)
	}
	if err := x.verify(key); err != nil {
		return nil, err
	}
	// Decoding forgives: it drops unknown keys, ignores their case, and fills in
	// defaults. So what was verified is written out again, and must be what was shown.
	if text, err = json.Marshal(x); err != nil {
		return nil, err
	}
	verified, err := parseJSON(text)
	if err == nil {
		err = compareJSON("", shown, verified)
	}
	if err != nil {
		return nil, err
	}
	return x, nil
}

func checkFormat(shown any) error {
	top, _ := shown.(map[string]any)
	number, _ := top["roamlog_extract"].(json.Number)
	list, _ := top["events"].([]any)
	switch format, _ := number.Int64(); {
	case format > extractFormat:
		return fmt.Errorf("it was %w: its format is %d, and this version reads %d", journal.ErrNewerFormat, format, extractFormat)
	case format < plainFormat || list == nil:
		return errors.New("it is not a roamlog extract")
	case len(list) > maxEvents:
		return fmt.Errorf("it has %d events, more than any extract", len(list))
	}
	return nil
}

func (x *Extract) verify(key PublicKey) error {
	if err := x.Checkpoint.Verify(key); err != nil {
		return fmt.Errorf("its checkpoint: %w", err)
	}
	if x.Format == plainFormat {
		if err := x.verifyPlain(key); err != nil {
			return err
		}
	}
	for i := range x.Events {
		if err := x.verifyEvent(&x.Events[i]); err != nil {
			return fmt.Errorf("events[%d]: %w", i, err)
		}
		if i > 0 && x.Events[i].Event.Seq <= x.Events[i-1].Event.Seq {
			return fmt.Errorf("events[%d]: version %d is repeated or out of order", i, x.Events[i].Event.Version)
		}
	}
	if found := versionsOf(x.Events); x.IMSI != "" && found != x.Versions {
		return fmt.Errorf("events have been dropped or added: the register signed versions %s, and it holds %s", x.Versions, found)
	}
	if x.Format == plainFormat {
		return nil
	}
	// The signature comes after the events, whose failures tell more of what was changed.
	if err := x.verifyStatement(key); err != nil {
		return fmt.Errorf("its question, its answer or its list of events has been changed: %w", err)
	}
	if x.Answer == nil {
		return nil
	}
	return x.verifyAnswer()
}

// verifyPlain also refuses what a statement of format 1 does not cover.
func (x *Extract) verifyPlain(key PublicKey) error {
	if x.Answer != nil || x.Uncertain != nil || slices.ContainsFunc(x.Events, func(p ProvenEvent) bool { return !p.Estimated.IsZero() }) {
		return fmt.Errorf("%w: it has parts that format 1 does not sign", ErrSignature)
	}
	if err := x.verifyStatement(key); err != nil {
		return fmt.Errorf("its statement of subscriber, case, period and versions: %w", err)
	}
	return nil
}

func (x *Extract) verifyStatement(key PublicKey) error {
	statement, err := x.statement()
	if err != nil {
		return err
	}
	return key.check(statement, x.Signature)
}

// verifyEvent encodes the event as the journal does. It then replaces it by what
// those bytes say, so that nothing which they leave out counts as verified.
func (x *Extract) verifyEvent(p *ProvenEvent) error {
	if p.Event == nil || len(p.Salt) != saltSize || p.Proof == nil {
		return errors.New("its event, salt or proof is missing or cut short")
	}
	if _, unknown := p.Event.Data.(*events.Unrecognised); unknown {
		return fmt.Errorf("the type %q is unknown: it was changed, or %w", p.Event.Type, journal.ErrNewerFormat)
	}
	if _, keys := p.Event.Data.(*events.KeysChanged); keys != (p.KeysDigest != nil) {
		return errors.New("keys_digest belongs to each KeysChanged, and to no other event")
	}
	encoded, err := events.Append(nil, p.Event)
	if err != nil {
		return err
	}
	leaf := slices.Concat(p.Salt, encoded)
	if p.KeysDigest != nil {
		leaf = append(leaf, p.KeysDigest[:]...)
	}
	c := x.Checkpoint
	if tlog.CheckRecord(convert[tlog.Hash](p.Proof), int64(c.Size), tlog.Hash(c.Root), int64(p.Event.Seq-1), tlog.RecordHash(leaf)) != nil {
		return fmt.Errorf("version %d is not what the journal holds: it or its proof has been changed", p.Event.Version)
	}
	if p.Event, err = events.Decode(encoded); err != nil {
		return err
	}
	if !x.admits(p.dated()) {
		return errors.New("it has been added: it is of another subscriber or period")
	}
	return nil
}

// admits reports whether an event can belong to the extract's question.
func (x *Extract) admits(e *events.Event) bool {
	if x.Answer == nil {
		return e.IMSI == x.IMSI && x.covers(e.At())
	}
	return e.IMSI == "" || (x.IMSI == "" || e.IMSI == x.IMSI) && !e.At().After(x.To)
}
