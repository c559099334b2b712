package httpapi

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// document shows a record. Its lists are never null, and it holds no key.
func document(s *projections.Subscriber) api.Subscriber {
	doc := api.Subscriber{
		IMSI:           s.IMSI,
		Subscription:   subscriptionOf(s),
		Trace:          s.Trace.Active,
		CheckSS:        s.CheckSS,
		HasKeys:        s.HasKeys(),
		Authentication: authenticationOf(s),
		IMEI:           s.IMEI,
		Version:        s.Version,
		CS:             api.CS{VLR: s.CS.Node, MSC: s.CS.MSC, LMSI: s.CS.LMSI, Presence: presence(s.CS.Location)},
		PS:             api.PS{SGSN: s.PS.Node, SGSNAddress: s.PS.SGSNAddress, Presence: presence(s.PS.Location)},
		EPS:            api.EPS{MME: s.EPS.Node, Realm: s.EPS.Realm, PLMN: s.EPS.PLMN, Presence: presence(s.EPS.Location)},
		RoamingHistory: append([]subscriber.Node{}, s.RoamingHistory()...),
		Owed:           make([]api.Errand, len(s.Owed)),
	}
	if !s.Messages.Empty() {
		doc.MessagesWaiting = new(events.MessageWaiting(s.Messages))
	}
	if v := s.Visitor; v != nil {
		doc.LAI, doc.TMSI, doc.Visitor = v.LAI, v.TMSI, visitorOf(v)
	}
	for i, e := range s.Owed {
		doc.Owed[i] = api.Errand{Operation: e.Operation, Domain: e.Domain, Node: e.Node, Cancel: e.Cancel, Seq: e.Seq}
	}
	return doc
}

// changeDocument is the answer to a change. It shows no location, so that no
// access need be recorded.
func changeDocument(s *projections.Subscriber) provisioned { return provisionedOf(new(document(s))) }

// subscriptionOf returns the zero value if there is no subscription, as when a
// DELETE comes between a PUT and its answer.
func subscriptionOf(s *projections.Subscriber) api.Subscription {
	if !s.Subscribed() {
		return api.Subscription{}
	}
	return api.Subscription{MSISDN: s.MSISDN, Shared: s.Shared, Own: s.Own, ICCID: s.ICCID, Profile: *s.Profile}
}

func presence(l projections.Location) api.Presence {
	return api.Presence{
		Purged: l.Purged, Since: l.Since.UTC(), Updated: l.Updated.UTC(), DownloadFailed: l.DownloadFailed,
		Features: l.Features.List(), PagingArea: l.PagingArea, Restriction: l.Restriction,
	}
}

// shownAt shows those of the records that have a subscription, with their holds, and
// with what their nodes were called at an instant, or are now for the zero time.
func (s *server) shownAt(ctx context.Context, at time.Time, records ...*projections.Subscriber) ([]api.Subscriber, error) {
	records = slices.DeleteFunc(slices.Clone(records), func(sub *projections.Subscriber) bool { return !sub.Subscribed() })
	nodesOf := func(sub *projections.Subscriber) (nodes []subscriber.Node) {
		for d := range subscriber.Domains() {
			nodes = append(nodes, sub.In(d).Node)
		}
		return nodes
	}
	nodes := []subscriber.Node{""} // since no node at all would ask for every name
	for _, sub := range records {
		nodes = append(nodes, nodesOf(sub)...)
	}
	names, errNames := s.Queries.NodeNames(ctx, nodes...)
	holds, err := s.Queries.HoldsOn(ctx, imsisOf(records, func(sub *projections.Subscriber) subscriber.IMSI { return sub.IMSI }))
	docs := make([]api.Subscriber, len(records))
	for i, sub := range records {
		docs[i] = document(sub)
		if hold, held := holds[sub.IMSI]; held {
			docs[i].Hold = &api.Hold{IMSI: sub.IMSI, Grounds: api.Grounds{Reason: string(hold.Reason)}, Placed: hold.Placed, PlacedBy: hold.PlacedBy}
		}
		for _, node := range nodesOf(sub) {
			if label := names.At(node, at); label != (events.NodeLabel{}) {
				if docs[i].NodeLabels == nil {
					docs[i].NodeLabels = map[subscriber.Node]events.NodeLabel{}
				}
				docs[i].NodeLabels[node] = label
			}
		}
	}
	return docs, cmp.Or(errNames, err)
}
