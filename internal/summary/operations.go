package summary

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/subscriber"
)

// operationSummary is for pending operations, and for restarts. It returns ""
// for an event of another subject.
func operationSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.OperationCompleted:
		return operationName(d.Operation, d.Domain, d.Node) + " done"
	case *events.OperationAbandoned:
		return operationName(d.Operation, d.Domain, d.Node) + " given up" + because(d.Cause)
	case *events.TraceActivated:
		return fmt.Sprintf("trace %v started", d.Trace.Reference)
	case *events.TraceDeactivated:
		return fmt.Sprintf("trace %v stopped", d.Reference)
	case *events.RestartBegan:
		return fmt.Sprintf("restart: what followed event %d may be lost", d.After)
	case *events.SubscriberRestored:
		return "restored from a copy that may be out of date" + when(len(d.Unpurged) > 0, ", and no longer purged")
	case *events.ResetOrdered:
		return "Reset pending for " + NodeCounts(len(d.VLRs), len(d.SGSNs), len(d.MMEs)) + because(d.Cause)
	case *events.CheckSSForwarded:
		return "told through " + Node(subscriber.CS, d.Node) + " to check its settings"
	}
	return ""
}

// NodeCounts counts serving nodes by kind. It mentions MMEs only if there are some.
func NodeCounts(vlrs, sgsns, mmes int) string {
	if mmes == 0 {
		return plural.Count(vlrs, "VLR") + " and " + plural.Count(sgsns, "SGSN")
	}
	return plural.Count(vlrs, "VLR") + ", " + plural.Count(sgsns, "SGSN") + " and " + plural.Count(mmes, "MME")
}

func operationName(op events.Operation, d subscriber.Domain, node subscriber.Node) string {
	name := strings.ReplaceAll(string(op), "_", " ")
	if d == "" {
		return name + " " + string(node)
	}
	return name + " at " + Node(d, node)
}
