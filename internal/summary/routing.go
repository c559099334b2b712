package summary

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/events"
)

// routingSummary is for enquiries and message waiting data, and ""
// for any other event.
func routingSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.EnquiryAnswered:
		return fmt.Sprintf("%s%s disclosed %s", d.Enquiry, when(d.Asker != "", " by "+string(d.Asker)), disclosureSummary(d.Disclosed))
	case *events.EnquiryRefused:
		return fmt.Sprintf("%s%s refused: %s", d.Enquiry, when(d.Asker != "", " by "+string(d.Asker)), d.Cause)
	case *events.MessageWaitingChanged:
		return fmt.Sprintf("%s; service centres waiting: %d%s", d.Cause, len(d.Waiting.Centres), when(d.Alert != nil, fmt.Sprint(", to alert: ", len(d.Alert))))
	default:
		return ""
	}
}

func disclosureSummary(d events.Disclosure) string {
	named := func(name, value string) string { return when(value != "", ", "+name+" "+value) }
	told := when(d.IMSI, ", the IMSI") + named("VLR", string(d.VLR)) + named("MSC", string(d.MSC)) + named("SGSN", string(d.SGSN)) +
		named("roaming number", string(d.RoamingNumber)) + named("forwarding to", string(d.ForwardedTo)) + when(d.CAMEL, ", CAMEL triggers") +
		when(d.Subscription, ", services") + when(d.Cell, ", the cell") + when(d.Position, ", the position") + when(d.State, ", the state") + named("device", string(d.IMEI))
	return strings.TrimPrefix(told, ", ") + when(told == "", "nothing")
}
