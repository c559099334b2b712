package projections

import "github.com/roamlog/roamlog/events"

// A BarringPassword is the state of a subscriber's password for call barring.
type BarringPassword struct {
	// Digest is empty if there is none.
	Digest        events.PasswordDigest
	WrongAttempts uint64
}

func (s *Subscriber) foldPassword(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.BarringPasswordChanged:
		s.Password = BarringPassword{Digest: d.Digest}
	case *events.BarringPasswordChecked:
		s.Password.WrongAttempts = uint64(d.WrongAttempts)
	default:
		return false
	}
	return true
}
