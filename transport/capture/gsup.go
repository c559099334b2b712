package capture

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// GSUP has no transaction identifier: an answer is known by connection, type and IMSI.
type gsupKey struct {
	flow      flow // of the request
	operation gsup.Type
	imsi      subscriber.IMSI
}

// A gsupRequest waits for its answer.
type gsupRequest struct {
	at          time.Time
	node        subscriber.Node // that sent it
	domain      subscriber.Domain
	msisdn      subscriber.Number
	transaction string
}

// sender names the node that sent a message. A capture that begins after the node has
// told its name has only its address to go by.
func sender(f flow, s *stream, m *gsup.Message) subscriber.Node {
	if name := strings.TrimRight(m.Source, "\x00"); ipaname.Check(name) == nil {
		return ipaname.Node(name)
	}
	return cmp.Or(s.gsupEnd, ipaname.Node(f.from.Addr().String()))
}

func (r *reader) gsupFrame(at time.Time, f flow, s *stream, frame []byte) Reason {
	name, m, err := gsup.Observe(frame)
	switch {
	case err != nil:
		return malformedGSUP
	case name != "":
		s.gsupEnd = ipaname.Node(name)
		return ""
	case m == nil:
		return noData
	}
	r.report.GSUPMessages++
	switch operation := m.Type.Request(); {
	case operation != gsup.UpdateLocation && operation != gsup.PurgeMS && operation != gsup.LocationCancel && operation != gsup.InsertData:
		if m.Type.IsRequest() {
			return otherOperation
		}
		return ""
	case !m.Type.IsRequest():
		request := r.gsupRequests.take(gsupKey{f.reversed(), operation, m.IMSI}, at)
		if request == nil {
			return unpaired
		}
		return r.gsupAnswer(request, m, sender(f, s, m))
	}
	// Every probe on the path sees the same ports and sequence number.
	transaction := fmt.Sprintf("gsup-%d-%d-%08x", f.from.Port(), f.to.Port(), s.next-uint32(len(s.unread)))
	request := &gsupRequest{at, sender(f, s, m), cmp.Or(m.Domain, subscriber.PS), m.MSISDN, transaction}
	if key := (gsupKey{f.reversed(), gsup.UpdateLocation, m.IMSI}); m.Type == gsup.InsertData {
		if update := r.gsupRequests.take(key, at); update != nil { // the data belongs to that update
			update.msisdn, request.transaction = m.MSISDN, ""
			r.gsupRequests.put(key, update)
		}
	}
	key := gsupKey{f, m.Type, m.IMSI}
	if r.gsupRequests.take(key, at) != nil {
		r.skip(unanswered)
	}
	r.gsupRequests.put(key, request)
	return ""
}

// gsupRefusals has the causes that say more than that an update was refused.
var gsupRefusals = map[gsup.Cause]events.Cause{gsup.PLMNNotAllowed: events.PLMNRoamingNotAllowed, gsup.GPRSNotAllowed: events.NoPacketSubscription}

func (r *reader) gsupAnswer(request *gsupRequest, m *gsup.Message, responder subscriber.Node) Reason {
	var data events.Data
	switch operation := m.Type.Request(); {
	case request.transaction == "":
		return ""
	case m.Type.IsError() && operation != gsup.UpdateLocation:
		return failed
	case m.Type.IsError() && m.Cause == gsup.IMSIUnknown:
		return unknownToHLR
	case m.Type.IsError():
		data = &events.LocationUpdateRefused{Domain: request.domain, Node: request.node, Cause: cmp.Or(gsupRefusals[m.Cause], events.Refused)}
	case operation == gsup.UpdateLocation:
		data = &events.LocationUpdated{Domain: request.domain, Node: request.node, MSISDN: request.msisdn}
	case operation == gsup.PurgeMS:
		data = &events.MSPurged{Domain: request.domain, Node: request.node}
	case operation == gsup.LocationCancel && request.domain == subscriber.CS:
		data = &events.VLRCancelled{Node: responder}
	case operation == gsup.LocationCancel:
		data = &events.SGSNCancelled{Node: responder}
	case request.msisdn == "":
		return unidentified
	default:
		data = &events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: request.msisdn}}
	}
	r.emit(m.IMSI, request.at, events.Origin{Title: request.node, Transaction: request.transaction}, data)
	return ""
}
