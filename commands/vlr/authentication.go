package vlr

import (
	"context"
	"crypto/subtle"
	"encoding/hex"
	"errors"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// authentication is the state of Authenticate_VLR (TS 23.012, 4.1.2.2).
type authentication struct {
	challenge subscriber.Challenge
	cksn      int
	// resumed is set in place of met when the keys of an earlier challenge stay in use.
	met, resumed bool
	// failure tells why the challenge was not met.
	failure events.Cause
	// reattempt is set for the second challenge of an update, and resynchronised
	// once the SIM has had its one chance to tell its sequence number.
	reattempt, resynchronised bool
}

// challenge takes the visitor's next vector, fetching some if there is none.
func (v *Register) challenge(ctx context.Context, by events.Origin, u *updating, resync *steps.Resync) (AreaResult, error) {
	stock, _ := v.vectors.take(v.writer.Now(), u.IMSI)
	if len(stock) == 0 || resync != nil {
		var err error
		if stock, err = v.fetchVectors(ctx, u.IMSI, resync); err != nil {
			return v.failed(ctx, by, u, err)
		}
	}
	u.challenge, u.cksn = stock[0], v.nextCKSN(u)
	// The SIM replaces its keys as it answers, even if the update then comes to nothing.
	v.contexts.take(v.writer.Now(), u.IMSI)
	v.stock(u.IMSI, stock[1:])
	return v.suspend(u, NeedResponse), nil
}

func (v *Register) stock(imsi subscriber.IMSI, vectors []subscriber.Challenge) {
	if len(vectors) > 0 {
		v.vectors.put(v.writer.Now(), imsi, vectors)
	}
}

// fetchVectors returns at least one, or a *commands.RefusedError.
func (v *Register) fetchVectors(ctx context.Context, imsi subscriber.IMSI, resync *steps.Resync) ([]subscriber.Challenge, error) {
	if title, _ := v.HomeOf(imsi); title == "" {
		return nil, &steps.RefusedError{Cause: events.PLMNRoamingNotAllowed}
	}
	ctx, cancel := context.WithTimeout(ctx, v.Patience)
	defer cancel()
	vectors, err := v.Peers.SendAuthenticationInfo(ctx, imsi, resync)
	if _, refused := errors.AsType[*steps.RefusedError](err); !refused && (err != nil || len(vectors) == 0) {
		return nil, &steps.RefusedError{Cause: events.NetworkFailure}
	}
	return vectors, err
}

// judge takes the answer to a challenge. After a failure, a TMSI may have stood
// for somebody else, so the device is first asked who it is.
func (v *Register) judge(ctx context.Context, by events.Origin, u *updating, a DeviceAnswer) (AreaResult, error) {
	const sresSize = 4
	if u.Access == "geran" && len(a.Response) == sresSize && len(u.challenge.Response) > sresSize {
		u.challenge = u.challenge.Triplet() // a device of GSM alone (TS 33.102, 6.8.1.1)
	}
	switch {
	case a.AUTS != nil && u.challenge.UMTS && !u.resynchronised:
		u.resynchronised, u.reattempt = true, true
		return v.challenge(ctx, by, u, &steps.Resync{RAND: u.challenge.RAND, AUTS: *a.AUTS})
	case a.AUTS != nil || a.MACFailure:
		u.failure = events.WrongNetworkSignature
	case subtle.ConstantTimeCompare(a.Response, u.challenge.Response) == 1:
		u.met = true
		return v.advance(ctx, by, u)
	default:
		u.failure = events.WrongUserResponse
	}
	if u.byTMSI {
		return v.suspend(u, NeedIMSI), nil
	}
	return v.reportFailure(ctx, by, u)
}

// reportFailure drops the stock too. If the SIM has new keys, each vector that is
// left would fail it once more.
func (v *Register) reportFailure(ctx context.Context, by events.Origin, u *updating) (AreaResult, error) {
	v.vectors.take(v.writer.Now(), u.IMSI)
	result, err := writer.Execute(ctx, v.writer, by, u.IMSI, v.challengeFailed, u.authentication)
	if err != nil {
		return v.failed(ctx, by, u, err)
	}
	return result, nil
}

// challengeFailed leaves a record as it is, since the device may be anybody's. It
// records the failure even without one: there was a vector, so the IMSI is real.
func (p *Policy) challengeFailed(sub *projections.Subscriber, a authentication, _ writer.Situation) (AreaResult, []events.Data, error) {
	hlr, _ := p.HomeOf(sub.IMSI)
	failed := &events.ChallengeFailed{Cause: a.failure, HLR: hlr, Reattempt: a.reattempt, RAND: hex.EncodeToString(a.challenge.RAND[:])}
	return AreaResult{Refused: events.IllegalSubscriber}, []events.Data{failed}, nil
}
