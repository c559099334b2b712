package httpapi

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// fields reads those of a body, and keeps the first problem.
type fields struct{ err error }

func (f *fields) note(name string, err error) {
	if f.err == nil && err != nil {
		f.err = invalid("body."+name, err)
	}
}

// given parses a field that may be left out.
func given[T ~string](f *fields, name string, text T, parse func(string) (T, error)) T {
	if text == "" {
		return ""
	}
	value, err := parse(string(text))
	f.note(name, err)
	return value
}

func (f *fields) number(name string, text subscriber.Number) subscriber.Number {
	return given(f, name, text, subscriber.ParseNumber)
}

// octets does not quote the text, which may be secret.
func (f *fields) octets(name, text string, fewest, most int) []byte {
	octets, err := hex.DecodeString(text)
	if text != "" && (err != nil || len(octets) < fewest || len(octets) > most) {
		digits := strconv.Itoa(2 * most)
		if fewest < most {
			digits = fmt.Sprintf("an even number from %d to %s of", 2*fewest, digits)
		}
		f.note(name, fmt.Errorf("it has %s hexadecimal digits", digits))
		return nil
	}
	return octets
}

func (f *fields) visitor(id api.VisitorID) vlr.VisitorID {
	if (id.IMSI == "") == (id.TMSI == "") {
		f.note("imsi", errors.New("give either imsi or tmsi"))
	}
	return vlr.VisitorID{IMSI: given(f, "imsi", id.IMSI, subscriber.ParseIMSI), TMSI: given(f, "tmsi", id.TMSI, subscriber.ParseTMSI)}
}

func (f *fields) heard(id api.VisitorID, cell api.Cell) vlr.AreaUpdate {
	c := vlr.AreaUpdate{VisitorID: f.visitor(id), MSC: f.number("msc", cell.MSC), Access: cell.Access, CSG: cell.CSG}
	if c.LAI = given(f, "lai", cell.LAI, subscriber.ParseLAI); c.LAI != "" && c.LAI.Deleted() {
		f.note("lai", errors.New("the codes 0 and 65534 are no area's"))
	}
	return c
}

func (f *fields) locationUpdate(u *api.LocationUpdate) vlr.AreaUpdate {
	if u.RES != "" || u.AUTS != "" || u.MACFailure {
		f.note("procedure", errors.New("the answer to a challenge needs the procedure that came with it"))
	}
	c := f.heard(u.VisitorID, u.Cell)
	if u.LAI == "" {
		f.note("lai", errors.New("this field is required"))
	}
	c.Type, c.LowPriority, c.CKSN = cmp.Or(u.Type, events.NormalUpdate), u.LowPriority, u.CKSN
	c.PreviousLAI = given(f, "previous_lai", u.PreviousLAI, subscriber.ParseLAI)
	c.IMEI, c.SGSN = given(f, "imei", u.IMEI, subscriber.ParseIMEI), subscriber.Node(f.number("sgsn", u.SGSN))
	return c
}

func (f *fields) deviceAnswer(u *api.LocationUpdate) vlr.DeviceAnswer {
	a := vlr.DeviceAnswer{
		IMSI: given(f, "imsi", u.IMSI, subscriber.ParseIMSI), IMEI: given(f, "imei", u.IMEI, subscriber.ParseIMEI),
		Response: f.octets("res", string(u.RES), 4, 16), MACFailure: u.MACFailure,
	}
	if auts := f.octets("auts", u.AUTS, len(a.AUTS), len(a.AUTS)); len(auts) > 0 {
		a.AUTS = (*subscriber.AUTS)(auts)
	}
	return a
}

// rejectCauses are those of TS 24.008, annex G. TS 23.012, 4.1.2.3 maps the restrictions.
var rejectCauses = map[events.Cause]int{
	events.UnknownInHLR: 2, events.IllegalSubscriber: 3, events.UnknownInVLR: 4, events.IllegalEquipment: 6,
	events.PLMNRoamingNotAllowed: 11, events.OperatorDeterminedBarring: 11, events.AreaNotAllowed: 12,
	events.NationalRoamingNotAllowed: 13, events.FeatureNotSupported: 13, events.AccessNotAllowed: 15,
	events.NetworkFailure: 17, events.Congestion: 22, events.NotInGroup: 25,
}

// resultOf shows of a vector only its challenge and, once that is met, its keys.
func resultOf(r *vlr.AreaResult) api.UpdateResult {
	vector := r.Challenge
	switch {
	case r.Refused != "":
		return api.UpdateResult{Result: api.Rejected, Cause: rejectCauses[r.Refused], Reason: r.Refused, TMSI: r.TMSI, BackOffSeconds: int(r.BackOff / time.Second)}
	case r.Need == vlr.NeedResponse:
		asked := api.UpdateResult{Result: api.AuthenticationRequest, Procedure: string(r.Procedure), RAND: hex.EncodeToString(vector.RAND[:]), CKSN: &r.CKSN}
		if vector.UMTS {
			asked.AUTN = hex.EncodeToString(vector.AUTN[:])
		}
		return asked
	case r.Need != "":
		return api.UpdateResult{Result: api.IdentityRequest, Procedure: string(r.Procedure), Identity: string(r.Need)}
	}
	accepted := api.UpdateResult{
		Result: api.Accepted, IMSI: r.IMSI, TMSI: r.TMSI, PeriodicSeconds: int(r.Periodic / time.Second), Trace: r.Trace, CheckSS: r.CheckSS,
	}
	if vector == nil {
		return accepted
	}
	if accepted.CKSN = &r.CKSN; vector.UMTS {
		accepted.CK, accepted.IK = api.Secret(hex.EncodeToString(vector.CK[:])), api.Secret(hex.EncodeToString(vector.IK[:]))
	} else {
		accepted.Kc = api.Secret(hex.EncodeToString(vector.Kc[:]))
	}
	return accepted
}
