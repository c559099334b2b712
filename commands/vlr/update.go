package vlr

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An AreaUpdate is what an MSC or an SGSN tells a VLR of a device that it hears.
type AreaUpdate struct {
	VisitorID
	Type events.UpdateType
	// LAI may be empty for a radio contact, which is then in the stored area.
	LAI, PreviousLAI subscriber.LocationArea
	MSC              subscriber.Number
	// SGSN is set for an update over Gs, whose visitor is authenticated already.
	SGSN   subscriber.Node
	IMEI   subscriber.IMEI
	Access subscriber.Access
	// CSG is the group of the cell, if that is closed.
	CSG         *int
	LowPriority bool
	// CKSN numbers the keys that the device has. Without it, it is always challenged.
	CKSN *int
}

func (c *AreaUpdate) isContact() bool {
	return c.Type == events.Contact || c.Type == events.ContactEstablished || c.Type == events.ContactReleased
}

// A Need is what an update cannot go on without.
type Need string

// What the device is asked for.
const (
	NeedIMSI     Need = "imsi"
	NeedIMEI     Need = "imeisv"
	NeedResponse Need = "response"
)

// What the VLR finds out for itself.
const (
	needHLR Need = "hlr"
	needCSS Need = "css"
	needEIR Need = "eir"
)

// A ProcedureID names an update that waits for the device. It is good for one answer.
type ProcedureID string

// An AreaResult is an acceptance, unless Refused or Need is set.
type AreaResult struct {
	IMSI subscriber.IMSI
	TMSI subscriber.TMSI
	// Periodic is set if it is longer than T3212.
	Periodic time.Duration
	// Trace is the one that the MSC is to run (TS 23.012, 4.1.2.8).
	Trace   *subscriber.Trace
	CheckSS bool

	Refused events.Cause
	BackOff time.Duration

	Need      Need
	Procedure ProcedureID
	// Challenge is the one to put to the device or, on acceptance, has the keys
	// to use. CKSN is its number.
	Challenge *subscriber.Challenge
	CKSN      int

	request HLRRequest
}

// A DeviceAnswer has the field that was needed.
type DeviceAnswer struct {
	IMSI subscriber.IMSI
	IMEI subscriber.IMEI
	// A challenge is met with one of these.
	Response   []byte
	AUTS       *subscriber.AUTS
	MACFailure bool
}

// ErrUnknownProcedure reports an answer that no update waits for.
var ErrUnknownProcedure = errors.New("no update waits for this answer: it has had one, or has waited too long")

// updating is the state of the process Update_Location_Area_VLR (TS 23.012, 4.1.2.1).
type updating struct {
	AreaUpdate
	need Need
	// byTMSI is set while the IMSI is only what a TMSI stands for, and
	// previousTold once the previous VLR knows that the visitor has left.
	byTMSI, previousTold bool
	authentication
	hlrAsked, cssAsked, checkSS bool
	verdict                     verdict
}

// UpdateArea begins a location update, or takes note of a radio contact. An area
// that is not served is a [*subscriber.FieldError].
func (v *Register) UpdateArea(ctx context.Context, by events.Origin, c AreaUpdate) (AreaResult, error) {
	if c.LAI != "" && !v.serves(c.LAI) {
		return AreaResult{}, &subscriber.FieldError{Field: "lai", Err: fmt.Errorf("%s is no location area of this VLR", c.LAI)}
	}
	u := &updating{AreaUpdate: c}
	if !c.isContact() && v.congested(c.LowPriority) {
		return v.refuse(ctx, by, u, events.Congestion)
	}
	if c.IMSI == "" {
		if err := v.identify(ctx, u); err != nil {
			return AreaResult{}, err
		}
	}
	return v.advance(ctx, by, u)
}

// Answer goes on with an update. It returns [ErrUnknownProcedure], or a
// [*subscriber.FieldError] if the answer lacks what was needed; the update then
// waits on.
func (v *Register) Answer(ctx context.Context, by events.Origin, id ProcedureID, a DeviceAnswer) (AreaResult, error) {
	u, found := v.suspended.take(v.writer.Now(), id)
	switch {
	case !found:
		return AreaResult{}, ErrUnknownProcedure
	case u.need == NeedIMSI && a.IMSI != "":
		if a.IMSI == u.IMSI && u.failure != "" {
			return v.reportFailure(ctx, by, u)
		}
		u.IMSI, u.TMSI, u.byTMSI, u.previousTold = a.IMSI, "", false, false
		u.authentication = authentication{reattempt: u.failure != ""}
	case u.need == NeedIMEI && a.IMEI != "":
		u.IMEI = a.IMEI
	case u.need == NeedResponse && (len(a.Response) > 0 || a.AUTS != nil || a.MACFailure):
		return v.judge(ctx, by, u, a)
	default:
		v.suspended.put(v.writer.Now(), id, u)
		field := map[Need]string{NeedIMSI: "imsi", NeedIMEI: "imei", NeedResponse: "res"}[u.need]
		return AreaResult{}, &subscriber.FieldError{Field: field, Err: errors.New("the update waits for this field")}
	}
	return v.advance(ctx, by, u)
}

