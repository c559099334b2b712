package simulation

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

type disagreement string

const (
	missing  disagreement = "the serving node has no record"
	outdated disagreement = "the serving node has other data"
	leftOver disagreement = "a node that does not serve has a record"
)

// An account is what the journal says of a subscriber at a node, from the node's
// last LocationUpdated on.
type account struct {
	updated, purged request
	downloadFailed  bool
	cancelGivenUp   bool
	changeGivenUp   bool
	cancelSpared    bool
	restarted       bool
}

func accountOf(imsi subscriber.IMSI, n *node, history []*events.Event) (a account) {
	for _, e := range history {
		here := func(d subscriber.Domain, node subscriber.Node) bool {
			return e.IMSI == imsi && n.Target == commands.Target{Domain: d, Node: node}
		}
		switch d := e.Data.(type) {
		case *events.LocationUpdated:
			if here(d.Domain, d.Node) {
				a = account{updated: e.Origin.Token}
			} else if here(d.Domain, d.Previous) {
				a.cancelSpared = d.Cancel == ""
			}
		case *events.MSPurged:
			if here(d.Domain, d.Node) {
				a.purged = e.Origin.Token
			}
		case *events.DownloadFailed:
			a.downloadFailed = a.downloadFailed || here(d.Domain, d.Node)
		case *events.CancelAbandoned:
			a.cancelGivenUp = a.cancelGivenUp || here(d.Domain, d.Node) && d.Cause != events.Overtaken
		case *events.OperationAbandoned:
			a.changeGivenUp = a.changeGivenUp || here(d.Domain, d.Node) && d.Cause != events.Overtaken
		case *events.RestartBegan:
			a.restarted = true
		}
	}
	return a
}

// explain returns "" unless one of the allowed explanations fits.
func (w *world) explain(d disagreement, imsi subscriber.IMSI, n *node, a account) occurrence {
	v := n.visitors[imsi]
	switch {
	case d == leftOver && a.cancelSpared && v.age != 0:
		return "explained: Super-Charger spared the cancel"
	case d == leftOver && a.cancelGivenUp:
		return "explained: CancelAbandoned"
	case d == outdated && a.changeGivenUp:
		return "explained: OperationAbandoned"
	case d != leftOver && a.downloadFailed:
		return "explained: DownloadFailed"
	case a.restarted:
		return "explained: RestartBegan, and no update from the node since"

	// MAP has nothing by which to tell a straggler from a new operation.
	case d != leftOver && !w.heard[a.updated]:
		return "explained: LocationUpdated for a dialogue that the node had left"
	case d == leftOver && a.purged != "" && !w.heard[a.purged]:
		return "explained: MSPurged for a dialogue that the node had left"
	case d == missing && n.cancelledLate[imsi]:
		return "explained: the network delayed a cancel beyond the next update"
	case d == outdated && v.changedLate:
		return "explained: the network delayed a change beyond a later one"
	}
	return ""
}

func (w *world) checkAgreement(sub *projections.Subscriber, n *node, history []*events.Event) {
	var d disagreement
	switch v, serves := n.visitors[sub.IMSI], sub.In(n.Domain).Serves(n.Node); {
	case !serves && v == nil:
		return
	case !serves:
		d = leftOver
	case v == nil:
		d = missing
	case v.data != dataOf(n.Domain, sub.MSISDN, sub.Profile):
		d = outdated
	default:
		w.tally[agreed]++
		return
	}
	if why := w.explain(d, sub.IMSI, n, accountOf(sub.IMSI, n, history)); why != "" {
		w.tally[why]++
		return
	}
	w.violate(nodesAgree, "%s: %s at %v, which has %+v\n%s", d, sub.IMSI, n.Target, n.visitors[sub.IMSI], lastEvents(sub.IMSI, history))
}

func lastEvents(imsi subscriber.IMSI, history []*events.Event) string {
	var lines []string
	for _, e := range history {
		if e.IMSI == imsi && e.Type != "VectorsIssued" {
			fields, _ := json.Marshal(e.Data)
			lines = append(lines, fmt.Sprintf("%d %s %s %.200s", e.Seq, e.Time.Format("15:04:05.000"), e.Type, fields))
		}
	}
	return strings.Join(lines[max(len(lines)-30, 0):], "\n")
}
