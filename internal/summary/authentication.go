package summary

import (
	"cmp"
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/subscriber"
)

// authenticationSummary returns "" for an event of another subject.
func authenticationSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.AuthenticationConfigured:
		return "authentication settings stored"
	case *events.VectorsIssued:
		return fmt.Sprintf("%s for %s", plural.Count(d.Count, cmp.Or(vectorNames[d.Kind], "vector")), Node(d.Domain, d.Node))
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

// keysStored says nothing of Milenage, since an event's JSON does not show whether it has those keys.
func keysStored(keys *events.KeysChanged) string {
	usim, gsm := keys.Algorithms()
	return "SIM keys stored" + when(keys.USIM != nil, ", for "+string(usim)) + when(gsm != "", ", with a 2G key for "+string(gsm))
}

var vectorNames = map[subscriber.VectorKind]string{
	subscriber.Triplets: "triplet", subscriber.Quintuplets: "quintuplet", subscriber.EPSVectors: "EPS vector",
}
