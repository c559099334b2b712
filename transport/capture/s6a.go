package capture

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

// diameterLength returns the length of the Diameter message that b starts with, or 0.
// A few messages of M3UA begin alike, and have a short length in place of the command.
func diameterLength(b []byte) int {
	const withCommand, reservedFlags, firstCommand = 8, 0x0f, 257
	if len(b) < withCommand || b[4]&reservedFlags != 0 || uint32At(b, 4)&0xffffff < firstCommand {
		return 0
	}
	return diameter.Length(b)
}

// An s6aKey is what a request shares with its answer, with its retransmissions, and with
// its copies on either side of an agent (RFC 6733, 3).
type s6aKey struct {
	session, endToEnd uint32 // the first is the checksum of Session-Id
	command           diameter.Command
}

// An s6aRequest waits for its answer, and is then kept to know its copies.
type s6aRequest struct {
	at     time.Time
	imsi   subscriber.IMSI
	sender subscriber.Node
	// data is what a success records. It is nil once there has been an answer.
	data events.Data
}

func (r *reader) diameterMessage(at time.Time, b []byte) {
	r.reorder(unit{at: at, data: bytes.Clone(b), diameter: true})
}

func (r *reader) followS6a(u unit) Reason {
	m, err := diameter.Parse(u.data)
	if err != nil {
		return malformedDiameter
	}
	if r.report.DiameterMessages++; m.Application != s6a.ApplicationID {
		return notS6a
	}
	switch m.Command {
	case s6a.UpdateLocation, s6a.CancelLocation, s6a.PurgeUE, s6a.InsertSubscriberData, s6a.Notify:
	default:
		if m.IsRequest() {
			return otherOperation
		}
		return ""
	}
	key := s6aKey{crc32.ChecksumIEEE(m.SessionID), m.EndToEnd, m.Command}
	request := r.s6aRequests.take(key, u.at)
	if request == nil && m.IsRequest() {
		data, why := proposedBy(&m)
		r.s6aRequests.put(key, &s6aRequest{u.at, subscriber.IMSI(m.UserName), subscriber.Node(m.OriginHost), data})
		return why
	}
	if request == nil {
		return unpaired
	}
	switch r.s6aRequests.put(key, request); {
	case m.IsRequest():
		return repeated
	case request.data == nil, m.Result().Undelivered(): // the request may yet arrive by another agent
		return ""
	}
	data, why := settledBy(&m, request.data)
	if request.data = nil; why == "" {
		r.emit(request.imsi, request.at, events.Origin{Title: request.sender, Transaction: fmt.Sprintf("s6a-%08x-%08x", key.session, key.endToEnd)}, data)
	}
	return why
}

// proposedBy returns the event of a request that succeeds.
func proposedBy(m *diameter.Message) (events.Data, Reason) {
	sender, badHost := subscriber.ParseHost(string(m.OriginHost))
	if _, badIMSI := subscriber.ParseIMSI(string(m.UserName)); badHost != nil || badIMSI != nil {
		return nil, unidentified
	}
	switch m.Command {
	case s6a.UpdateLocation:
		return withRequest(m, func(r *s6a.UpdateLocationRequest) (events.Data, Reason) {
			realm, badRealm := subscriber.ParseRealm(string(m.OriginRealm))
			plmn, badPLMN := subscriber.PLMNOf(r.VisitedPLMN[:])
			if badRealm != nil || badPLMN != nil {
				return nil, badParameter
			}
			if r.ULRFlags&s6a.ULRFromMME == 0 {
				return nil, ofSGSN
			}
			return &events.LocationUpdated{Domain: subscriber.EPS, Node: sender, Realm: realm, PLMN: plmn, IMEI: r.Terminal.Device()}, ""
		})
	case s6a.PurgeUE:
		return withRequest(m, func(r *s6a.PurgeUERequest) (events.Data, Reason) {
			if r.PURFlags&(s6a.PURInMME|s6a.PURInSGSN) == s6a.PURInSGSN {
				return nil, ofSGSN
			}
			return &events.MSPurged{Domain: subscriber.EPS, Node: sender}, ""
		})
	case s6a.Notify:
		return withRequest(m, func(r *s6a.NotifyRequest) (events.Data, Reason) {
			if imei := r.Terminal.Device(); imei != "" {
				return &events.DeviceChanged{IMEI: imei}, ""
			}
			return nil, otherOperation
		})
	case s6a.InsertSubscriberData:
		return withRequest(m, func(r *s6a.InsertSubscriberDataRequest) (events.Data, Reason) {
			if number := msisdnIn(&r.Data); number != "" {
				return &events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: number}}, ""
			}
			return nil, unidentified
		})
	default:
		return &events.MMECancelled{Node: subscriber.Node(m.DestinationHost)}, ""
	}
}

func withRequest[Request any](m *diameter.Message, read func(*Request) (events.Data, Reason)) (events.Data, Reason) {
	var r Request
	if diameter.Unmarshal(m.AVPs, &r) != nil {
		return nil, badParameter
	}
	return read(&r)
}

func msisdnIn(data *s6a.SubscriptionData) subscriber.Number {
	if data == nil {
		return ""
	}
	number, _ := subscriber.ParseNumber(string(data.MSISDN.Number())) // a malformed one counts as none
	return number
}

// s6aRefusals has the results that say more than that an update was refused.
var s6aRefusals = map[diameter.Result]events.Cause{
	s6a.RoamingNotAllowed:      events.PLMNRoamingNotAllowed,
	s6a.UnknownEPSSubscription: events.NoEPSSubscription,
	s6a.RATNotAllowed:          events.AccessNotAllowed,
}

// settledBy returns what becomes of a request's event by its answer.
func settledBy(answer *diameter.Message, proposed events.Data) (events.Data, Reason) {
	result := answer.Result()
	switch d := proposed.(type) {
	case *events.LocationUpdated:
		if result == s6a.UserUnknown {
			return nil, unknownToHLR
		}
		if !result.Succeeded() {
			return &events.LocationUpdateRefused{Domain: d.Domain, Node: d.Node, PLMN: d.PLMN, Cause: cmp.Or(s6aRefusals[result], events.Refused)}, ""
		}
		var update s6a.UpdateLocationAnswer
		_ = diameter.Unmarshal(answer.AVPs, &update) // the location stands, whatever is wrong with the data
		d.MSISDN = msisdnIn(update.Data)
	case *events.MMECancelled:
		var err error
		if d.Node, err = subscriber.ParseHost(string(cmp.Or(d.Node, subscriber.Node(answer.OriginHost)))); err != nil {
			return nil, unidentified
		}
		if result == s6a.UserUnknown { // the record is gone already
			return d, ""
		}
	}
	if !result.Succeeded() {
		return nil, failed
	}
	return proposed, ""
}
