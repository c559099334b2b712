package commands

import (
	"cmp"
	"time"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
)

// Policy holds the operator's choices. Events record their outcomes, so a
// change of policy never changes the past.
type Policy struct {
	// Home is the home network, where roaming restrictions do not apply.
	Home subscriber.Networks
	// RoamingHistory is how many nodes of each domain the Roaming History List
	// holds. Zero turns Super-Charger off.
	RoamingHistory int
	// Attempts is how often a pending operation is tried before it is given up.
	Attempts int
	// RetryAfter is the pause after the first attempt. Each pause is twice the last.
	RetryAfter time.Duration
	// ResetInterval is the least time between two Resets. Each makes a node
	// update all its subscribers, so they must not come at once.
	ResetInterval time.Duration
	Screening     Screening
	Unknown       UnknownIMSIs
	// DefaultAPN is what an MME is given as the default of a subscription whose only APN
	// is the wildcard. Empty means [subscriber.Internet].
	DefaultAPN subscriber.APNName
}

// DefaultPolicy returns the policy of a register that is not told otherwise.
func DefaultPolicy() Policy {
	return Policy{RoamingHistory: 8, Attempts: 8, RetryAfter: time.Second, ResetInterval: 100 * time.Millisecond, Screening: defaultScreening()}
}

// maxRoamingHistory bounds the size of a subscriber's record.
const maxRoamingHistory = 64

// Check names a setting that is out of range.
func (p *Policy) Check() error {
	switch {
	case p.RoamingHistory < 0 || p.RoamingHistory > maxRoamingHistory:
		return setting.Errorf("roaming-history", "the Roaming History List holds up to %d nodes, not %d", maxRoamingHistory, p.RoamingHistory)
	case p.Attempts < 1:
		return setting.Errorf("attempts", "a pending operation needs at least 1 attempt, not %d", p.Attempts)
	case p.RetryAfter <= 0 || p.RetryAfter > outbox.MaxPause:
		return setting.Errorf("retry-after", "the pause before a retry is above 0 and up to %v, not %v", outbox.MaxPause, p.RetryAfter)
	case p.ResetInterval < 0 || p.ResetInterval > outbox.MaxPause:
		return setting.Errorf("reset-interval", "the time between Resets is up to %v, not %v", outbox.MaxPause, p.ResetInterval)
	case p.DefaultAPN == subscriber.AnyAPN:
		return setting.Errorf("default-apn", "the default APN needs a name, and cannot be the wildcard")
	}
	if err := cmp.Or(p.DefaultAPN, subscriber.Internet).Check(); err != nil {
		return setting.Errorf("default-apn", "%w", err)
	}
	return cmp.Or(p.Screening.check(), p.Unknown.check())
}

func (p *Policy) superCharger() bool { return p.RoamingHistory > 0 }
