package mapvlr

import (
	"context"
	"encoding/hex"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// mostHops is the highest hop counter.
const mostHops = 3

// SendIdentification implements [vlr.Peers] (TS 29.002, 8.1.4).
func (v *VLR) SendIdentification(ctx context.Context, previous subscriber.Node, tmsi subscriber.TMSI, area subscriber.LocationArea) (found vlr.Identification, _ error) {
	arg := &gsmmap.SendIdentificationArg{PreviousLAI: visitdata.LAI(area), HopCounter: new(mostHops), NewVLRNumber: v.Address()}
	arg.TMSI, _ = hex.DecodeString(string(tmsi)) // it has been parsed
	if v.register.RoamingForwarding {
		arg.MTRoamingForwardingSupported, arg.MSCNumber = true, gsmmap.International(string(v.register.MSC))
	}
	res, err := v.askVLR(ctx, previous, arg)
	if err != nil {
		return found, err
	}
	return identificationOf(res)
}

func (v *VLR) askVLR(ctx context.Context, other subscriber.Node, arg *gsmmap.SendIdentificationArg) (*gsmmap.SendIdentificationRes, error) {
	arg.NumberOfRequestedVectors, arg.SegmentationProhibited = mostVectors, true
	open := v.Open(gsmmap.InterVLRInfoRetrieval, sccp.E164(string(other), sccp.VLR))
	res, err := dialogue.Request(ctx, v.Provider, open, gsmmap.SendIdentification, arg)
	if err != nil {
		v.Report("previous_vlr_failed", open.Remote, err)
	}
	return res, err
}

// identify is the previous VLR's side. It answers in one message.
func (v *VLR) identify(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendIdentificationArg) (*gsmmap.SendIdentificationRes, error) {
	found, err := v.findOrRelay(ctx, d, arg)
	if err != nil {
		return nil, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
	}
	res := &gsmmap.SendIdentificationRes{IMSI: gsmmap.IMSI(found.IMSI), CurrentSecurityContext: securityContext(found.Context)}
	wanted := arg.NumberOfRequestedVectors
	if wanted < 1 {
		wanted = mostVectors
	}
	for n := min(len(found.Vectors), wanted); n > 0; n-- {
		with := &gsmmap.SendIdentificationRes{IMSI: res.IMSI, CurrentSecurityContext: res.CurrentSecurityContext, AuthenticationSetList: visitdata.AuthenticationSets(found.Vectors[:n])}
		if octets, err := gsmmap.SendIdentification.AppendRes(nil, d.Version(), with); err == nil && len(octets) <= d.Room() {
			return with, nil
		}
	}
	return res, nil
}

// findOrRelay asks the VLR of the pool whose NRI the TMSI has, if that is another
// and the hop counter allows (TS 23.012, 4.1.2.7 and 4.1.2.9). It adds a counter
// where there is none, so that VLRs which disagree about an NRI cannot loop.
func (v *VLR) findOrRelay(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendIdentificationArg) (found vlr.Identification, _ error) {
	tmsi, err := subscriber.ParseTMSI(hex.EncodeToString(arg.TMSI))
	if err != nil {
		return found, errors.Join(commands.ErrUnknownSubscriber, err)
	}
	allocator, by := v.register.Allocator(tmsi), mapnode.OriginOf(d)
	if allocator == "" {
		next := successorOf(arg.NewVLRNumber, arg.MSCNumber, arg.NewLMSI) // if it is given, the caller may be a relay
		if found, err = v.register.Identify(ctx, by, tmsi, next.VLR); err == nil && arg.MTRoamingForwardingSupported {
			v.register.ExpectForwarding(found.IMSI, next)
		}
		return found, err
	}
	hops := mostHops
	if arg.HopCounter != nil {
		hops = min(*arg.HopCounter, mostHops)
	}
	if hops <= 0 {
		return found, errors.Join(commands.ErrUnknownSubscriber, errors.New("the hop counter has run out"))
	}
	ctx, cancel := context.WithTimeout(ctx, v.register.Patience)
	defer cancel()
	relayed := *arg
	relayed.HopCounter = new(hops - 1)
	res, err := v.askVLR(ctx, allocator, &relayed)
	if err == nil {
		found, err = identificationOf(res)
	}
	if err != nil {
		return found, commands.ErrUnknownSubscriber
	}
	if !v.register.Knows(by.Title) { // the keys were given to us
		found.Context = nil
	}
	return found, nil
}

// identificationOf does without vectors that it cannot read: the HLR has others.
func identificationOf(res *gsmmap.SendIdentificationRes) (found vlr.Identification, err error) {
	found.Vectors, _ = visitdata.ChallengesOf(res.AuthenticationSetList)
	found.Context = contextOf(res.CurrentSecurityContext)
	found.IMSI, err = mapnode.IMSIOf(res.IMSI)
	return found, err
}

// contextOf returns nil unless there are whole keys, with a number that is in use.
func contextOf(current gsmmap.CurrentSecurityContext) *vlr.SecurityContext {
	const numberBits = 0b111 // TS 24.008, 10.5.1.2
	c := vlr.SecurityContext{CKSN: vlr.NoKey}
	switch umts, gsm := current.UMTSSecurityContextData, current.GSMSecurityContextData; {
	case umts != nil && len(umts.CK) == len(c.Keys.CK) && len(umts.IK) == len(c.Keys.IK):
		c.Keys, c.CKSN = subscriber.Challenge{UMTS: true, CK: [16]byte(umts.CK), IK: [16]byte(umts.IK)}, int(umts.KSI&numberBits)
	case gsm != nil && len(gsm.Kc) == len(c.Keys.Kc):
		c.Keys.Kc, c.CKSN = [8]byte(gsm.Kc), int(gsm.CKSN&numberBits)
	}
	if c.CKSN == vlr.NoKey {
		return nil
	}
	return &c
}

func securityContext(c *vlr.SecurityContext) (current gsmmap.CurrentSecurityContext) {
	switch {
	case c != nil && c.Keys.UMTS:
		current.UMTSSecurityContextData = &gsmmap.UMTSSecurityContextData{CK: c.Keys.CK[:], IK: c.Keys.IK[:], KSI: uint8(c.CKSN)}
	case c != nil:
		current.GSMSecurityContextData = &gsmmap.GSMSecurityContextData{Kc: c.Keys.Kc[:], CKSN: uint8(c.CKSN)}
	}
	return current
}
