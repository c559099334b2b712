package replay

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

// ErrVerifying reports that [Directory.Verify] is running already.
var ErrVerifying = errors.New("another verification is under way")

// The pause after a scrub is so many times as long as the scrub took, within bounds.
const (
	scrubRest                    = 50
	minScrubPause, maxScrubPause = time.Minute, 24 * time.Hour
)

// checks holds what the latest scrub and verification of an open directory found.
type checks struct {
	verifying sync.Mutex // held by a verification, which Close waits for
	closed    bool

	mu                      sync.Mutex
	scrubbed                time.Time
	fromScrub, fromVerifier error
}

func (c *checks) end() {
	c.verifying.Lock()
	defer c.verifying.Unlock()
	c.closed = true
}

// Damage returns the damage to the journal that the latest scrub or verification
// found, if any, and when the latest scrub ended.
func (d *Directory) Damage() (scrubbed time.Time, _ error) {
	d.checks.mu.Lock()
	defer d.checks.mu.Unlock()
	return d.checks.scrubbed, cmp.Or(d.checks.fromScrub, d.checks.fromVerifier)
}

// noteCheck keeps the outcome of a check that came to an end, and logs new damage.
func (d *Directory) noteCheck(found *error, err error) {
	if _, damaged := errors.AsType[*journal.DamageError](err); err != nil && !damaged {
		return
	}
	d.checks.mu.Lock()
	defer d.checks.mu.Unlock()
	if err != nil && (*found == nil || (*found).Error() != err.Error()) {
		d.options.Log.Error("the journal is damaged: keep the data directory, and make a new one with roamlog restore", "error", err)
	}
	if *found = err; found == &d.checks.fromScrub {
		d.checks.scrubbed = time.Now().UTC()
	}
}

// KeepScrubbing reads the journal's files again and again until ctx ends, so that
// rot shows in [Directory.Damage] while a back-up or the stream can still mend it.
func (d *Directory) KeepScrubbing(ctx context.Context) error {
	for {
		began := time.Now()
		err := d.Journal.Scrub(ctx)
		d.noteCheck(&d.checks.fromScrub, err)
		if _, damaged := errors.AsType[*journal.DamageError](err); err != nil && !damaged {
			return err
		}
		if !pace.Pause(ctx, min(max(scrubRest*time.Since(began), minScrubPause), maxScrubPause)) {
			return nil
		}
	}
}

// Verify is the function [Verify] for a directory that is in use, after a scrub. It
// leaves out the index, which is rebuilt by itself when a query meets damage. It
// returns [ErrVerifying] rather than hold a further copy of the views.
func (d *Directory) Verify(ctx context.Context) (v Verdict, err error) {
	if !d.checks.verifying.TryLock() {
		return v, ErrVerifying
	}
	defer d.checks.verifying.Unlock()
	if d.checks.closed {
		return v, errors.New("the data directory is closed")
	}
	err = d.Journal.Scrub(ctx)
	if d.noteCheck(&d.checks.fromScrub, err); err != nil {
		return v, err
	}
	for {
		expiry := d.Journal.Horizon().Expiry
		v, err = (&Directory{Journal: d.Journal, path: d.path, options: d.options}).verifyEvents(ctx)
		// Events that expire under the replay are not damage.
		if err == nil || ctx.Err() != nil || d.Journal.Horizon().Expiry == expiry {
			d.noteCheck(&d.checks.fromVerifier, err)
			return v, err
		}
	}
}