// advance takes an update as far as it goes without the device.
func (v *Register) advance(ctx context.Context, by events.Origin, u *updating) (AreaResult, error) {
	switch {
	case u.IMSI == "" && u.isContact():
		return AreaResult{Refused: events.UnknownInVLR}, nil
	case u.IMSI == "":
		return v.suspend(u, NeedIMSI), nil
	case v.Authenticate && !u.met && u.SGSN == "" && !u.isContact() && !v.resumeContext(u):
		return v.challenge(ctx, by, u, nil)
	}
	for {
		result, err := writer.Execute(ctx, v.writer, by, u.IMSI, v.updateVisitor, u)
		switch {
		case err != nil:
			return v.failed(ctx, by, u, err)
		case result.Need == needHLR:
			u.hlrAsked = true
			if u.checkSS, err = v.updateHLR(ctx, result.request); err != nil {
				return v.failed(ctx, by, u, err)
			}
		case result.Need == needCSS:
			u.cssAsked = true
			v.updateCSS(ctx, u.IMSI, result.request.msisdn)
		case result.Need == needEIR:
			u.verdict = v.askEIR(ctx, result.request.IMEI)
		case result.Need != "":
			return v.suspend(u, result.Need), nil
		default:
			return v.withKeys(result, u), nil
		}
	}
}

func (v *Register) withKeys(result AreaResult, u *updating) AreaResult {
	if result.Refused != "" {
		return result
	}
	if u.met {
		v.keepContext(u)
	}
	if u.met || u.resumed {
		result.Challenge, result.CKSN = &u.challenge, u.cksn
	}
	return result
}

func (v *Register) suspend(u *updating, need Need) AreaResult {
	result := AreaResult{Need: need, Procedure: ProcedureID(rand.Text())}
	if u.need = need; need == NeedResponse {
		result.Challenge, result.CKSN = new(u.challenge), u.cksn
	}
	v.suspended.put(v.writer.Now(), result.Procedure, u)
	return result
}

// failed turns the error of a step into the update's end.
func (v *Register) failed(ctx context.Context, by events.Origin, u *updating, err error) (AreaResult, error) {
	if refusal, ok := errors.AsType[*steps.RefusedError](err); ok {
		return v.refuse(ctx, by, u, refusal.Cause)
	}
	if errors.Is(err, writer.ErrOverloaded) && !u.isContact() {
		return AreaResult{Refused: events.Congestion, BackOff: v.backOff(v.writer.Random())}, nil
	}
	return AreaResult{}, err
}

func (v *Register) refuse(ctx context.Context, by events.Origin, u *updating, cause events.Cause) (AreaResult, error) {
	result, err := executeFor(ctx, v, by, u.VisitorID, v.refuseVisitor, visitorRefusal{u.LAI, cause})
	if err != nil {
		return v.failed(ctx, by, u, err)
	}
	return result, nil
}

// congested keeps the second half of each second's allowance from devices with
// low access priority (TS 23.012, 3.7.2).
func (v *Register) congested(lowPriority bool) bool {
	if v.admission == nil {
		return false
	}
	now := v.writer.Now()
	return lowPriority && v.admission.TokensAt(now) < float64(v.MaxUpdates)/2 || !v.admission.AllowN(now, 1)
}

// backOff is drawn from a range, so that the devices do not return together.
func (p *Policy) backOff(random uint64) time.Duration {
	return (p.BackOff + time.Duration(random%uint64(p.BackOff))).Truncate(time.Second)
}

type visitorRefusal struct {
	area  subscriber.LocationArea
	cause events.Cause
}

// refuseVisitor ends an update that never came to the restrictions (TS 29.002,
// 19.1.1.3). Whom the HLR refuses is deleted. Congestion is recorded only where
// the implicit detach must be put off, so that it does not add to the load.
func (p *Policy) refuseVisitor(sub *projections.Subscriber, c visitorRefusal, in writer.Situation) (AreaResult, []events.Data, error) {
	result := AreaResult{Refused: c.cause}
	if c.cause == events.Congestion {
		result.BackOff = p.backOff(in.Random)
	}
	if !sub.Visiting() {
		return result, nil, nil
	}
	refused := &events.VisitorRefused{LAI: c.area, Cause: c.cause}
	switch c.cause {
	case events.NetworkFailure:
	case events.Congestion:
		latest := 2*p.BackOff + detachMargin
		if v := sub.Visitor; !v.Attached || v.Due.IsZero() || v.Due.After(in.After(latest)) {
			return result, nil, nil
		}
		refused.Due = in.After(latest + p.BackOff)
	default:
		return result, []events.Data{&events.VisitorRemoved{Cause: c.cause}}, nil
	}
	return result, []events.Data{refused}, nil
}
