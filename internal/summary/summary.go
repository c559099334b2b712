// Package summary says in plain words what an event records.
package summary

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Of returns the words for an event.
func Of(e *events.Event) string {
	var text string
	if reading, ok := e.Data.(*events.Accessed); ok {
		text = accessSummary(e.Origin.Token, reading)
	} else if e.Type == "Withheld" {
		text = "not shown to consumers: it concerns SIM keys, tokens, legal holds or the access log"
	} else {
		text = words(e.Data)
	}
	return when(!e.Observed.IsZero(), "observed: ") + text + when(!e.Estimated.IsZero(), " (the clock was wrong: the time is an estimate)")
}

func words(data events.Data) string {
	switch d := data.(type) {
	case *events.SubscriberProvisioned:
		return "subscription granted" + when(d.MSISDN != "", ", with number "+string(d.MSISDN))
	case *events.SubscriptionChanged:
		return "subscription changed" + madeBy(d.MadeBy) + when(d.Asker != "", " "+string(d.Asker)) + when(d.MSISDN != d.Previous.MSISDN,
			fmt.Sprintf(", number %s in place of %s", cmp.Or(d.MSISDN, "none"), cmp.Or(d.Previous.MSISDN, "none")))
	case *events.KeysChanged:
		return keysStored(d)
	case *events.ICCIDChanged:
		return cmp.Or(when(d.ICCID != "", "on SIM card "+string(d.ICCID)), "ICCID removed")
	case *events.SubscriberWithdrawn:
		return "subscription withdrawn" + when(d.MSISDN != "", ", number "+string(d.MSISDN)+" is free")
	case *events.LocationUpdated:
		return locationSummary(d)
	case *events.LocationUpdateRefused:
		return "refused at " + Node(d.Domain, d.Node) + visited(d.PLMN) + because(d.Cause)
	case *events.DownloadFailed:
		return Node(d.Domain, d.Node) + " did not take the subscriber data" + because(d.Cause)
	case *events.SubscriberDeregistered:
		return "no longer served by " + Node(d.Domain, d.Node) + because(d.Cause)
	case *events.DataNotAccepted:
		return Node(d.Domain, d.Node) + " took the subscriber data" + when(len(d.Unsupported) > 0, " but for "+list(d.Unsupported)) +
			when(d.Restriction != "", ", and gives no service"+because(events.Cause(d.Restriction)))
	case *events.DataRestored:
		return Node(subscriber.CS, d.Node) + " had lost the subscriber data, and asked again"
	case *events.DeviceChanged:
		return "now in device " + string(d.IMEI) + when(d.Previous != "", ", after "+string(d.Previous))
	case *events.ProfileDefined:
		return "shared profile " + string(d.Name) + " defined"
	case *events.ProfileDeleted:
		return "shared profile " + string(d.Name) + " deleted"
	case *events.MSPurged:
		return "purged by " + Node(d.Domain, d.Node)
	case *events.VLRCancelled:
		return "cancelled at " + Node(subscriber.CS, d.Node) + when(d.Late, ", late")
	case *events.SGSNCancelled:
		return "cancelled at " + Node(subscriber.PS, d.Node) + when(d.Late, ", late")
	case *events.MMECancelled:
		return "cancelled at " + Node(subscriber.EPS, d.Node) + when(d.Late, ", late")
	case *events.CancelAbandoned:
		return "gave up cancelling at " + Node(d.Domain, d.Node) + because(d.Cause)
	case *events.RoamingHistoryExtended:
		return Node(d.Domain, d.Node) + " keeps the subscriber data" + when(len(d.Evicted) > 0, ", in place of "+list(d.Evicted))
	case *events.RoamingHistoryCleared:
		return "the data kept at " + list(d.Nodes) + " no longer counts" + because(d.Cause)
	case *events.EnquiryAnswered, *events.EnquiryRefused, *events.MessageWaitingChanged:
		return routingSummary(d)
	case *events.HoldPlaced, *events.HoldReleased, *events.EventsExpired,
		*events.ClockStepped, *events.ClockConfirmed, *events.PeerResetBegan, *events.PeerResetEnded:
		return registerSummary(d)
	case *events.ScreeningHit:
		return screeningSummary(d)
	case *events.TokenIssued:
		return fmt.Sprintf("token %s issued with the role %s", d.Name, d.Role) + when(!d.Expires.IsZero(), ", until "+d.Expires.UTC().Format(time.RFC3339))
	case *events.NodeNamed:
		return "node " + string(d.Node) + cmp.Or(when(d.Label.String() != "", " is "+d.Label.String()), " has no name") +
			when(!d.Since.IsZero(), ", since "+d.Since.UTC().Format(time.RFC3339))
	case *events.TokenRevoked:
		return "token " + string(d.Name) + " revoked"
	}
	if text := cmp.Or(authenticationSummary(data), operationSummary(data), visitSummary(data), passwordSummary(data)); text != "" {
		return text
	}
	return keyValues(data)
}

func locationSummary(d *events.LocationUpdated) string {
	text := fmt.Sprintf("moved from %s to %s", d.Previous, Node(d.Domain, d.Node))
	switch d.Previous {
	case "":
		text = "registered at " + Node(d.Domain, d.Node)
	case d.Node:
		text = "registered again at " + Node(d.Domain, d.Node)
	}
	return text + visited(d.PLMN) + when(d.ImportedOn != "", ", as imported from another HLR") + when(d.DataRetained, ", which still had the data") + when(d.IMEI != "", ", device "+string(d.IMEI))
}

// visited names the network that an MME serves.
func visited(plmn subscriber.PLMN) string { return when(plmn != "", " in network "+string(plmn)) }

// keyValues shows the fields of a type that has no words of its own.
func keyValues(data events.Data) string {
	var fields map[string]json.RawMessage
	text, err := json.Marshal(data)
	if err := cmp.Or(err, json.Unmarshal(text, &fields)); err != nil {
		return "unreadable: " + err.Error()
	}
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		value := string(fields[key])
		if word, err := strconv.Unquote(value); err == nil && !strings.Contains(word, " ") {
			value = word
		}
		pairs = append(pairs, key+"="+value)
	}
	return strings.Join(pairs, " ")
}

func list[T ~string](items []T) string { return strings.Trim(fmt.Sprint(items), "[]") }

// Node names a node with its kind.
func Node(d subscriber.Domain, node subscriber.Node) string {
	return string(cmp.Or(d, subscriber.CS).NodeKind()) + " " + string(node)
}

func because(cause events.Cause) string { return ": " + strings.ReplaceAll(string(cause), "_", " ") }

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
