package summary

import (
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
)

// authenticationSummary returns "" for an event of another subject.
func authenticationSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.AuthenticationConfigured:
		return "authentication settings stored"
	case *events.VectorsIssued:
		return fmt.Sprintf("%s for %s", plural.Count(d.Count, string(d.Kind)+" vector"), Node(d.Domain, d.Node))
	case *events.VectorsWithheld:
		return "no vectors for " + Node(d.Domain, d.Node) + because(d.Cause)
	case *events.Resynchronised:
		return "the SIM resynchronised at " + Node(d.Domain, d.Node)
	case *events.ResynchronisationRefused:
		return "resynchronisation refused at " + Node(d.Domain, d.Node) + because(d.Cause)
	case *events.AuthenticationFailed:
		return "authentication failed at " + Node(d.Domain, d.Node) + because(d.Cause)
	case *events.SQNAdvanced:
		return fmt.Sprintf("the sequence number leapt by %d", d.By)
	}
	return ""
}

func algorithms(keys *events.KeysChanged) string {
	usim, gsm := keys.Algorithms()
	return string(usim) + when(usim != "" && gsm != "", " and ") + string(gsm)
}
