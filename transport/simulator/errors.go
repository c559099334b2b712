package simulator

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The failures that mean the same in every protocol, for [errors.Is].
var (
	ErrUnknownSubscriber = errors.New("unknown subscriber")
	ErrRoamingNotAllowed = errors.New("roaming not allowed")
	// ErrUnreachable means that there is no route, or that no answer came in time.
	ErrUnreachable = errors.New("the HLR is unreachable")
)

// classify marks the failure of a MAP dialogue with its meaning.
func classify(err error) error {
	refusal, refused := errors.AsType[*gsmmap.UserError](err)
	switch {
	case refused && refusal.Code == gsmmap.UnknownSubscriber:
		return fmt.Errorf("%w: %w", ErrUnknownSubscriber, err)
	case refused && refusal.Code == gsmmap.RoamingNotAllowed:
		return fmt.Errorf("%w: %w", ErrRoamingNotAllowed, err)
	case errors.Is(err, dialogue.ErrTimeout), errors.Is(err, dialogue.ErrUndeliverable):
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	default:
		return err
	}
}

// classifyGSUP is classify for a GSUP request.
func classifyGSUP(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, gsup.IMSIUnknown):
		return fmt.Errorf("%w: %w", ErrUnknownSubscriber, err)
	case errors.Is(err, gsup.PLMNNotAllowed), errors.Is(err, gsup.GPRSNotAllowed):
		return fmt.Errorf("%w: %w", ErrRoamingNotAllowed, err)
	case errors.Is(err, gsup.ErrTimeout), errors.Is(err, gsup.ErrClosed):
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	default:
		return err
	}
}

// classifyS6a is classify for a request on S6a.
func classifyS6a(err error) error {
	switch result, _ := errors.AsType[diameter.Result](err); {
	case result == s6a.UserUnknown:
		return fmt.Errorf("%w: %w", ErrUnknownSubscriber, err)
	case result == s6a.RoamingNotAllowed, result == s6a.UnknownEPSSubscription, result == s6a.RATNotAllowed:
		return fmt.Errorf("%w: %w", ErrRoamingNotAllowed, err)
	case errors.Is(err, diameter.ErrNoRoute), errors.Is(err, diameter.ErrNoAnswer), errors.Is(err, diameter.ErrLinkLost):
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	default:
		return err
	}
}

// causeOf returns the name under which a report counts a failure.
func causeOf(err error) string {
	for _, known := range []error{ErrUnknownSubscriber, ErrRoamingNotAllowed, ErrUnreachable} {
		if errors.Is(err, known) {
			return known.Error()
		}
	}
	return err.Error()
}
