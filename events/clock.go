package events

import "time"

var clockEvents = []Data{new(ClockStepped), new(ClockConfirmed)}

// ClockStepped records that the register's clock went back, or leapt forward. It is
// register-wide, and does not say which of the two readings is right.
type ClockStepped struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// Stopped is set if the register was not running in between. The time may then
	// really have passed.
	Stopped bool `json:"stopped,omitempty"`
}

// ClockConfirmed records an operator's word that the clock is right, so that expiry
// need not wait after a leap. It is register-wide.
type ClockConfirmed struct{}

func (*ClockStepped) event()   {}
func (*ClockConfirmed) event() {}
