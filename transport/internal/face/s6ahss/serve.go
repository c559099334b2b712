package s6ahss

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

// authenticationInformation gives only E-UTRAN vectors (5.2.3.1).
func (h *HSS) authenticationInformation(ctx context.Context, from mme, r *s6a.AuthenticationInformationRequest, dst []byte) ([]byte, error) {
	if r.EUTRAN == nil {
		return dst, s6a.AuthenticationDataUnavailable
	}
	c := commands.SendAuthenticationInfo{
		IMSI: subscriber.IMSI(r.UserName), Domain: subscriber.EPS, Node: from.host,
		Kind: subscriber.EPSVectors, Count: int(min(r.EUTRAN.Count, commands.MaxVectors)),
	}
	if resync := r.EUTRAN.Resynchronisation; resync != nil {
		c.Resync = new(commands.Resync)
		c.Resync.RAND, c.Resync.AUTS = resync.Split()
	}
	vectors, err := h.register.SendAuthenticationInfo(ctx, originOf(from.host), c)
	if err != nil {
		return dst, err
	}
	if len(vectors) == 0 {
		return dst, s6a.AuthenticationDataUnavailable
	}
	sent := make([]s6a.EUTRANVector, len(vectors))
	for i := range vectors {
		v := &vectors[i]
		sent[i] = s6a.EUTRANVector{Item: uint32(i + 1), RAND: v.RAND, XRES: v.Response(), AUTN: v.AUTN, KASME: v.KASME(r.VisitedPLMN)}
	}
	return diameter.Append(dst, &s6a.AuthenticationInformationAnswer{Info: s6a.AuthenticationInfo{EUTRAN: sent}}), nil
}

// updateLocation puts the download into the answer (5.2.1.1).
func (h *HSS) updateLocation(ctx context.Context, from mme, r *s6a.UpdateLocationRequest, dst []byte) ([]byte, error) {
	if r.ULRFlags&s6a.ULRFromMME == 0 {
		return dst, diameter.Errorf(diameter.UnableToComply, "S6d is not served: an SGSN registers on MAP or GSUP")
	}
	plmn, err := subscriber.PLMNOf(r.VisitedPLMN[:])
	if err != nil {
		return dst, err
	}
	access := subscriber.EUTRAN
	if r.RATType == s6a.EUTRANNBIoT {
		access = subscriber.NBIoT
	}
	var download commands.Download
	_, err = h.register.UpdateLocation(ctx, originOf(from.host), commands.UpdateLocation{
		IMSI: subscriber.IMSI(r.UserName), Domain: subscriber.EPS, Node: from.host, Realm: from.realm, PLMN: plmn,
		IMEI: r.Terminal.Device(), Features: subscriber.FeaturesOf(access),
		SingleRegistration: r.ULRFlags&s6a.ULRSingleRegistration != 0, InitialAttach: r.ULRFlags&s6a.ULRInitialAttach != 0,
	}, func(d commands.Download) (subscriber.Acceptance, error) {
		download = d
		return subscriber.Acceptance{}, nil
	})
	if err != nil {
		return dst, err
	}
	dst = diameter.Append(dst, &s6a.UpdateLocationAnswer{Features: commonFeatures(r.Features), ULAFlags: s6a.ULASeparation})
	return s6a.AppendSubscriptionData(dst, download.MSISDN, h.data.of(download.Profile, download.Audience)), nil
}

// commonFeatures answers an MME that has listed its features. Of the first list we have
// the categories of operator determined barring, and of the others nothing (7.3.10).
func commonFeatures(theirs []s6a.SupportedFeatures) []s6a.SupportedFeatures {
	const firstList, barring = 1, 1<<len(barringBits) - 1
	if !slices.ContainsFunc(theirs, func(f s6a.SupportedFeatures) bool { return f.Vendor == diameter.Vendor3GPP && f.ListID == firstList }) {
		return nil
	}
	return []s6a.SupportedFeatures{{Vendor: diameter.Vendor3GPP, ListID: firstList, List: barring}}
}

// purgeUE leaves the MME registered if a node that is also an SGSN purges only that half (5.2.1.3).
func (h *HSS) purgeUE(ctx context.Context, from mme, r *s6a.PurgeUERequest, dst []byte) ([]byte, error) {
	c := commands.PurgeMS{IMSI: subscriber.IMSI(r.UserName), MME: from.host}
	if r.PURFlags&(s6a.PURInMME|s6a.PURInSGSN) == s6a.PURInSGSN {
		c.MME = ""
	}
	result, err := h.register.PurgeMS(ctx, originOf(from.host), c)
	var flags uint32
	if result.FreezeMTMSI {
		flags = s6a.PUAFreezeMTMSI
	}
	return diameter.Append(dst, &s6a.PurgeUEAnswer{PUAFlags: &flags}), err
}

// notify passes on a new device, and the wish that the SGSN be cancelled (5.2.5.1).
func (h *HSS) notify(ctx context.Context, from mme, r *s6a.NotifyRequest, dst []byte) ([]byte, error) {
	return dst, h.register.Notify(ctx, originOf(from.host), commands.Notify{
		IMSI: subscriber.IMSI(r.UserName), MME: from.host, IMEI: r.Terminal.Device(), SingleRegistration: r.NORFlags&s6a.NORSingleRegistration != 0,
	})
}
