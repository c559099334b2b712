package summary

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
)

// registerSummary gives words to a hold, an expiry, the clock or a Reset.
func registerSummary(data events.Data) (words string) {
	switch d := data.(type) {
	case *events.HoldPlaced:
		words = fmt.Sprintf("%s is held: %s", d.Subscriber, d.Reason)
	case *events.ClockStepped:
		return "the clock went from " + d.From.Format(time.RFC3339) + " to " + d.To.Format(time.RFC3339) + when(d.Stopped, " while the register was stopped")
	case *events.ClockConfirmed:
		return "the clock is confirmed"
	case *events.PeerResetBegan:
		return "Reset from " + cmp.Or(string(d.HLR), "the CSS")
	case *events.PeerResetEnded:
		return "the Reset has reached every visitor"
	case *events.HoldReleased:
		words = fmt.Sprintf("%s is no longer held", d.Subscriber)
	case *events.EventsExpired:
		words = fmt.Sprintf("deleted %s recorded before %s; holds keep %d", plural.Count(d.Deleted, "event"), d.Before.UTC().Format("2006-01-02T15:04:05.000000Z"), d.Kept)
	}
	return words
}

// screeningSummary says in plain words what broke a rule.
func screeningSummary(d *events.ScreeningHit) string {
	what := "broke the rule " + string(d.Rule)
	switch d.Rule {
	case events.ForeignEnquiry:
		what = strings.ReplaceAll(string(d.Enquiry), "_", " ") + " from another network"
	case events.ForeignNode:
		what = Node(d.Domain, d.Node) + " is not of the caller's network"
	case events.ImpossibleJourney:
		what = fmt.Sprintf("%s is %d km or more from %s, reached in %v", Node(d.Domain, d.Node), d.Kilometres, d.Previous, time.Duration(d.Seconds)*time.Second)
	}
	return what + when(d.Enforced, ", refused")
}
