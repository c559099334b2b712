package summary

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/events"
)

// visitSummary is for a VLR's events. It returns "" for any other.
func visitSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.VisitorUpdated:
		return updateSummary(d)
	case *events.VisitorRefused:
		return "refused" + when(d.LAI != "", " in "+string(d.LAI)) + because(d.Cause)
	case *events.VisitorDataChanged:
		return "subscriber data stored" + when(d.MSISDN != "", ", with number "+string(d.MSISDN))
	case *events.VisitorConfirmed:
		return "data" + when(d.Location, " and location") + " confirmed by HLR " + string(d.HLR)
	case *events.VisitorUnconfirmed:
		doubts := when(d.Data, ", data") + when(d.Location, ", location") + when(d.Radio, ", radio contact") + when(d.CSS, ", CSS")
		return "no longer confirmed (" + strings.TrimPrefix(doubts, ", ") + ")" + because(d.Cause)
	case *events.VisitorGroupsChanged:
		if !d.Registered {
			return "cancelled by the CSS"
		}
		return fmt.Sprintf("closed subscriber groups from the CSS: %d", len(d.CSGs))
	case *events.VisitorDetached:
		return "detached" + because(d.Cause)
	case *events.VisitorMovedOn:
		return "moved on" + when(d.To != "", " to VLR "+string(d.To)) + ", data dormant" + because(d.Cause)
	case *events.VisitorRemoved:
		return "record " + when(d.Due.IsZero(), "deleted") + when(!d.Due.IsZero(), "purged") + because(d.Cause)
	case *events.TMSIThawed:
		return "TMSI no longer frozen" + because(d.Cause)
	case *events.MobilityReportOrdered:
		return "report pending for gsmSCF " + string(d.SCF) + because(events.Cause(d.Event))
	case *events.MessageMissed:
		return "missed a short message"
	case *events.PresenceReportOrdered:
		return "ready for short messages, report pending for HLR " + string(d.HLR)
	case *events.ChallengeFailed:
		return "failed a challenge" + because(d.Cause)
	}
	return ""
}

func updateSummary(d *events.VisitorUpdated) string {
	text := string(d.Type) + " update"
	switch d.Type {
	case events.Attach:
		text = "attach"
	case events.Contact, events.ContactEstablished, events.ContactReleased:
		text = "radio " + strings.ReplaceAll(string(d.Type), "_", " ")
	}
	text += " in " + string(d.LAI) + when(d.SGSN != "", " through SGSN "+string(d.SGSN))
	if d.Refused != "" {
		return text + ", refused" + because(d.Refused)
	}
	return text + when(d.Authenticated, ", authenticated") + when(d.TMSI != "", ", TMSI "+string(d.TMSI))
}
