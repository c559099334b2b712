package httpapi

import (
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

// documents shows those of the records that have a subscription.
func documents(records ...*projections.Subscriber) []api.Subscriber {
	docs := make([]api.Subscriber, 0, len(records))
	for _, s := range records {
		if s.Subscribed() {
			docs = append(docs, document(s))
		}
	}
	return docs
}
