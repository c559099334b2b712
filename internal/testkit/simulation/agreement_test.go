package simulation

import (
	"encoding/json"
	"fmt"
	"slices"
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
	leftOver disagreement = "a node that does not serve has a confirmed record"
)

// An account is what the journal says of a subscriber at a node, from the node's
// last LocationUpdated on.
type account struct {
	updated, purged request
	moved           request // the update that took the subscriber elsewhere
	cancelGivenUp   bool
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
				a.cancelSpared, a.moved = d.Cancel == "", e.Origin.Token
			}
		case *events.MSPurged:
			if here(d.Domain, d.Node) {
				a.purged = e.Origin.Token
			}
		case *events.DataRestored:
			if here(subscriber.CS, d.Node) {
				a.updated = e.Origin.Token
			}
		case *events.CancelAbandoned:
			a.cancelGivenUp = a.cancelGivenUp || here(d.Domain, d.Node) && d.Cause != events.Overtaken
		case *events.RestartBegan:
			a.restarted = true
		}
	}
	return a
}

// explain returns "" unless one of the allowed explanations fits.
func (w *world) explain(d disagreement, sub *projections.Subscriber, n *node, a account) occurrence {
	v, mishap := n.visitors[sub.IMSI], n.mishaps[sub.IMSI]
	present := slices.ContainsFunc(w.phones, func(p *phone) bool { return p.imsi == sub.IMSI && p.at == n })
	straggler := func(r request) bool { return r != "" && (!w.heard[r] || w.delayed[r]) }
	switch {
	case d == leftOver && a.cancelSpared && v.age != 0 && (!present || straggler(a.moved)):
		return "explained: Super-Charger spared the cancel"
	case d == leftOver && a.cancelGivenUp:
		return "explained: CancelAbandoned"
	case d == missing && mishap.purgedQuietly:
		return "explained: Super-Charger spared the purge"
	case d != leftOver && sub.In(n.Domain).DownloadFailed:
		return "explained: the node is known to be stale"
	case d == outdated && v.doubted:
		return "explained: the VLR has marked the data as unconfirmed"
	case a.restarted:
		return "explained: RestartBegan, and no update from the node since"

	// MAP has nothing by which to tell a straggler from a new operation.
	case d != leftOver && !w.heard[a.updated]:
		return "explained: LocationUpdated for a dialogue that the node had left"
	case d == leftOver && straggler(a.purged):
		return "explained: MSPurged from a request that was delayed or repeated"
	case d == missing && mishap.cancelledLate:
		return "explained: the network delayed a cancel beyond the next update"
	case d != missing && mishap.overtookAnswer:
		return "explained: a cancel or a change reached the MME before the answer to its update"
	case d == outdated && mishap.changedLate:
		return "explained: the network delayed a change beyond a later one"
	}
	return ""
}

// copyVLRs lets the records of real VLRs be judged as those of models are.
func (w *world) copyVLRs() {
	for _, n := range w.nodes {
		for i := 0; n.vlr != nil && i < subscribers; i++ {
			v := w.readVLR(n, imsiOf(i))
			w.locked(func() { n.visitors[imsiOf(i)] = v })
		}
	}
}

// freshDownload returns what the serving node would hold if it were sent everything now.
func (w *world) freshDownload(sub *projections.Subscriber, n *node) data {
	home := w.policy.Home
	fresh := dataFor(subscriber.Audience{
		Domain: n.Domain, Node: n.Node, Features: sub.In(n.Domain).Features, Home: home.Contain(n.Node) || n.plmn.Owns(sub.IMSI), HomeCountries: home.Countries(),
	}, sub.MSISDN, sub.Profile)
	if n.vlr != nil {
		fresh.profile = holdingOf(fresh, 0).Profile
	}
	return fresh
}

func (w *world) checkAgreement(sub *projections.Subscriber, n *node, history []*events.Event) {
	var d disagreement
	switch v, serves := n.visitors[sub.IMSI], sub.In(n.Domain).Serves(n.Node); {
	case !serves && (v == nil || !v.confirmed): // the next contact goes to the register
		return
	case !serves:
		d = leftOver
	case v == nil:
		d = missing
	case v.String() != w.freshDownload(sub, n).String():
		d = outdated
	default:
		w.tally[agreed]++
		return
	}
	if why := w.explain(d, sub, n, accountOf(sub.IMSI, n, history)); why != "" {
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
