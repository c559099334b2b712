package steps

import (
	"errors"

	"github.com/roamlog/roamlog/events"
)

// ErrUnknownSubscriber reports an IMSI without a subscription. Nothing is
// recorded, so traffic for unknown subscribers cannot fill the disk.
var ErrUnknownSubscriber = errors.New("unknown subscriber")

// A RefusedError reports that a known subscriber was refused a registration.
type RefusedError struct{ Cause events.Cause }

func (e *RefusedError) Error() string { return "location update refused: " + string(e.Cause) }
