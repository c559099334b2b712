package projections

import "time"

// A Period includes both its ends. The zero time leaves an end open.
type Period struct{ From, To time.Time }

func (p Period) contains(t time.Time) bool { return !t.Before(p.From) && !p.endsBefore(t) }

func (p Period) endsBefore(t time.Time) bool { return !p.To.IsZero() && t.After(p.To) }

// touches reports whether p overlaps another period, whose end is not open.
func (p Period) touches(from, until time.Time) bool {
	return !p.endsBefore(from) && !until.Before(p.From)
}

func earliest(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// expired returns since if the period reaches back before it, and an
// [*ExpiredError] if all of it does.
func (p Period) expired(since time.Time) (time.Time, error) {
	switch {
	case p.endsBefore(since):
		return since, &ExpiredError{since}
	case p.From.Before(since):
		return since, nil
	}
	return time.Time{}, nil
}
