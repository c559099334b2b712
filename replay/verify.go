package replay

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

// A Verdict is what [Verify] has found beside a sound journal.
type Verdict struct {
	Events      uint64
	Subscribers int
	Snapshot    ViewVerdict
	Index       ViewVerdict
}

// A ViewVerdict tells whether a stored view equals its replay.
type ViewVerdict struct {
	// Seq is the last event that the view holds; 0 if there is no view.
	Seq uint64
	// Err tells how it differs, or why it cannot be read.
	Err error
}

// Verify checks a data directory that is not in use, and changes nothing. For a
// fault in the journal the error is a [*journal.DamageError].
func Verify(ctx context.Context, path string, o Options) (Verdict, error) {
	o = o.withDefaults()
	j, err := journal.Open(o.FS.PathJoin(path, journalFolder), journal.Options{ReadOnly: true, FS: o.FS, Log: o.Log})
	if err != nil {
		return Verdict{}, err
	}
	d := &Directory{Journal: j, path: path, options: o}
	verdict, err := d.verifyEvents(ctx)
	if err == nil {
		verdict.Index.Seq, verdict.Index.Err = projections.VerifyIndex(ctx, d.viewPath(indexFolder), j, o.FS)
	}
	return verdict, errors.Join(err, ctx.Err(), d.Close())
}

// verifyEvents compares the snapshot at its own event. That is stricter than after
// the tail, which is folded by the same code and could only hide a difference.
func (d *Directory) verifyEvents(ctx context.Context) (v Verdict, err error) {
	if d.Views, err = projections.ViewsAtHorizon(d.Journal); err != nil {
		return v, err
	}
	history := verifier{events.Header{Time: d.Views.Time()}, newBusyPacer(d.Journal)}
	snapshot, err := d.readSnapshot()
	switch {
	case errors.Is(err, projections.ErrOtherLayout): // as after an upgrade: it will not be used
	case errors.Is(err, projections.ErrBehindHorizon), err == nil && snapshot.Seq() == 0:
	case err != nil:
		v.Snapshot.Err = err
	default:
		if err := history.check(ctx, d, snapshot.Seq()); err != nil {
			return v, err
		}
		v.Snapshot = ViewVerdict{snapshot.Seq(), snapshot.Compare(d.Views)}
	}
	if err := history.check(ctx, d, d.Journal.Last()); err != nil {
		return v, err
	}
	v.Events = d.Views.Seq()
	v.Subscribers, _ = d.Views.Counts()
	return v, nil
}

// A verifier is a replay that checks all that the writer promises of the journal.
type verifier struct {
	latest events.Header
	pacer  busyPacer
}

// check goes on up to the event last.
func (a *verifier) check(ctx context.Context, d *Directory, last uint64) error {
	for s := range readAhead(d.Journal, d.Views, last) {
		a.pacer.step()
		seq, err := d.Views.Seq()+1, s.err
		if err == nil {
			err = a.checkEvent(d.Views, s, seq == d.Journal.Last())
		}
		if err == nil {
			err = d.Views.Replay(s.Event) // which checks the number and the version
		}
		if _, located := errors.AsType[*journal.DamageError](err); located {
			return err
		}
		if err != nil {
			return &journal.DamageError{Seq: seq, Err: err}
		}
		if a.latest = s.Header; seq%progressEvery == 0 {
			d.options.Progress(seq, d.Journal.Last())
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *verifier) checkEvent(views *projections.Views, s storedEvent, final bool) error {
	previous := views.Registry().Seq
	if s.IMSI != "" {
		previous = views.Subscriber(s.IMSI).Seq
	}
	switch {
	case s.previous != previous:
		return fmt.Errorf("it points back to event %d, not to event %d", s.previous, previous)
	case s.Time.Before(a.latest.Time):
		return errors.New("it is dated before the event that it follows")
	case a.latest.More && s.IMSI != a.latest.IMSI:
		return errors.New("the command before it is incomplete")
	case final && s.More:
		return errors.New("the rest of its command is missing")
	}
	return nil
}
