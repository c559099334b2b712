package commands

import (
	"cmp"
	"context"
	"slices"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A RejectCause is what a node tells a handset that it turns away (TS 24.008, 10.5.3.6
// and 10.5.5.14).
type RejectCause uint8

// The default causes for an IMSI without a subscription.
const (
	// IMSIUnknown makes a handset give up its SIM, in every network, until it is
	// switched off.
	IMSIUnknown RejectCause = 2
	// PLMNNotAllowed makes a handset give up this network alone.
	PLMNNotAllowed RejectCause = 11
)

// rejectCauses are those that both of the clauses define, and that an HLR has reason to give.
var rejectCauses = []RejectCause{2, 3, 6, 11, 12, 13, 15, 17, 22, 111}

// UnknownIMSIs tells what becomes of an IMSI without a subscription.
type UnknownIMSIs struct {
	// HomePLMNs are the operator's own networks. Without any, they are the networks of
	// the IMSIs that the operator has provisioned.
	HomePLMNs []subscriber.PLMN
	// HomeCause is for an IMSI of those networks, and ForeignCause for any other. Zero
	// means [IMSIUnknown] and [PLMNNotAllowed].
	HomeCause, ForeignCause RejectCause
	OnDemand                OnDemand
}

func (u *UnknownIMSIs) check() error {
	for _, plmn := range u.HomePLMNs {
		if _, err := subscriber.ParsePLMN(string(plmn)); err != nil {
			return setting.Errorf("home-plmn", "%w", &setting.ValueError{Value: string(plmn), Err: err})
		}
	}
	return cmp.Or(u.HomeCause.check("unknown-home-cause"), u.ForeignCause.check("unknown-foreign-cause"), u.OnDemand.check())
}

func (c RejectCause) check(flag string) error {
	if c != 0 && !slices.Contains(rejectCauses, c) {
		return setting.Errorf(flag, "expected one of the causes %d, not %d", rejectCauses, c)
	}
	return nil
}

// RejectUnknown returns what a handset is to be told after [ErrUnknownSubscriber]. A
// passer-by's handset must not hear that its IMSI is unknown, since it would then leave
// its own operator too (TS 24.008, 4.4.4.7). So that is also the answer in doubt.
func (r *Register) RejectUnknown(ctx context.Context, imsi subscriber.IMSI) RejectCause {
	u := &r.config.Policy.Unknown
	home := slices.ContainsFunc(u.HomePLMNs, func(plmn subscriber.PLMN) bool { return plmn.Owns(imsi) })
	if len(u.HomePLMNs) == 0 {
		err := r.Read(ctx, func(v *projections.Views) uint64 {
			home = v.HoldsNetwork(imsi)
			return v.Seq()
		})
		home = home && err == nil
	}
	if home {
		return cmp.Or(u.HomeCause, IMSIUnknown)
	}
	return cmp.Or(u.ForeignCause, PLMNNotAllowed)
}
